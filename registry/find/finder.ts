import { followAliases } from "../../internal/aliases.ts";
import { InvalidError, LoadError } from "../../internal/errors.ts";
import { isThenable } from "../../internal/kinds.ts";
import { canonicalName, foldName, isName } from "../../internal/names.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { WordIndex } from "../../internal/suggest.ts";
import { mergedTable, type Settings } from "../settings.ts";
import type { About, CatalogEntry, PathEntry, PathTable, Table, TableEntry } from "../types.ts";
import { NameRules } from "./_name_filter.ts";
import { SearchPath } from "./_search_path.ts";
import { PluginTable } from "./_table.ts";
import { aboutOf } from "./about.ts";
import { Admission } from "./admission.ts";
import { type Answer, broken, type Found, type Listed, type Probe, type Source } from "./source.ts";

/** The spellings under which to look for a canonical name along the path, in order. */
export function spellingsOf(name: string): string[] {
  const nested = name.replaceAll(".", "/");
  return nested.includes("_") ? [nested.replaceAll("_", "-"), nested] : [nested];
}

/** Decides where the plugin of a name is: in the table, or else along the path. It loads nothing. */
export class Finder {
  readonly aliases: ReadonlyMap<string, string>;
  readonly table: PluginTable;
  readonly path: SearchPath;
  #probe: Probe;
  #admission: Admission;
  #rules: NameRules | undefined;
  #listed: Promise<Map<string, Listed>> | undefined;
  #index: Promise<{ words: WordIndex; listed: Map<string, Listed> }> | undefined;

  constructor(
    readonly settings: Settings,
    probe: Probe,
    readonly spell: (name: string) => string[] = spellingsOf,
  ) {
    const { item, filter, layers } = settings;
    if (filter !== undefined) this.#rules = new NameRules(filter);
    this.aliases = new Map(
      [...mergedTable(settings, "aliases")].map((
        [alias, name],
      ) => [alias, canonicalName(name, item)]),
    );
    for (const alias of this.aliases.keys()) this.target(alias);
    this.#admission = new Admission(settings.admit, (found) => this.#aboutOf(found));
    this.#probe = async (specifier, mayBeAbsent, entry) => {
      await this.admit({ ...entry, origin: { kind: "module", specifier } });
      return await probe(specifier, mayBeAbsent, entry);
    };
    this.path = new SearchPath(settings);
    this.table = new PluginTable(item);
    for (const { items, base } of layers.toReversed()) {
      this.table.add(items!, base, this.path.resolver(base));
    }
  }

  addEntries(table: Table | ReadonlyMap<string, TableEntry>): string[] {
    const { base } = this.settings;
    this.#listed = this.#index = undefined;
    return this.table.add(table, base, this.path.resolver(base));
  }

  setPath(entries: readonly (PathEntry | PathTable)[]): void {
    this.path.entries = entries;
    this.#listed = this.#index = undefined;
  }

  /** Forgets what has been seen of the disk. */
  forget(): void {
    this.path.forget();
    this.#listed = this.#index = undefined;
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

  /** The name after aliases. */
  target(name: string): string {
    return followAliases(this.aliases, name, this.settings.item);
  }

  /** The one name that the plugin is kept under, however it is asked for. Async only if it must be. */
  identify(given: unknown): string | Promise<string> {
    const name = this.target(this.name(given));
    return this.path.hasDeps || isScoped(given) ? this.#identifyPackage(name, given) : name;
  }

  async find(name: string, probe = this.#probe): Promise<Found | undefined> {
    const found = await this.search(name, true, probe);
    return found && this.refusal(found) === undefined ? found : undefined;
  }

  /** What has the name, whether or not it may load. Nothing is run for a name that may not. */
  async search(name: string, runCode = true, probe = this.#probe): Promise<Found | undefined> {
    const entry = this.table.find(name);
    if (entry || this.table.blocks(name)) return entry;
    const spellings = this.spell(name);
    for (const source of this.path.sources()) {
      if (source.runsCode && !(runCode && this.mayTry(name))) continue;
      const answer = this.ask(source, name, spellings, probe);
      const found = isThenable(answer) ? await answer : answer;
      if (found) return found;
    }
  }

  /** A place that cannot be read may hold the plugin, so the search must not go past it. */
  ask(
    source: Source,
    name: string,
    spellings: string[],
    probe = this.#probe,
  ): Answer {
    const unreadable = (fault: unknown) =>
      broken({ name, spelling: name, location: source.label }, fault, true);
    try {
      const answer = source.find(name, spellings, probe);
      return isThenable(answer) ? answer.catch(unreadable) : answer;
    } catch (fault) {
      return unreadable(fault);
    }
  }

  /** What can be known of a plugin without running it. Gives nothing for a name that is not there. */
  async about(given: unknown): Promise<About | undefined> {
    const found = await this.find(await this.identify(given), refuseToProbe);
    try {
      return found && this.#aboutOf(found);
    } catch (cause) {
      throw this.loadError(found!, cause);
    }
  }

  /** Rejects with the reason, if the option `admit` does not let this plugin be imported. */
  admit(found: Found, timeout = this.settings.loadTimeout): Promise<void> {
    return this.#admission.check(found, timeout);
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
    if (this.table.blocks(name)) return "table";
    return this.#rules?.allows(name, [spelling, ...also]) === false ? "filter" : undefined;
  }

  /** The names that can be listed and may load, in order. */
  async names(): Promise<string[]> {
    return this.#namesIn(await this.#list());
  }

  /** What is known of each of those names. */
  async catalog(): Promise<CatalogEntry[]> {
    const listed = await this.#list();
    return this.#namesIn(listed).map((name) => {
      const { spelling, location, version, description } = listed.get(name)!;
      return {
        name,
        spelling,
        location,
        ...version && { version },
        ...description && { description },
      };
    });
  }

  /** The names that have appeared, since the first look-up, in folders that it did not read. */
  async lateNames(): Promise<string[]> {
    return (await Promise.all(this.path.sources().map((source) => source.lateNames?.() ?? [])))
      .flat();
  }

  /** The names that may load and could be near this one, each with how people spell it. */
  async near(name: string): Promise<Map<string, string>> {
    // A place that cannot be listed only means fewer suggestions.
    this.#index ??= this.#list().catch(() => new Map<string, Listed>()).then((listed) => ({
      listed,
      words: new WordIndex([...listed.keys(), ...this.aliases.keys(), ...this.#hints()]),
    }));
    const { words, listed } = await this.#index;
    const near = words.near(name).filter((word) =>
      word !== name &&
      (this.aliases.has(word) || !this.refusal(listed.get(word) ?? { name: word, spelling: word }))
    );
    return new Map(near.map((word) => {
      const { spelling = word, shown = spelling } = listed.get(word) ?? {};
      return [word, spelling === word ? shown : spelling];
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

  /** The folders in which a change can change a plugin. */
  folders(): string[] {
    const onPath = this.path.sources().flatMap((source) => [...source.folders?.() ?? []]);
    return [...this.table.folders(), ...onPath];
  }

  /** The folders whose files belong to plugins. */
  roots(): string[] {
    return this.path.sources().flatMap((source) => [...source.roots?.() ?? []]);
  }

  #namesIn(listed: Map<string, Listed>): string[] {
    const mayLoad = (name: string) => !this.aliases.has(name) && !this.refusal(listed.get(name)!);
    return [...listed.keys()].filter(mayLoad).sort();
  }

  #aboutOf(found: Found): About {
    return aboutOf(found, this.path.resolver(this.settings.base).projects());
  }

  async #identifyPackage(name: string, given: unknown): Promise<string> {
    const found = await this.search(name, false);
    // Only a scoped package or folder makes a name of text with an "@".
    if (isScoped(given) && !this.path.hasDeps && !found?.spelling.startsWith("@")) {
      return canonicalName(given, this.settings.item);
    }
    if (found === undefined || found.name === name) return name;
    // A package that is asked for in full is not the local plugin that shadows its short name.
    const short = await this.search(found.name, false);
    return short?.location === found.location ? found.name : name;
  }

  #hints(): string[] {
    const unlisted = this.path.sources().filter((source) => source.hints);
    try {
      return unlisted.flatMap((source) => [...source.hints!(), ...this.#rules?.named ?? []]);
    } catch {
      return [];
    }
  }

  #list(): Promise<Map<string, Listed>> {
    const { item, plural } = this.settings;
    return this.#listed ??= Promise.all(
      this.path.sources().map((source) =>
        source.list().catch((cause) => {
          this.#listed = undefined;
          const info = `Cannot list the ${plural} in ${source.label}: ${messageOf(cause)}`;
          throw new LoadError(item, info, { cause });
        })
      ),
    ).then((lists) => {
      const listed = new Map<string, Listed>();
      for (const list of [this.table.list(), ...lists]) {
        for (const entry of list) if (!listed.has(entry.name)) listed.set(entry.name, entry);
      }
      return listed;
    });
  }
}

function isScoped(name: unknown): name is string {
  return typeof name === "string" && name[0] === "@" && isName(name.slice(1));
}

function refuseToProbe(): Promise<never> {
  return Promise.reject(new Error("Only importing it would tell whether it is there."));
}
