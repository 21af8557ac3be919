import type { Reporter } from "./_reporter.ts";
import { autoload } from "./config/_autoload.ts";
import { type Component, readComponent } from "./config/_component.ts";
import type { Settings } from "./config/_settings.ts";
import type { Revision } from "./lifecycle/_change.ts";
import type { HubDepot } from "./lifecycle/_hub_depot.ts";
import type { Records } from "./lifecycle/_records.ts";
import { type Edits, Plan, unloaded } from "./plan/_plan.ts";
import { Planner, release, type Request } from "./plan/_planner.ts";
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
  #planner: Planner;
  #listing: Promise<void> | undefined;

  constructor(parts: ReviserParts) {
    this.#parts = parts;
    this.#planner = new Planner(parts.plugins, parts.reporter);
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
    const { records, plugins } = this.#parts;
    await this.list();
    const requests = this.#requests(names ?? records.plan.names());
    try {
      return { edits: await this.#planner.prepare(records.plan, requests), restart: [] };
    } catch (error) {
      // The next try may come after the files have been mended.
      plugins.lookAgain(true);
      throw error;
    }
  }

  /** Loads these components' plugins as they are now. */
  async restart(names: string[]): Promise<Revision> {
    const { records } = this.#parts;
    const requests = this.#requests(names).filter(({ load }) => load)
      .map((request) => ({ ...request, mustBeCurrent: true }));
    const edits = await this.#planner.prepare(records.plan, requests);
    return { edits, restart: [...edits.keys()] };
  }

  /** A plan of the plugins as they are now, which is not put in force. */
  async draft(): Promise<Plan> {
    await this.list();
    const plan = new Plan();
    const edits = await this.#planner.draft(plan, this.#requests(this.#parts.records.plan.names()));
    await release(edits.values(), plan);
    plan.edit(edits);
    return plan;
  }

  #requests(names: string[]): Request[] {
    const { records, depot } = this.#parts;
    return names.map((name) => {
      const { component } = records.get(name);
      return { component, load: component.enabled && !depot.standsIn(name) };
    });
  }
}

function editsFor(components: Component[]): Edits {
  return new Map(components.map((component) => [component.name, unloaded(component)]));
}
