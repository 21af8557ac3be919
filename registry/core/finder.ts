import { chain, followAliases } from "../../internal/aliases.ts";
import { InvalidError, LoadError } from "../../internal/errors.ts";
import { isThenable } from "../../internal/kinds.ts";
import { canonicalName, foldName, isName } from "../../internal/names.ts";
import { either, LOCATION, type Rule, TABLE } from "../../internal/options.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { CatalogEntry, PathEntry, PathTable, TableEntry } from "../types.ts";
import { mergedEntries, type Options, type PathItem, type Settings } from "./settings.ts";
import {
  type Answer,
  broken,
  type Found,
  type Listed,
  type Permit,
  type Source,
} from "./source.ts";
import { PluginTable, type Target } from "./table.ts";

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

export const ALLOW: Permit = () => Promise.resolve();
const NO_ALIASES: ReadonlyMap<string, string> = /* @__PURE__ */ new Map();

/** An entry of the path, with the base of the class or instance that gave it. */
export interface Step {
  entry: PathItem;
  base: Options["base"];
  /** That of a place is made at first use, so that a registry with a table alone needs no base. */
  source?: Source;
}

/** The spellings under which to look for a canonical name along the path, in order. */
export function spellingsOf(name: string): string[] {
  const nested = name.replaceAll(".", "/");
  return nested.includes("_") ? [nested.replaceAll("_", "-"), nested] : [nested];
}

/**
 * Decides where the plugin of a name is: in a table, or else along the path, or else in the parent.
 * It loads nothing. A subclass says what folders, packages and specifiers are, and calls `setUp`.
 */
export abstract class CoreFinder {
  readonly aliases: ReadonlyMap<string, string>;
  spell: (name: string) => string[] = spellingsOf;
  /** The mocks, newest first, then the instance's table and those of its classes. */
  tables: PluginTable[] = [];
  steps: Step[] = [];
  /** The registries of the path, and then the parent. */
  layers: Layer[] = [];
  #ownTable: PluginTable | undefined;
  #sources: Source[] | undefined;
  #changedAt = 0;
  #listing: { at: number; listed: Promise<Map<string, Listed>> } | undefined;

  constructor(readonly settings: Settings) {
    const aliases = mergedEntries(settings, "aliases");
    this.aliases = aliases.length === 0
      ? NO_ALIASES
      : new Map(aliases.map(([alias, name]) => [alias, canonicalName(name, settings.item)]));
    for (const alias of this.aliases.keys()) this.target(alias);
  }

  /** Throws if a place cannot be in the path. */
  protected abstract checkPlace(place: PathEntry): void;
  protected abstract sourceOf(place: PathEntry, base: Step["base"]): Source;
  protected abstract readSpecifier(
    specifier: PathEntry,
    exportName: string | undefined,
    base: Step["base"],
  ): Target;
  /** Whether the option `filter` lets a plugin load under these spellings. */
  protected allows?(name: string, spellings: string[]): boolean;
  /** Rejects with the reason, if the option `admit` does not let this plugin be imported. */
  admit?(found: Found, timeout?: number): Promise<void>;
  /** Names that are likely to be in places that cannot be listed. */
  hints?(): string[];
  /** A line for the end of a miss's message. */
  advice?(): string;
  /** What the plugin's own files say that it does. */
  descriptionOf?(found: Found): string | undefined;

  protected setUp(): void {
    const { levels } = this.settings;
    const tables = levels.map(({ items, base }) => items && this.#tableOf(items, base));
    this.#ownTable = tables[0];
    this.tables = tables.filter((table) => table !== undefined);
    this.#setSteps(
      levels.flatMap(({ path = [], base }) => [path].flat().map((entry) => ({ entry, base }))),
    );
  }

  /** Adds to the instance's own table, and gives the names. */
  addEntries(entries: PathTable): string[] {
    if (this.#ownTable === undefined) {
      this.#ownTable = new PluginTable(this.settings.item);
      const mocks = this.tables.filter((table) => table.isMock);
      this.tables = this.tables.toSpliced(mocks.length, 0, this.#ownTable);
    }
    this.touch();
    return this.#add(this.#ownTable, entries, this.settings.base);
  }

  /** Puts an entry before all others, in a table of its own. */
  addMock(name: string, entry: TableEntry): PluginTable {
    const mock = this.#tableOf(new Map([[name, entry]]), this.settings.levels[0]!.base, true);
    this.tables = [mock, ...this.tables];
    return mock;
  }

  /** The entries that win in the tables, without the mocks. */
  entries(): Map<string, TableEntry> {
    return new Map(
      this.tables.toReversed().flatMap((table) => table.isMock ? [] : [...table.entries]),
    );
  }

  setPath(entries: readonly PathItem[]): void {
    const baseOf = (entry: PathItem) =>
      // An entry that is read and put back keeps the base of the class that it came from.
      (this.steps.find((step) => step.entry === entry) ?? this.settings).base;
    this.#setSteps(entries.map((entry) => ({ entry, base: baseOf(entry) })));
    this.touch();
  }

  /** The entries of the path, and then the parent. */
  sources(): Source[] {
    if (this.#sources) return this.#sources;
    const sources = this.steps.map((step) =>
      step.source ??= this.sourceOf(step.entry as PathEntry, step.base)
    );
    if (this.settings.parent) sources.push(this.layers.at(-1)!);
    // One folder is searched once. A package of one name may differ from base to base.
    const places = sources.map(({ label }) => label.startsWith("file:") ? label : {});
    return this.#sources = sources.filter((_, index) => places.indexOf(places[index]!) === index);
  }

  /** This finder, and each that it asks, directly or not. */
  family(): CoreFinder[] {
    return [...new Set([this, ...this.layers.flatMap(({ finder }) => finder.family())])];
  }

  /** Notes that a name may now stand for something else. */
  touch(): void {
    this.#changedAt = ++clock;
  }

  /** When this registry, or one that it asks, last changed. */
  lastChange(): number {
    return Math.max(this.#changedAt, this.lastChangeBelow());
  }

  lastChangeBelow(): number {
    return this.layers.reduce((last, { finder }) => Math.max(last, finder.lastChange()), 0);
  }

  /** Checks a name that may come from anywhere, or takes the default, and gives it canonically. */
  name(given: unknown): string {
    const { item, default: fallback } = this.settings;
    const name = given ?? fallback;
    if (name === undefined) {
      throw new InvalidError(item, `No ${item} was named, and there is no "default".`);
    }
    return isScoped(name) ? foldName(name.slice(1)) : canonicalName(name, item);
  }

  /** The name after this registry's own aliases. */
  target(name: string): string {
    return followAliases(this.aliases, name, this.settings.item);
  }

  /** The names that are aliases here or in a layer. */
  aliasNames(): string[] {
    return this.family().flatMap(({ aliases }) => [...aliases.keys()]);
  }

  /** Whether a package's full name can stand for a plugin. */
  get hasDeps(): boolean {
    return this.layers.some(({ finder }) => finder.hasDeps);
  }

  /** The one name that the plugin is kept under, however it is asked for. Async only if it must be. */
  identify(given: unknown): string | Promise<string> {
    const name = this.name(given);
    if (!this.#mayBeAlias(name) && !this.hasDeps && !isScoped(given)) return name;
    return this.followAliases(name).then((target) =>
      this.hasDeps || isScoped(given) ? this.#identifyPackage(target, given) : target
    );
  }

  /** The name after the aliases of this registry and of its layers. */
  async followAliases(name: string): Promise<string> {
    const seen = [name];
    for (let next; (next = await this.#aliasOf(seen.at(-1)!)); seen.push(next)) {
      if (!seen.includes(next)) continue;
      const loop = chain([...seen, next]);
      throw new InvalidError(this.settings.item, `The aliases form a loop: ${loop}.`);
    }
    return seen.at(-1)!;
  }

  /** What each table and each source has for the name. A source is asked only when its turn comes. */
  *answers(name: string, permit: Permit | false): Generator<{ source: Source; answer: Answer }> {
    for (const source of this.tables) {
      if (source.entries.get(name) === false) return;
      yield { source, answer: source.get(name) };
    }
    const spellings = this.spell(name);
    for (const source of this.sources()) {
      yield { source, answer: this.ask(source, name, spellings, permit) };
    }
  }

  /** What has the name, whether or not it may load. Nothing is run for a name that may not. */
  async search(name: string, permit: Permit | false = ALLOW): Promise<Found | undefined> {
    for (const { answer } of this.answers(name, permit)) {
      const found = isThenable(answer) ? await answer : answer;
      if (found) return found;
    }
  }

  async find(name: string, permit: Permit | false = ALLOW): Promise<Found | undefined> {
    const found = await this.search(name, permit);
    return found && this.refusal(found) === undefined ? found : undefined;
  }

  /** A place that cannot be read may hold the plugin, so the search must not go past it. */
  ask(source: Source, name: string, spellings: string[], permit: Permit | false = ALLOW): Answer {
    const unreadable = (fault: unknown) =>
      broken({ name, spelling: name, location: source.label }, fault, true);
    try {
      const answer = source.find(name, spellings, this.permitFor(source, name, permit));
      return isThenable(answer) ? answer.catch(unreadable) : answer;
    } catch (fault) {
      return unreadable(fault);
    }
  }

  /** Adds this registry's `filter` and `admit` to what a source must ask before it runs code. */
  permitFor(source: Source, name: string, permit: Permit | false): Permit | false {
    if (!permit || !source.runsCode || !this.mayTry(name)) return false;
    return (found) => permit(found).then(() => this.admitFrom(source, found));
  }

  /** Asks `admit`, unless the plugin comes from a layer that will ask the same function. */
  admitFrom(source: Source, found: Found, timeout?: number): Promise<void> | undefined {
    const { admit } = this.settings;
    const isAsked = source instanceof Layer && source.finder.settings.admit === admit;
    return admit && !isAsked ? this.admit!(found, timeout) : undefined;
  }

  /** Whether the name is there, even if broken. */
  async has(given: unknown): Promise<boolean> {
    const found = await this.find(await this.identify(given));
    if (found?.origin.kind !== "broken" || !found.origin.uncertain) return found !== undefined;
    throw this.loadError(found, found.origin.fault);
  }

  /** Whether a name of which no more is known may load. */
  mayTry(name: string): boolean {
    return this.refusal({ name, spelling: name, also: this.spell(name) }) === undefined;
  }

  /** What keeps a plugin from loading, if anything does. */
  refusal({ name, spelling, also = [] }: Omit<Listed, "location">): "table" | "filter" | undefined {
    const table = this.tableWith(name);
    if (table?.entries.get(name) === false) return "table";
    return table?.isMock || this.allows?.(name, [spelling, ...also]) !== false
      ? undefined
      : "filter";
  }

  /** The first table that has an entry for the name. */
  tableWith(name: string): PluginTable | undefined {
    return this.tables.find(({ entries }) => entries.has(name));
  }

  /** By name, the first plugin of each name that can be listed, whether or not it may load. */
  listing(): Promise<Map<string, Listed>> {
    if (this.#listing === undefined || this.#listing.at < this.lastChange()) {
      this.#listing = { at: clock, listed: this.#list() };
    }
    return this.#listing.listed;
  }

  /** The plugins that can be listed and may load, in order of their names. */
  async listed(): Promise<Listed[]> {
    const listing = await this.listing();
    return [...listing.keys()].sort().map((name) => listing.get(name)!)
      .filter((entry) => !this.aliases.has(entry.name) && !this.refusal(entry));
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

  loadError({ name, location }: Listed, cause: unknown): LoadError {
    const { item } = this.settings;
    const kind = cause instanceof SyntaxError ? "SyntaxError: " : "";
    // Neither a batch's generated module nor a reload's version means anything to the reader.
    const reason = messageOf(cause).replace(/\s+at (?:blob|data):\S+|\?v=[\d.]*\d/g, "");
    const info = `Cannot load ${item} ${quote(name)} from ${location}: ${kind}${reason}`;
    return new LoadError(item, info, { cause });
  }

  #add(table: PluginTable, entries: PathTable, base: Step["base"]): string[] {
    return table.add(entries, (specifier, chosen) => this.readSpecifier(specifier, chosen, base));
  }

  #tableOf(entries: PathTable, base: Step["base"], isMock = false): PluginTable {
    const table = new PluginTable(this.settings.item, isMock);
    this.#add(table, entries, base);
    return table;
  }

  #setSteps(steps: Step[]): void {
    const { parent } = this.settings;
    for (const step of steps) step.source = this.#sourceAtOnce(step);
    const layers = steps.map(({ source }) => source).filter((source) => source instanceof Layer);
    this.layers = parent ? layers.concat(new Layer(finderOf(parent.registry)!)) : layers;
    this.steps = steps;
    this.#sources = undefined;
  }

  /** Checks an entry of the path. For a table or a registry, it gives the source. */
  #sourceAtOnce({ entry, base }: Step): Source | undefined {
    const { item } = this.settings;
    if (LOCATION[1](entry)) return void this.checkPlace(entry as PathEntry);
    const finder = finderOf(entry);
    if (finder?.family().includes(this)) {
      throw new InvalidError(item, "A registry cannot be in its own path, even through another.");
    }
    if (finder) return new Layer(finder);
    const table = this.#tableOf(entry as PathTable, base);
    for (const [name, each] of table.entries) {
      if (each !== false) continue;
      const info = `A table of the path cannot block ${quote(name)}. Do that in "items".`;
      throw new InvalidError(item, info);
    }
    return table;
  }

  #mayBeAlias(name: string): boolean {
    return this.aliases.has(name) || this.layers.some(({ finder }) => finder.#mayBeAlias(name));
  }

  /** A layer's alias counts only if nothing before that layer has the name. */
  async #aliasOf(name: string): Promise<string | undefined> {
    if (!this.#mayBeAlias(name) || this.tableWith(name)?.isMock) return undefined;
    if (this.aliases.has(name)) return this.aliases.get(name);
    if (this.tableWith(name)) return undefined;
    for (const source of this.sources()) {
      const target = source instanceof Layer && await source.finder.#aliasOf(name);
      if (target) return target;
      if (await this.ask(source, name, this.spell(name), false)) return undefined;
    }
  }

  async #identifyPackage(name: string, given: unknown): Promise<string> {
    const found = await this.search(name, false);
    // Only a scoped package or folder makes a name of text with an "@".
    if (isScoped(given) && !this.hasDeps && !found?.spelling.startsWith("@")) {
      return canonicalName(given, this.settings.item);
    }
    if (found === undefined || found.name === name) return name;
    // A package that is asked for in full is not the local plugin that shadows its short name.
    const short = await this.search(found.name, false);
    return short?.location === found.location ? found.name : name;
  }

  #list(): Promise<Map<string, Listed>> {
    const { item, plural } = this.settings;
    const lists = [...this.tables, ...this.sources()].map(async (source) => {
      try {
        return await source.list();
      } catch (cause) {
        this.#listing = undefined;
        if (source instanceof Layer) throw cause;
        const info = `Cannot list the ${plural} in ${source.label}: ${messageOf(cause)}`;
        throw new LoadError(item, info, { cause });
      }
    });
    return Promise.all(lists).then((all) =>
      new Map(all.flat().reverse().map((entry) => [entry.name, entry]))
    );
  }
}

/** Another registry, as a source: one of the path, or the parent. */
export class Layer implements Source {
  readonly label = "a registry of the path";
  readonly runsCode = true;

  constructor(readonly finder: CoreFinder) {}

  async find(name: string, _: string[], permit: Permit | false): Promise<Found | undefined> {
    return await this.finder.find(await this.finder.identify(name), permit);
  }

  list(): Promise<Listed[]> {
    return this.finder.listed();
  }
}

/** A class that `defineRegistry` made stands for its shared instance. */
function finderOf(registry: unknown): CoreFinder | undefined {
  const { shared, item } = Object(registry);
  return finders.get(typeof registry === "function" && item ? shared?.call(registry) : registry);
}

function isScoped(name: unknown): name is string {
  return typeof name === "string" && name[0] === "@" && isName(name.slice(1));
}
