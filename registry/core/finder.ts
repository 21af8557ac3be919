import { followAliases } from "../../internal/aliases.ts";
import { InvalidError, LoadError } from "../../internal/errors.ts";
import { canonicalName, unscoped } from "../../internal/names.ts";
import { either, LOCATION, type Rule, TABLE } from "../../internal/options.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { CatalogEntry, PathEntry, PathTable } from "../types.ts";
import { mergedEntries, type Options, type PathItem, type Settings } from "./settings.ts";
import type { Answer, Found, Listed, Permit, Source, Tried } from "./source.ts";
import { PluginTable, TABLE_LABEL, type Target } from "./table.ts";

/** The finder of each registry. */
export const finders: WeakMap<object, CoreFinder> = /* @__PURE__ */ new WeakMap();

/**
 * Counts the changes of all registries. A registry compares it with its parent's `lastChange`, so
 * the parent need not know its children, and does not keep them alive.
 */
export let clock = 0;

export const LAYERED_PATH: Rule = /* @__PURE__ */ either(LOCATION, [
  "a list of those and of tables and registries",
  (value) =>
    Array.isArray(value) &&
    value.every((entry) => LOCATION[1](entry) || TABLE[1](entry) || finderOf(entry)),
]);

const NO_ALIASES: ReadonlyMap<string, string> = /* @__PURE__ */ new Map();

/** An entry of the path, with the base of the class or instance that gave it. */
export interface Step {
  entry: PathItem;
  base: Options["base"];
  source?: Source;
}

/** The spellings under which to look for a canonical name along the path, in order. */
export function spellingsOf(name: string): string[] {
  const nested = name.replaceAll(".", "/");
  return nested.includes("_") ? [nested.replaceAll("_", "-"), nested] : [nested];
}

/**
 * Decides where the plugin of a name is: in a table, or else along the path, or else in the parent.
 * It loads nothing. A subclass says what folders, packages and specifiers are. Call `setUp` first.
 */
export abstract class CoreFinder {
  readonly settings: Settings;
  aliases: ReadonlyMap<string, string> = NO_ALIASES;
  spell: (name: string) => string[] = spellingsOf;
  /** The mocks, newest first, then the instance's table and those of its classes. */
  tables: PluginTable[] = [];
  steps: Step[] = [];
  /** The registries of the path, and then the parent. */
  layers: Layer[] = [];
  #ownTable: PluginTable | undefined;
  #changedAt = 0;
  #listedAt = -1;
  #listing: Promise<Map<string, Listed>> | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** Throws if a folder or a package cannot be in the path. */
  protected abstract checkPlace(place: PathEntry): void;
  protected abstract readSpecifier(
    specifier: PathEntry,
    exportName: string | undefined,
    base: Step["base"],
  ): Target;
  /** The base of an entry that is given to `setPath`. */
  protected baseOf?(entry: PathItem): Step["base"];
  /** Of the names that are listed, and others, the few that could be near this one. */
  near?(name: string, listing: Map<string, Listed>): string[];
  /** A line for the end of a miss's message. */
  advice?(): string;
  /** What the plugin's own files say that it does. */
  descriptionOf?(found: Found): Promise<string | undefined>;

  setUp(): this {
    const { levels, item } = this.settings;
    const aliases = mergedEntries(this.settings, "aliases");
    if (aliases.length > 0) {
      this.aliases = new Map(aliases.map(([alias, name]) => [alias, canonicalName(name, item)]));
    }
    for (const alias of this.aliases.keys()) followAliases(this.aliases, alias, item);
    const tables = levels.map(({ items, base }) => items && this.#fill(items, base));
    this.#ownTable = tables[0];
    this.tables = tables.filter((table) => !!table);
    this.#setSteps(
      levels.flatMap(({ path = [], base }) => [path].flat().map((entry) => ({ entry, base }))),
    );
    return this;
  }

  /** Adds to the instance's own table, which comes after the mocks. */
  addEntries(entries: PathTable): void {
    const table = this.#ownTable = this.#fill(entries, this.settings.base, this.#ownTable);
    this.tables = [
      ...new Set([...this.tables.filter((each) => each.isMock), table, ...this.tables]),
    ];
  }

  /** Puts entries before all others, in a table of their own. It returns the way to take them out. */
  addMock(entries: PathTable): () => void {
    const { levels, item } = this.settings;
    const mock = this.#fill(entries, levels[0]!.base, new PluginTable(item, true));
    this.tables = [mock, ...this.tables];
    return () => this.tables = this.tables.filter((table) => table !== mock);
  }

  setPath(entries: readonly PathItem[]): void {
    this.#setSteps(entries.map((entry) => ({ entry, base: this.baseOf?.(entry) })));
    this.touch();
  }

  /** The entries of the path, and then the parent. */
  sources(): Source[] {
    return [...new Set([...this.steps.map(({ source }) => source!), ...this.layers])];
  }

  /** This finder, and each that it asks, directly or not. */
  family(): CoreFinder[] {
    return [...new Set([this, ...this.layers.flatMap(({ finder }) => finder.family())])];
  }

  /** Notes that a name may now stand for something else. */
  touch(): void {
    this.#changedAt = ++clock;
  }

  /** When a registry that this one asks last changed, or by default, this one too. */
  lastChange(own: number = this.#changedAt): number {
    return this.layers.reduce((last, { finder }) => Math.max(last, finder.lastChange()), own);
  }

  /** Checks a name that may come from anywhere, or takes the default, and gives it canonically. */
  name(given: unknown): string {
    const { item, default: fallback } = this.settings;
    const name = given ?? fallback;
    if (name === undefined) {
      throw new InvalidError(item, `No ${item} was named, and there is no "default".`);
    }
    return canonicalName(typeof name === "string" ? unscoped(name) : name, item);
  }

  /** The names that are aliases here or in a layer. */
  aliasNames(): string[] {
    return this.family().flatMap(({ aliases }) => [...aliases.keys()]);
  }

  /** The one name that the plugin is kept under, however it is asked for. It follows the layers' aliases too. */
  async identify(given: unknown): Promise<string> {
    const name = this.name(given);
    if (this.layers.length === 0 && !this.aliases.has(name)) return name;
    const way = new Map<string, string>();
    for (let at = name, next; !way.has(at) && (next = await this.#aliasOf(at)); at = next) {
      way.set(at, next);
    }
    return followAliases(way, name, this.settings.item);
  }

  /** What each table and each source has for the name. A source is asked only when its turn comes. */
  *answers(name: string, permit: Permit = true): Generator<{ source: Source; answer: Answer }> {
    for (const table of this.tables) {
      if (table.entries.get(name) === false) return;
      yield { source: table, answer: table.get(name) };
    }
    const spellings = this.spell(name);
    for (const source of this.sources()) {
      yield { source, answer: this.ask(source, name, spellings, permit) };
    }
  }

  ask(source: Source, name: string, spellings: string[], permit: Permit): Answer {
    return source.find(name, spellings, permit);
  }

  /** What has the name, whether or not it may load. */
  async search(name: string, permit?: Permit): Promise<Found | undefined> {
    for (const { answer } of this.answers(name, permit)) {
      const found = await answer;
      if (found) return found;
    }
  }

  async find(name: string, permit?: Permit): Promise<Found | undefined> {
    const found = await this.search(name, permit);
    return found && this.mayLoad(found) ? found : undefined;
  }

  /** Whether the name is there, even if broken. */
  async has(given: unknown): Promise<boolean> {
    const found = await this.find(await this.identify(given));
    if (found?.uncertain) throw this.loadError(found, found.uncertain.fault);
    return !!found;
  }

  mayLoad({ name }: Omit<Listed, "location">): boolean {
    return !this.blocks(name);
  }

  /** Says what keeps a name from loading, if anything does. */
  refusal(name: string): Tried[] | undefined | Promise<Tried[] | undefined> {
    if (this.blocks(name)) return [[TABLE_LABEL, "it blocks this name"]];
  }

  /** Whether the entry that wins for the name is `false`. */
  blocks(name: string): boolean {
    return this.tableWith(name)?.entries.get(name) === false;
  }

  /** The first table that has an entry for the name. */
  tableWith(name: string): PluginTable | undefined {
    return this.tables.find(({ entries }) => entries.has(name));
  }

  /** By name, the first plugin of each name that can be listed, whether or not it may load. */
  listing(): Promise<Map<string, Listed>> {
    if (this.#listedAt < this.lastChange()) {
      const lists = [...this.tables, ...this.sources()].map((source) => this.listOf(source));
      this.#listedAt = clock;
      this.#listing = Promise.all(lists).then(
        (all) => new Map(all.flat().reverse().map((entry) => [entry.name, entry])),
        (error) => {
          this.#listedAt = -1;
          throw error;
        },
      );
    }
    return this.#listing!;
  }

  /** The plugins that can be listed and may load, in order of their names. */
  async listed(): Promise<Listed[]> {
    const listing = await this.listing();
    return [...listing.keys()].sort().map((name) => listing.get(name)!)
      .filter((entry) => !this.aliases.has(entry.name) && this.mayLoad(entry));
  }

  async names(): Promise<string[]> {
    return (await this.listed()).map(({ name }) => name);
  }

  async catalog(): Promise<CatalogEntry[]> {
    return (await this.listed()).map(({ name, spelling, location, version, description }) => ({
      name,
      spelling,
      location,
      ...version && { version },
      ...description && { description },
    }));
  }

  loadError({ name, location }: Listed, cause: unknown, reason = messageOf(cause)): LoadError {
    const { item } = this.settings;
    const kind = cause instanceof SyntaxError ? "SyntaxError: " : "";
    const info = `Cannot load ${item} ${quote(name)} from ${location}: ${kind}${reason}`;
    return new LoadError(item, info, { cause });
  }

  protected listOf(source: Source): ReturnType<Source["list"]> {
    return source.list();
  }

  #fill(
    entries: PathTable,
    base: Step["base"],
    table = new PluginTable(this.settings.item),
  ): PluginTable {
    table.add(entries, (specifier, chosen) => this.readSpecifier(specifier, chosen, base));
    return table;
  }

  #setSteps(steps: Step[]): void {
    const { parent } = this.settings;
    const sources = steps.map((step) => step.source = this.#sourceOf(step));
    const layers = sources.filter((source) => source instanceof Layer);
    this.layers = layers.concat(parent ? new Layer(finderOf(parent.registry)!) : []);
    this.steps = steps;
  }

  /** Checks an entry of the path. For a table or a registry, it gives the source. */
  #sourceOf({ entry, base }: Step): Source | undefined {
    const { item } = this.settings;
    if (LOCATION[1](entry)) return void this.checkPlace(entry as PathEntry);
    const finder = finderOf(entry);
    if (finder?.family().includes(this)) {
      throw new InvalidError(item, "A registry cannot be in its own path.");
    }
    if (finder) return new Layer(finder);
    const table = this.#fill(entry as PathTable, base);
    for (const [name, each] of table.entries) {
      if (each === false) {
        throw new InvalidError(
          item,
          `A table of the path cannot block ${quote(name)}. Do that in "items".`,
        );
      }
    }
    return table;
  }

  /** A mock beats any alias. A layer's alias counts only if nothing before that layer has the name. */
  async #aliasOf(name: string): Promise<string | undefined> {
    if (this.tableWith(name)?.isMock || !this.aliasNames().includes(name)) return undefined;
    if (this.aliases.has(name)) return this.aliases.get(name);
    for (const { source, answer } of this.answers(name, false)) {
      const found = await answer;
      const target = source instanceof Layer ? await source.finder.#aliasOf(name) : undefined;
      if (target || found) return target;
    }
  }
}

/** Another registry, as a source: one of the path, or the parent. */
export class Layer implements Source {
  readonly label = "a registry";

  constructor(readonly finder: CoreFinder) {}

  async find(name: string, _: string[], permit: Permit): Promise<Found | undefined> {
    return await this.finder.find(await this.finder.identify(name), permit);
  }

  list(): Promise<Listed[]> {
    return this.finder.listed();
  }
}

/** A class that `defineRegistry` made stands for its shared instance. */
function finderOf(registry: unknown): CoreFinder | undefined {
  const given = Object(registry);
  return finders.get(typeof given === "function" && given.item ? given.shared?.() : given);
}
