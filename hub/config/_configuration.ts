import { LoadError } from "../../internal/errors.ts";
import { foldScoped } from "../../internal/names.ts";
import { quote } from "../../internal/quote.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { autoload } from "./_autoload.ts";
import {
  type Component,
  type Entry,
  type Origin,
  readComponent,
  writtenKeys,
} from "./_component.ts";
import type { Faults } from "./_faults.ts";
import { type Keys, overlaid, type Override } from "./_overrides.ts";
import { isTagOf, tagOf } from "./_plugin_tag.ts";
import { isIsolated } from "./_rights.ts";
import { type LiveSettings, type SavedRecords, unusable } from "./_saved.ts";
import type { Settings } from "./_settings.ts";

/** The components that are added live come after all others, however many a reload finds. */
const ADDED = 2 ** 30;

/** The two layers of one component's keys. */
export interface Layers {
  entry: Entry;
  written: Keys;
  /** The live settings that apply. */
  overrides: Override[];
  /** Says why some live settings do not apply, if some do not. */
  warning?: string;
}

/** What a hub's file or object says, with the live settings on top. */
export class Configuration {
  readonly settings: Settings;
  /** By component. It is shared with the configuration that this one replaces. */
  readonly live: SavedRecords;
  #entries: Map<string, Entry>;

  constructor(settings: Settings, live: SavedRecords = new Map()) {
    this.settings = settings;
    this.live = live;
    this.#entries = new Map(settings.entries.map((entry) => [entry.name, entry]));
  }

  /** The components that are written in it. */
  written(faults: Faults): Component[] {
    return Array.from(this.#entries.values(), (entry) => this.#read(entry, faults));
  }

  /** Those, the components of `autoload`, and those that were added live. */
  async all(finder: Finder, faults: Faults, warn: (message: string) => void): Promise<Component[]> {
    const written = this.written(faults);
    const added = this.#addedEntries().map((entry) => this.#read(entry, faults));
    faults.throwIfAny();
    const listed = this.settings.autoload
      ? await this.#withAutoload(written, added, { finder, faults, warn })
      : written;
    const all = new Map([...listed, ...added].map((component) => [component.name, component]));
    for (const [name, record] of this.live) {
      if (all.has(name)) {
        const { warning } = this.layersOf(name, all.get(name), faults);
        if (warning) warn(warning);
      } else if (record instanceof LoadError) {
        // The record may be that of an added component, which must show so that it can be removed.
        const component = this.#read(this.#entryFor(name, ADDED, "added"), faults);
        all.set(name, { ...component, optional: true });
      } else warn(notApplied(name, "there is no such component", `remove(${quote(name)})`));
    }
    return [...all.values()];
  }

  /** The layers of a component that is there, or else of one that is to be added. */
  layersOf(name: string, present: Component | undefined, faults: Faults): Layers {
    if (present) {
      return this.#layers(this.#entryFor(name, present.position, present.origin), faults);
    }
    const last = this.#addedEntries().at(-1);
    const entry = this.#entryFor(name, last ? last.position + 1 : ADDED, "added");
    return { entry, written: writtenKeys(entry, this.settings, faults), overrides: [] };
  }

  /** What is to be kept for a component that has these layers, if anything is. */
  liveSettingsFor({ entry, written, overrides }: Layers, faults: Faults): LiveSettings | undefined {
    if (entry.origin === "added") {
      const type = tagOf(this.#pluginOf(entry, overlaid(written, overrides), faults));
      return { type, added: entry.position - ADDED, overrides };
    }
    const type = tagOf(this.#pluginOf(entry, written, faults));
    return overrides.length > 0 ? { type, overrides } : undefined;
  }

  /** Whether these layers would leave a component without the isolation that the file gives it. */
  liftsIsolation({ entry, written, overrides }: Layers, faults: Faults): boolean {
    const isOn = (keys: Keys) => isIsolated(entry, keys, this.settings, faults);
    return overrides.some(isOfIsolation) && isOn(written) && !isOn(overlaid(written, overrides));
  }

  /** The error of a component's record, if that record could not be read. */
  damageOf(name: string): LoadError | undefined {
    const record = this.live.get(name);
    return record instanceof LoadError ? record : undefined;
  }

  async #withAutoload(
    written: Component[],
    added: Component[],
    { finder, faults, warn }: { finder: Finder; faults: Faults; warn(message: string): void },
  ): Promise<Component[]> {
    const read = (name: string, position: number) =>
      this.#read(this.#entryFor(name, position, "autoload"), faults);
    const replaced = [...this.#entries.values()].filter(({ name }) => this.live.has(name))
      .map((entry) =>
        this.#pluginOf(entry, writtenKeys(entry, this.settings, faults), faults).type
      );
    const found = await autoload(written, replaced, read, finder, warn);
    faults.throwIfAny();
    const taken = new Set(added.map(({ name }) => foldScoped(name)));
    return found.filter(({ origin, spellings }) =>
      origin === "written" || !spellings.some((spelling) => taken.has(spelling))
    );
  }

  /** A fault that only the saved settings cause fails their component, and not the configuration. */
  #read(entry: Entry, faults: Faults): Component {
    const { written, overrides } = this.#layers(entry, faults);
    const own = this.settings.saved && overrides.length > 0 ? faults.aside() : undefined;
    const component = readComponent(entry, written, overrides, this.settings, own ?? faults);
    const damage = own?.count ? unusable(entry.name, own.toError()) : this.damageOf(entry.name);
    if (damage === undefined) return component;
    // What is wrong without them too is the file's fault.
    if (own) readComponent(entry, written, [], this.settings, faults);
    // A damaged record may have switched the component on, so being off must not hide the damage.
    return { ...component, enabled: true, damage };
  }

  #layers(entry: Entry, faults: Faults): Layers {
    const { name } = entry;
    const written = writtenKeys(entry, this.settings, faults);
    const live = this.#usable(name);
    if (live === undefined) return { entry, written, overrides: [] };
    const layers = { entry, written, overrides: live.overrides };
    if (!this.#isMadeFor(live, layers, faults)) {
      const cure = `patch(${quote(name)}, null)`;
      const warning = notApplied(name, "they were made for another plugin", cure);
      return { entry, written, overrides: [], warning };
    }
    if (!this.settings.saved || !this.liftsIsolation(layers, faults)) return layers;
    const warning = `The live settings of ${quote(name)} cannot switch its isolation off. ` +
      "It stays isolated.";
    const overrides = live.overrides.filter((each) => !isOfIsolation(each));
    return { entry, written, overrides, warning };
  }

  /** Whether the file has the plugin that it had then, or the one that the settings have chosen. */
  #isMadeFor(live: LiveSettings, { entry, written }: Layers, faults: Faults): boolean {
    if (entry.origin === "added") return true;
    const inFile = this.#pluginOf(entry, written, faults);
    const chosen = live.overrides.find(({ path }) => path[0] === "type")?.value;
    return isTagOf(live.type, inFile) || (typeof chosen === "string" && isTagOf(chosen, inFile));
  }

  /** A component of which only the type has been read. */
  #pluginOf(entry: Entry, { type }: Keys, faults: Faults): Component {
    return readComponent(entry, { type, enabled: false }, [], this.settings, faults.aside());
  }

  #usable(name: string): LiveSettings | undefined {
    const record = this.live.get(name);
    return record instanceof LoadError ? undefined : record;
  }

  #entryFor(name: string, position: number, origin: Origin): Entry {
    return this.#entries.get(name) ?? { name, position, written: {}, origin };
  }

  /** In the order of adding. */
  #addedEntries(): Entry[] {
    return [...this.live.keys()].flatMap((name) => {
      const { added } = this.#usable(name) ?? {};
      const isAdded = added !== undefined && !this.#entries.has(name);
      return isAdded ? this.#entryFor(name, ADDED + added, "added") : [];
    }).sort((one, other) => one.position - other.position);
  }
}

function isOfIsolation({ path }: Override): boolean {
  return path[0] === "isolate";
}

function notApplied(name: string, reason: string, cure: string): string {
  return `The live settings of ${quote(name)} are not applied, since ${reason}. ` +
    `To drop them, call ${cure}.`;
}
