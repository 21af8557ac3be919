import type { Reporter } from "./_reporter.ts";
import { autoload } from "./config/_autoload.ts";
import { type Component, readComponent } from "./config/_component.ts";
import type { Settings } from "./config/_settings.ts";
import type { Revision } from "./lifecycle/_change.ts";
import type { HubDepot } from "./lifecycle/_hub_depot.ts";
import type { Records } from "./lifecycle/_records.ts";
import { type Edits, Plan, unloaded } from "./plan/_plan.ts";
import { Draft, release, type Request } from "./plan/_draft.ts";
import type { Plugins } from "./plugins/_plugins.ts";

export interface ReviserParts {
  settings: Settings;
  components: Component[];
  plugins: Plugins;
  records: Records;
  depot: HubDepot;
  reporter: Reporter;
}

/** Works out what each kind of change is to do. */
export class Reviser {
  #parts: ReviserParts;
  #listing: Promise<void> | undefined;

  constructor(parts: ReviserParts) {
    this.#parts = parts;
    parts.records.edit(editsFor(parts.components));
  }

  /** Adds the components of `autoload`, once. */
  async list(): Promise<void> {
    const { settings, plugins, records, reporter } = this.#parts;
    if (!settings.autoload) return;
    const read = (name: string, position: number) =>
      readComponent({ name, position, written: {} }, settings, reporter.faults());
    await (this.#listing ??= autoload(
      this.#parts.components,
      read,
      plugins.finder,
      reporter.loud.warn,
    ).then(
      (components) => void records.edit(editsFor(components)),
      (error) => {
        this.#listing = undefined;
        throw error;
      },
    ));
  }

  /** Loads every component, or else only these. Nothing is started. */
  async plan(names?: string[]): Promise<Revision> {
    const { records } = this.#parts;
    await this.list();
    const all = (names ?? records.plan.names()).map((name) => records.get(name).component);
    const { edits } = await this.#prepare(all.map((each) => this.#request(each, each.optional)));
    return { edits };
  }

  /** Loads these components' plugins as they are now. One that has failed has nothing to lose. */
  restart(names: string[]): Promise<Revision> {
    const { records } = this.#parts;
    const requests = names.map((name) => records.switchedOn(name)).map(({ component, state }) => ({
      ...this.#request(component, component.optional && state === "failed"),
      mustBeCurrent: true,
    }));
    const vital = names.filter((name) => records.get(name).state !== "failed");
    return this.#prepare(requests.filter(({ load }) => load), vital);
  }

  /** A plan of the plugins as they are now, which is not put in force. */
  async draft(): Promise<Plan> {
    const { records, plugins, reporter } = this.#parts;
    await this.list();
    const plan = new Plan();
    const requests = records.all().map(({ component }) =>
      this.#request(component, component.optional)
    );
    const edits = await new Draft(plan, reporter).attempt(async (draft) => {
      await draft.load(plugins, requests);
      draft.checkLinks();
    });
    await release(edits.values(), plan);
    plan.edit(edits);
    return plan;
  }

  async #prepare(asked: Request[], vital: string[] = []): Promise<Revision> {
    const { records: { plan }, plugins, reporter } = this.#parts;
    const names = new Set(asked.map(({ component }) => component.name));
    // Any edit may break a cycle.
    const freed = plan.inCycles().filter((name) => !names.has(name));
    const requests = [
      ...asked,
      ...freed.map((name) => this.#request(plan.get(name)!.component, true)),
    ];
    try {
      const edits = await new Draft(plan, reporter).attempt(async (draft) => {
        await draft.load(plugins, requests);
        draft.checkLinks();
        await draft.checkArgs(requests);
      });
      return { edits, restart: [...names, ...freed], vital };
    } catch (error) {
      // The next try may come after the files have been mended.
      plugins.lookAgain(false);
      throw error;
    }
  }

  #request(component: Component, mayFail: boolean): Request {
    const load = component.enabled && !this.#parts.depot.standsIn(component.name);
    return { component, load, mayFail };
  }
}

function editsFor(components: Component[]): Edits {
  return new Map(components.map((component) => [component.name, unloaded(component)]));
}
