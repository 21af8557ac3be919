import { foldScoped } from "../../internal/names.ts";
import type { Finder } from "../../registry/find/finder.ts";
import type { ComponentConfig } from "../types.ts";
import { autoload } from "./_autoload.ts";
import { type Component, type Entry, readComponent } from "./_component.ts";
import type { Faults } from "./_faults.ts";
import type { Settings } from "./_settings.ts";

/** The components that `configure` adds come after all others, however many a reload finds. */
const ADDED = 2 ** 30;

/** What a hub's file or object says, with what `configure` has set on top. */
export class Configuration {
  readonly settings: Settings;
  #entries: Map<string, Entry>;
  #overrides: Map<string, ComponentConfig>;
  #added: Map<string, Entry>;

  /** What `configure` has set is shared with the configuration that this one is to replace. */
  constructor(settings: Settings, earlier?: Configuration) {
    this.settings = settings;
    this.#entries = new Map(settings.entries.map((entry) => [entry.name, entry]));
    this.#overrides = earlier ? earlier.#overrides : new Map();
    this.#added = earlier ? earlier.#added : new Map();
  }

  /** The components that are written in it or that `configure` has added. */
  written(faults: Faults): Component[] {
    const added = [...this.#added.values()].filter(({ name }) => !this.#entries.has(name));
    return [...this.#entries.values(), ...added].map((entry) => this.#read(entry, {}, faults));
  }

  /** Those and the components of `autoload`. */
  async all(finder: Finder, faults: Faults, warn: (message: string) => void): Promise<Component[]> {
    const written = this.written(faults);
    faults.throwIfAny();
    if (!this.settings.autoload) return written;
    const added = written.slice(this.#entries.size);
    const read = (name: string, position: number) =>
      this.#read({ name, position, written: {} }, {}, faults);
    const found = await autoload(written.slice(0, this.#entries.size), read, finder, warn);
    faults.throwIfAny();
    const taken = new Set(added.map(({ name }) => foldScoped(name)));
    const isFree = ({ name, spellings }: Component) =>
      this.#entries.has(name) || !spellings.some((spelling) => taken.has(spelling));
    return [...found.filter(isFree), ...added];
  }

  /**
   * A component as it would be with these keys set, and the way to set them for good. `present` is
   * the component as it is now, if there is one.
   */
  propose(
    name: string,
    keys: ComponentConfig,
    present: Component | undefined,
    faults: Faults,
  ): { component: Component; commit(): void } {
    const position = present?.position ?? ADDED + this.#added.size;
    const entry = this.#entries.get(name) ?? { name, position, written: {} };
    // A component's name is its type by default, and this name is as literal as the keys.
    const type = present ? {} : { type: keys.type ?? name };
    const read = this.#read(entry, { ...keys, ...type }, faults);
    faults.throwIfAny();
    const commit = () => {
      this.#overrides.set(name, { ...this.#overrides.get(name), ...keys });
      if (present === undefined) this.#added.set(name, entry);
    };
    const { spellings, source } = present ?? read;
    return { component: { ...read, spellings, source }, commit };
  }

  #read(entry: Entry, keys: ComponentConfig, faults: Faults): Component {
    const literal = { ...this.#overrides.get(entry.name), ...keys };
    return readComponent(entry, literal, this.settings, faults);
  }
}
