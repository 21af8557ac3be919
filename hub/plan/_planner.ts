import type { Depot } from "../../depot/depot.ts";
import { foldName, unscoped } from "../../internal/names.ts";
import { type Component, componentOf, type Settings } from "../config/_settings.ts";
import type { Faults } from "../config/_faults.ts";
import { arrange, type Loaded, type Plan, release, validate } from "./_plan.ts";
import type { Plugins } from "./_plugins.ts";

/** Makes the plan from the configuration and the plugins, and keeps the one that is in force. */
export class Planner {
  #known: { mocked: string[]; plan: Promise<Plan>; adopted?: boolean } | undefined;
  #listing: Promise<void> | undefined;

  constructor(
    readonly settings: Settings,
    readonly plugins: Plugins,
    readonly depot: Depot,
    readonly faults: () => Faults,
  ) {}

  /** Adds the components of `autoload` to the settings, once. */
  complete(): Promise<void> {
    const { autoload, components, disabled } = this.settings;
    return this.#listing ??= (autoload ? this.plugins.list() : Promise.resolve([])).then(
      (names) => {
        const types = Array.from(components.values(), ({ type }) => unscoped(type));
        const taken = new Set(
          [...components.keys(), ...types, ...[...disabled].flat()].map(foldName),
        );
        for (const name of names) {
          if (!taken.has(name)) components.set(name, componentOf(name, {}, this.settings));
        }
      },
      (error) => {
        this.#listing = undefined;
        throw error;
      },
    );
  }

  /** Whether a plan is in force, and still holds. */
  get settled(): boolean {
    return !!this.#known?.adopted && this.#holds();
  }

  /** The plan in force, with its arguments checked. It is made anew if it failed or no longer holds. */
  plan(): Promise<Plan> {
    if (this.#holds()) return this.#known!.plan;
    const mocked: string[] = [];
    const plan = this.draft(mocked).then(async (plan) => {
      await validate(plan.values(), this.faults()).catch((error) => failWith(error, plan.values()));
      return plan;
    });
    plan.catch(() => this.#known = undefined);
    this.#known = { mocked, plan };
    return plan;
  }

  /** Loads every plugin but those of mocks, and puts the components in order. */
  async draft(mocked: string[] = []): Promise<Plan> {
    if (this.settings.autoload) await this.complete();
    const loads = await Promise.allSettled(
      Array.from(this.settings.components.values(), async (component): Promise<Loaded> => {
        const isMock = this.depot.hasInjection(component.name);
        if (isMock) mocked.push(component.name);
        const version = isMock ? undefined : await this.plugins.load(component);
        return { component, version, args: component.args };
      }),
    );
    const errors = loads.flatMap((load) => load.status === "rejected" ? [load.reason] : []);
    const loaded = loads.flatMap((load) => load.status === "fulfilled" ? load.value : []);
    try {
      if (errors.length === 0) return arrange(loaded, this.settings, this.faults());
      throw errors.length === 1 ? errors[0] : new AggregateError(errors, errors.join("\n"));
    } catch (error) {
      return failWith(error, loaded);
    }
  }

  /** A checked plan in which these components have their plugins as they are now. It is not yet in force. */
  async revise(plan: Plan, components: Component[], anew: boolean): Promise<Plan> {
    const loaded = new Map<string, Loaded>(
      Array.from(this.settings.components.keys(), (name) => [name, plan.get(name)!]),
    );
    try {
      for (const component of components) {
        const version = await this.plugins.load(component, anew);
        loaded.set(component.name, { component, version, args: component.args });
      }
      const revised = arrange([...loaded.values()], this.settings, this.faults());
      await validate(components.map(({ name }) => revised.get(name)!), this.faults());
      return revised;
    } catch (error) {
      return failWith(error, loaded.values(), plan);
    }
  }

  adopt(plan: Plan): void {
    this.#known = { mocked: this.#known?.mocked ?? [], plan: Promise.resolve(plan), adopted: true };
  }

  /** Whether no mock that the plan counted on has been taken away. */
  #holds(): boolean {
    const mocked = this.#known?.mocked;
    return mocked?.length === 0 || !!mocked?.every((name) => this.depot.hasInjection(name));
  }
}

async function failWith(error: unknown, loaded: Iterable<Loaded>, kept?: Plan): Promise<never> {
  await release(loaded, kept);
  throw error;
}
