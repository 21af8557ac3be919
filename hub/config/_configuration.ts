import { LoadError } from "../../internal/errors.ts";
import { foldScoped } from "../../internal/names.ts";
import { quote } from "../../internal/quote.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { autoload } from "./_autoload.ts";
import { type Component, type Entry, readComponent, writtenKeys } from "./_component.ts";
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
}

/** Whether the component is there only because of live settings, and so can be removed. */
export function wasAddedLive({ position }: Pick<Entry, "position">): boolean {
  return position >= ADDED;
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

  /** Takes over what a storage held. A record that gives a bad configuration fails only its component. */
  restore(records: SavedRecords, faults: Faults): void {
    for (const [name, record] of records) {
      this.live.set(name, record);
      const own = faults.aside();
      this.#read(this.#entryFor(name, ADDED), own);
      if (own.count > 0) this.live.set(name, unusable(name, own.toError()));
    }
  }

  /** The components that are written in it. */
  written(faults: Faults): Component[] {
    return Array.from(this.#entries.values(), (entry) => this.#read(entry, faults));
  }

  /** Those, the components of `autoload`, and those that were added live. */
  async all(finder: Finder, faults: Faults, warn: (message: string) => void): Promise<Component[]> {
    let listed = this.written(faults);
    const added = this.#addedEntries().map((entry) => this.#read(entry, faults));
    faults.throwIfAny();
    if (this.settings.autoload) {
      const read = (name: string, at: number) => this.#read(this.#entryFor(name, at), faults);
      const taken = new Set(added.map(({ name }) => foldScoped(name)));
      const isFree = ({ name, spellings }: Component) =>
        this.#entries.has(name) || !spellings.some((spelling) => taken.has(spelling));
      listed = (await autoload(listed, read, finder, warn)).filter(isFree);
      faults.throwIfAny();
    }
    const all = new Map([...listed, ...added].map((component) => [component.name, component]));
    for (const [name, record] of this.live) {
      // A damaged record may be that of an added component, which must show so that it can be removed.
      if (record instanceof LoadError && !all.has(name)) {
        all.set(name, { ...this.#read(this.#entryFor(name, ADDED), faults), optional: true });
      }
      const warning = this.#warningAbout(name, all.get(name), faults);
      if (warning) warn(warning);
    }
    return [...all.values()];
  }

  /** The layers of a component that is there, or else of one that is to be added. */
  layersOf(name: string, present: Component | undefined, faults: Faults): Layers {
    if (present) return this.#layers(this.#entryFor(name, present.position), faults);
    const last = this.#addedEntries().at(-1);
    const entry = this.#entryFor(name, last ? last.position + 1 : ADDED);
    return { entry, written: writtenKeys(entry, this.settings, faults), overrides: [] };
  }

  /** What is to be kept for a component that has these layers, if anything is. */
  liveSettingsFor(layers: Layers, faults: Faults): LiveSettings | undefined {
    const { entry, written, overrides } = layers;
    if (wasAddedLive(entry)) {
      const type = tagOf(this.#pluginOf(entry, overlaid(written, overrides), faults));
      return { type, added: entry.position - ADDED, overrides };
    }
    if (overrides.length === 0) return undefined;
    const type = tagOf(this.#pluginOf(entry, written, faults));
    // The file may have gained a component that was added, and may lose it again.
    const { added } = this.#usable(entry.name) ?? {};
    return { type, ...added !== undefined && { added }, overrides };
  }

  /** Whether these layers would leave a component without the isolation that the file gives it. */
  liftsIsolation({ entry, written, overrides }: Layers, faults: Faults): boolean {
    const isOn = (keys: Keys) => isIsolated(entry, keys, this.settings, faults);
    return overrides.some(isOfIsolation) && isOn(written) && !isOn(overlaid(written, overrides));
  }

  #read(entry: Entry, faults: Faults): Component {
    const { written, overrides } = this.#layers(entry, faults);
    const record = this.live.get(entry.name);
    if (!(record instanceof LoadError)) {
      return readComponent(entry, written, overrides, this.settings, faults);
    }
    // The record may have switched the component on, so being off must not hide the damage.
    const component = readComponent(entry, written, [], this.settings, faults);
    return { ...component, enabled: true, damage: record };
  }

  #layers(entry: Entry, faults: Faults): Layers {
    const written = writtenKeys(entry, this.settings, faults);
    const overrides = this.#overridesFor(entry, written, faults);
    const layers = { entry, written, overrides };
    if (!this.settings.saved || !this.liftsIsolation(layers, faults)) return layers;
    return { entry, written, overrides: overrides.filter((each) => !isOfIsolation(each)) };
  }

  /** Live settings apply only to the plugin that they were made for. */
  #overridesFor(entry: Entry, written: Keys, faults: Faults): Override[] {
    const live = this.#usable(entry.name);
    if (live === undefined) return [];
    const isOwn = live.added !== undefined && !entry.isWritten;
    return isOwn || isTagOf(live.type, this.#pluginOf(entry, written, faults))
      ? live.overrides
      : [];
  }

  /** Says why a component's live settings are not applied in full, if they are not. */
  #warningAbout(name: string, present: Component | undefined, faults: Faults): string | undefined {
    const live = this.#usable(name);
    if (live === undefined) return undefined;
    const subject = `The live settings of ${quote(name)}`;
    if (present === undefined) {
      return `${subject} are not applied, since there is no such component. To drop them, call ` +
        `remove(${quote(name)}).`;
    }
    const entry = this.#entryFor(name, present.position);
    const { written, overrides } = this.#layers(entry, faults);
    if (overrides.length === live.overrides.length) return undefined;
    return this.#overridesFor(entry, written, faults).length > 0
      ? `${subject} cannot switch its isolation off. It stays isolated.`
      : `${subject} are not applied, since they were made for another plugin. To drop them, call ` +
        `patch(${quote(name)}, null).`;
  }

  /** A component of which only the type has been read. */
  #pluginOf(entry: Entry, { type }: Keys, faults: Faults): Component {
    return readComponent(entry, { type, enabled: false }, [], this.settings, faults.aside());
  }

  #usable(name: string): LiveSettings | undefined {
    const record = this.live.get(name);
    return record instanceof LoadError ? undefined : record;
  }

  #entryFor(name: string, position: number): Entry {
    return this.#entries.get(name) ?? { name, position, written: {}, isWritten: false };
  }

  /** In the order of adding. */
  #addedEntries(): Entry[] {
    return [...this.live.keys()].flatMap((name) => {
      const { added } = this.#usable(name) ?? {};
      return added === undefined || this.#entries.has(name)
        ? []
        : this.#entryFor(name, ADDED + added);
    }).sort((one, other) => one.position - other.position);
  }
}

function isOfIsolation({ path }: Override): boolean {
  return path[0] === "isolate";
}
