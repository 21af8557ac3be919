import type { Reporter } from "../_reporter.ts";
import type { Component } from "../config/_component.ts";
import type { Revision } from "../lifecycle/_change.ts";
import type { HubDepot } from "../lifecycle/_hub_depot.ts";
import type { Records } from "../lifecycle/_records.ts";
import { draft, release, type Request } from "../plan/_draft.ts";
import { type Edits, Plan, unloaded } from "../plan/_plan.ts";
import type { Plugins } from "../plugins/_plugins.ts";
import type { Source } from "./_source.ts";

export interface ReviserParts {
  source: Source;
  records: Records;
  depot: HubDepot;
  reporter: Reporter;
}

/** Loads and checks the components that a change is about, and says what it is to do. */
export class Reviser {
  #parts: ReviserParts;
  #listing: Promise<void> | undefined;

  constructor(parts: ReviserParts) {
    this.#parts = parts;
  }

  /** Adds the components of `autoload`, once. */
  async list(): Promise<void> {
    const { source, records } = this.#parts;
    this.#listing ??= source.settings.autoload
      ? source.components().then((all) => void records.edit(withoutPlugins(all)))
      : Promise.resolve();
    await this.#listing.catch((error) => {
      this.#listing = undefined;
      throw error;
    });
  }

  /** Loads every component, or else only these. Nothing is started. */
  async plan(names?: string[]): Promise<Revision> {
    const { records } = this.#parts;
    await this.list();
    const all = (names ?? records.plan.names()).map((name) => records.get(name).component);
    const { edits } = await this.revise(all.map((each) => this.request(each, each.optional)));
    return { edits };
  }

  /** Loads these components' plugins as they are now. One that has failed has nothing to lose. */
  async restart(names: string[]): Promise<Revision> {
    const records = names.map((name) => this.#parts.records.switchedOn(name));
    const requests = records.map(({ component, state }) => ({
      ...this.request(component, component.optional && state === "failed"),
      mustBeCurrent: true,
    }));
    const vital = records.filter(({ state }) => state !== "failed").map(({ name }) => name);
    return { ...await this.revise(requests.filter(({ load }) => load)), vital };
  }

  /** A plan of the plugins as they are now, which is not put in force. */
  async draft(): Promise<Plan> {
    const { records, source, reporter } = this.#parts;
    await this.list();
    const plan = new Plan();
    const requests = records.all().map(({ component }) =>
      this.request(component, component.optional)
    );
    const edits = await draft({ plan, plugins: source.plugins, reporter }, requests, {
      args: false,
    });
    await release(edits.values(), plan);
    plan.edit(edits);
    return plan;
  }

  /** Throws unless the component's plugin loads and takes its arguments, whatever the others do. */
  async checkAlone(component: Component): Promise<void> {
    const { source, reporter } = this.#parts;
    const [plan, requests] = [new Plan(), [this.request(component, false)]];
    const edits = await draft({ plan, plugins: source.plugins, reporter }, requests, {
      links: false,
    });
    await release(edits.values(), plan);
  }

  /** Restarts the components that are asked for, and makes the `given` edits without a restart. */
  async revise(
    asked: Request[],
    given: Edits = new Map(),
    plugins: Plugins = this.#parts.source.plugins,
  ): Promise<Revision> {
    const { records: { plan }, reporter } = this.#parts;
    const requests = [...asked];
    const names = new Set(asked.map(({ component }) => component.name));
    // Any edit may break a cycle, so those that are in one are looked at again.
    for (const name of plan.inCycles()) {
      const wanted = given.has(name) ? given.get(name) : plan.get(name);
      if (wanted && !names.has(name)) requests.push(this.request(wanted.component, true));
    }
    const removed = [...given.keys()].filter((name) => given.get(name) === undefined);
    try {
      const edits = await draft({ plan, plugins, reporter }, requests, { given });
      return { edits, restart: [...requests.map(({ component }) => component.name), ...removed] };
    } catch (error) {
      // The next try may come after the files have been mended.
      plugins.lookAgain();
      throw error;
    }
  }

  request(component: Component, mayFail: boolean): Request {
    const load = component.enabled && !this.#parts.depot.standsIn(component.name);
    return { component, load, mayFail };
  }
}

export function withoutPlugins(components: Component[]): Edits {
  return new Map(components.map((component) => [component.name, unloaded(component)]));
}
