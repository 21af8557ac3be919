import { LoadError } from "../../internal/errors.ts";
import type { Reporter } from "../_reporter.ts";
import type { Component } from "../config/_component.ts";
import type { Plugins } from "../plugins/_plugins.ts";
import type { Version } from "../plugins/_version.ts";
import { checkLinks, withPlugin, withValidArgs } from "./_checks.ts";
import { type Edits, type Plan, unloaded, type Wanted } from "./_plan.ts";

/** A component to be planned anew. */
export interface Request {
  component: Component;
  /** Whether to load its plugin, which is not done for a mock or a component that is off. */
  load: boolean;
  /** Whether it is an error if the disk has newer code than this process can load. */
  mustBeCurrent?: boolean;
}

/** The first step of every change: loads and checks what is wanted. A failure here touches nothing. */
export class Planner {
  #plugins: Plugins;
  #reporter: Reporter;

  constructor(plugins: Plugins, reporter: Reporter) {
    this.#plugins = plugins;
    this.#reporter = reporter;
  }

  /** Edits that leave the plan sound, with their arguments checked. They are not yet made. */
  async prepare(plan: Plan, requests: Request[]): Promise<Edits> {
    const edits = await this.draft(plan, requests);
    const faults = this.#reporter.faults();
    for (const [name, wanted] of edits) edits.set(name, await withValidArgs(wanted!, faults));
    return await releaseOnFailure(edits, plan, () => faults.throwIfAny());
  }

  /** The same, with the arguments as they are written. */
  async draft(plan: Plan, requests: Request[]): Promise<Edits> {
    const loads = await Promise.allSettled(requests.map((request) => this.#load(request)));
    const faults = this.#reporter.faults();
    const edits: Edits = new Map();
    const errors: unknown[] = [];
    for (const [at, load] of loads.entries()) {
      const { component } = requests[at]!;
      if (load.status === "rejected") errors.push(load.reason);
      else if (load.value === undefined) edits.set(component.name, unloaded(component));
      else edits.set(component.name, withPlugin(component, load.value, faults));
    }
    return await releaseOnFailure(edits, plan, () => {
      if (errors.length > 1) throw new AggregateError(errors, errors.join("\n"));
      if (errors.length > 0) throw errors[0];
      const undo = plan.edit(edits);
      try {
        checkLinks(plan, edits.keys(), faults);
      } finally {
        plan.edit(undo);
      }
    });
  }

  async #load({ component, load, mustBeCurrent }: Request): Promise<Version | undefined> {
    if (!load) return undefined;
    try {
      const version = await this.#plugins.load(component);
      if (version.outdated && mustBeCurrent) throw new LoadError("hub", version.outdated);
      return version;
    } catch (thrown) {
      throw this.#reporter.logged(this.#reporter.loadError(component.name, thrown));
    }
  }
}

/** Ends the processes of these versions, but for those that the plan has. */
export async function release(all: Iterable<Wanted | undefined>, plan: Plan): Promise<void> {
  const unused = [...all].filter((wanted) =>
    wanted?.version !== plan.get(wanted?.component.name!)?.version
  );
  await Promise.all(unused.map((wanted) => wanted?.version?.release?.()));
}

async function releaseOnFailure(edits: Edits, plan: Plan, check: () => void): Promise<Edits> {
  try {
    check();
    return edits;
  } catch (error) {
    await release(edits.values(), plan);
    throw error;
  }
}
