import { firstFew } from "../../internal/quote.ts";
import { LoadError } from "../../internal/errors.ts";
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
  /** Whether it is an error if the disk has newer code than this process can load. */
  mustBeCurrent?: boolean;
}

/** What to check. */
export interface Checks {
  /** Edits that need no loading or checking of their own. */
  given?: Edits;
  links?: boolean;
  args?: boolean;
}

/**
 * The first step of every change: loads and checks what is wanted, and gives the edits, which are not
 * yet applied to the plan. A failure here touches nothing.
 */
export async function draft(
  { plan, plugins, reporter }: { plan: Plan; plugins: Plugins; reporter: Reporter },
  requests: Request[],
  { given = new Map(), links = true, args = true }: Checks = {},
): Promise<Edits> {
  const edits: Edits = new Map(given);
  const steps = new Draft(plan, reporter, edits);
  try {
    await steps.load(plugins, requests);
    if (links) steps.checkLinks();
    if (args) await steps.checkArgs(requests);
    steps.throwIfFaulty();
    return edits;
  } catch (error) {
    await releaseUnused(edits, plan);
    throw error;
  }
}

class Draft {
  #edits: Edits;
  #plan: Plan;
  #reporter: Reporter;
  #faults: Faults;
  #mayFail = new Set<string>();

  constructor(plan: Plan, reporter: Reporter, edits: Edits) {
    this.#edits = edits;
    this.#plan = plan;
    this.#reporter = reporter;
    this.#faults = reporter.faults();
  }

  throwIfFaulty(): void {
    this.#faults.throwIfAny();
  }

  async load(plugins: Plugins, requests: Request[]): Promise<void> {
    for (const { component, mayFail } of requests) {
      this.#edits.set(component.name, unloaded(component));
      if (mayFail) this.#mayFail.add(component.name);
    }
    const loads = await Promise.allSettled(
      requests.filter(({ load }) => load).map((request) => this.#load(plugins, request)),
    );
    const errors = loads.flatMap((load) => load.status === "rejected" ? [load.reason] : []);
    if (errors.length > 1) throw new AggregateError(errors, firstFew(errors));
    if (errors.length > 0) throw errors[0];
  }

  /** Tries the edits on the plan, and takes them back before anybody can see them. */
  checkLinks(): void {
    const undo = this.#plan.edit(this.#edits);
    try {
      this.#failCycles();
      checkLinks(this.#plan, this.#edits.keys(), this.#faults);
    } finally {
      this.#plan.edit(undo);
    }
  }

  async checkArgs(requests: Request[]): Promise<void> {
    await Promise.all(requests.map(async ({ component: { name } }) => {
      const wanted = this.#edits.get(name)!;
      if (wanted.fault) return;
      const faults = this.#faultsOf(name);
      this.#put(await withValidArgs(wanted, faults), faults);
    }));
  }

  async #load(plugins: Plugins, { component, mayFail, mustBeCurrent }: Request): Promise<void> {
    const { name } = component;
    try {
      const version = await this.#reporter.traced(name, "load", () => plugins.load(component));
      if (version.outdated && mustBeCurrent) throw new LoadError("hub", version.outdated);
      if (version.outdated) this.#reporter.loud.warn(version.outdated);
      if (version.warning) this.#reporter.loud.warn(version.warning);
      const faults = this.#faultsOf(name);
      this.#put(withPlugin(component, version, faults), faults);
    } catch (thrown) {
      const error = this.#reporter.loadError(name, thrown);
      if (!mayFail) throw this.#reporter.logged(error);
      this.#edits.set(name, failed(unloaded(component), error));
    }
  }

  #failCycles(): void {
    while (this.#mayFail.size > 0) {
      const broken: Edits = new Map();
      for (const { members, text } of cycles(this.#plan, this.#edits.keys())) {
        for (const name of members.filter((name) => this.#mayFail.has(name) && !broken.has(name))) {
          const faults = this.#faults.aside();
          faults.add(["components", name, "needs"], text);
          broken.set(name, {
            ...failed(this.#edits.get(name)!, faults.toError()!),
            isInCycle: true,
          });
        }
      }
      if (broken.size === 0) return;
      for (const [name, wanted] of broken) this.#edits.set(name, wanted);
      this.#plan.edit(broken);
    }
  }

  #faultsOf(name: string): Faults {
    return this.#mayFail.has(name) ? this.#faults.aside() : this.#faults;
  }

  #put(wanted: Wanted, faults: Faults): void {
    const fault = faults === this.#faults ? undefined : faults.toError();
    this.#edits.set(wanted.component.name, fault ? failed(wanted, fault) : wanted);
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
