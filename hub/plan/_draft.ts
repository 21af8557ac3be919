import { firstFew } from "../../internal/quote.ts";
import type { Exception } from "../../internal/exception.ts";
import type { Reporter } from "../_reporter.ts";
import type { Component } from "../config/_component.ts";
import type { Faults } from "../config/_faults.ts";
import type { Plugins } from "../plugins/_plugins.ts";
import { checkLinks, cycles, withPlugin, withValidArgs } from "./_checks.ts";
import { type Edits, type Plan, unloaded, type Wanted } from "./_plan.ts";

/** A component to be planned anew. */
export interface Request {
  component: Component;
  /** Whether to load its plugin, which is not done for a mock or a component that is off. */
  load: boolean;
  /** Whether a fault of its own only fails it, and does not refuse the change. */
  mayFail?: boolean;
  /** Hears that the disk has newer code than this process can load. It may throw the error. */
  onOutdated?(error: Exception): void;
}

/** What to check. */
export interface Checks {
  /** Edits that need no loading or checking of their own. */
  given?: Edits;
  links?: boolean;
  args?: boolean;
  /** Names what is being checked, if that is not the configuration. */
  origin?: string;
}

/**
 * The first step of every change: loads and checks what is wanted, and gives the edits, which are not
 * yet applied to the plan. A failure here touches nothing.
 */
export async function draft(
  { plan, plugins, reporter }: { plan: Plan; plugins: Plugins; reporter: Reporter },
  requests: Request[],
  { given = new Map(), links = true, args = true, origin }: Checks = {},
): Promise<Edits> {
  const edits: Edits = new Map(given);
  const faults = reporter.faults(origin);
  const mayFail = new Set(requests.filter((it) => it.mayFail).map((it) => it.component.name));

  /** The faults that a check finds in a component that may fail are that one's alone. */
  async function put(name: string, check: (faults: Faults) => Wanted | Promise<Wanted>) {
    const own = mayFail.has(name) ? faults.aside() : undefined;
    const wanted = await check(own ?? faults);
    const fault = own?.toError();
    edits.set(name, fault ? failed(wanted, fault) : wanted);
  }

  async function load({ component, onOutdated }: Request): Promise<void> {
    const { name } = component;
    try {
      const version = await reporter.traced(name, "load", () => plugins.load(component));
      if (version.outdated) onOutdated?.(version.outdated);
      if (version.outdated) reporter.loud.warn(version.outdated.info);
      if (version.warning) reporter.loud.warn(version.warning);
      // The manifest on the disk is not that of an outdated version.
      const manifestVersion = version.outdated
        ? versionInUse(plan, component)
        : (await plugins.about(component.type))?.version;
      await put(name, (faults) => ({ ...withPlugin(component, version, faults), manifestVersion }));
    } catch (thrown) {
      const error = reporter.loadError(name, thrown);
      if (!mayFail.has(name)) throw reporter.logged(error);
      edits.set(name, failed(unloaded(component), error));
    }
  }

  try {
    for (const { component } of requests) edits.set(component.name, unloaded(component));
    const loads = await Promise.allSettled(requests.filter((it) => it.load).map(load));
    const errors = loads.flatMap((load) => load.status === "rejected" ? [load.reason] : []);
    if (errors.length > 1) throw new AggregateError(errors, firstFew(errors));
    if (errors.length > 0) throw errors[0];
    if (links) tryLinks(plan, edits, mayFail, faults);
    await Promise.all((args ? requests : []).map(({ component: { name } }) => {
      const wanted = edits.get(name)!;
      return wanted.fault ? undefined : put(name, (faults) => withValidArgs(wanted, faults));
    }));
    faults.throwIfAny();
    return edits;
  } catch (error) {
    await releaseUnused(edits, plan);
    throw error;
  }
}

function versionInUse(plan: Plan, { type }: Component): string | undefined {
  const others = plan.names().map((name) => plan.get(name)!);
  return others.find(({ component, version }) =>
    version && component.type === type && !component.isolate
  )?.manifestVersion;
}

/**
 * Tries the edits on the plan, and takes them back before anybody can see them. A component that may
 * fail does so if it is part of a cycle.
 */
function tryLinks(plan: Plan, edits: Edits, mayFail: Set<string>, faults: Faults): void {
  const undo = plan.edit(edits);
  try {
    while (mayFail.size > 0) {
      const broken: Edits = new Map();
      for (const { members, text } of cycles(plan, edits.keys())) {
        for (const name of members.filter((name) => mayFail.has(name) && !broken.has(name))) {
          const own = faults.aside();
          own.add(["components", name, "needs"], text);
          broken.set(name, { ...failed(edits.get(name)!, own.toError()!), isInCycle: true });
        }
      }
      if (broken.size === 0) break;
      for (const [name, wanted] of broken) edits.set(name, wanted);
      plan.edit(broken);
    }
    checkLinks(plan, edits.keys(), faults);
  } finally {
    plan.edit(undo);
  }
}

/** A component that cannot run has no links, and so has no say in the order of the others. */
function failed(wanted: Wanted, fault: Exception): Wanted {
  wanted.version?.abandon?.();
  return { ...wanted, needs: [], wants: [], before: [], fault };
}

/** Ends the processes of these versions, but for those that the plan has. */
export async function releaseUnused(edits: Edits | undefined, plan: Plan): Promise<void> {
  const unused = [...edits?.values() ?? []].filter((wanted) =>
    wanted && wanted.version !== plan.get(wanted.component.name)?.version
  );
  await Promise.all(unused.map((wanted) => wanted!.version?.release?.()));
}
