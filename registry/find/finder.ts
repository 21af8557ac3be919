import { followAliases } from "../../internal/aliases.ts";
import { InvalidError, LoadError } from "../../internal/errors.ts";
import { isThenable } from "../../internal/kinds.ts";
import { canonicalName } from "../../internal/names.ts";
import { dirname, fromFileUrl, isAbsolute } from "../../internal/platform/native_path.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { WordIndex } from "../../internal/suggest.ts";
import { clock, CoreFinder, Layer, type Step } from "../core/finder.ts";
import type { Settings } from "../core/settings.ts";
import type { Answer, Found, Listed, Origin, Permit, Source, Tried } from "../core/source.ts";
import { PluginTable, type Target } from "../core/table.ts";
import type { About, PathEntry } from "../types.ts";
import { broken } from "./_broken.ts";
import { DirectorySource } from "./_directory_source.ts";
import { NameRules } from "./_name_filter.ts";
import { isDeps, isTemplate, sourceFor } from "./_path_entry.ts";
import type { Probe } from "./_template_source.ts";
import type { Inspector } from "./_inspector.ts";
import { type Base, hasScheme, isPathLike, locate } from "./locations.ts";
import { Resolver } from "./resolver.ts";

const BUNDLE_ADVICE =
  '\n  If this program is a bundle, it has no folders. Pass a manifest as "items".';
const BASE_ADVICE =
  '\n  The path starts from the entry module. To start from yours, pass "base": import.meta.';

/** The words of each listing, which last as long as it does. */
const indexes = /* @__PURE__ */ new WeakMap<object, WordIndex>();

/** The core's finder, with folders, packages and URLs, and the options `filter` and `admit`. */
export class Finder extends CoreFinder {
  #probe: Probe;
  #rules: NameRules | undefined;
  #inspector: Promise<Inspector> | undefined;
  #resolvers: Map<Base, Resolver> | undefined;
  #opened: { steps: Step[]; sources: Source[] } | undefined;
  #deps: { at: number; exist: boolean } | undefined;

  constructor(settings: Settings, probe: Probe) {
    super(settings);
    const { filter } = settings;
    this.#probe = probe;
    this.#rules = filter === undefined ? undefined : new NameRules(filter);
    this.setUp();
  }

  /** What resolves specifiers as a module at the base would. */
  resolver(base: Base): Resolver {
    const resolvers = this.#resolvers ??= new Map();
    if (!resolvers.has(base)) resolvers.set(base, new Resolver(base));
    return resolvers.get(base)!;
  }

  /** Forgets what has been seen of the disk. */
  forget(): void {
    for (const resolver of this.#resolvers?.values() ?? []) resolver.forget();
    for (const { source } of this.steps) source?.forget?.();
    this.touch();
  }

  /** What can be known of a plugin without running it. Gives nothing for a name that is not there. */
  async about(given: unknown): Promise<About | undefined> {
    const found = await this.find(await this.identify(given), refuseToProbe);
    return found && this.#aboutOf(found);
  }

  override async descriptionOf(found: Found): Promise<string | undefined> {
    return (await this.#aboutOf(found)).description;
  }

  /** Rejects with the reason, if the option `admit` does not let this plugin be imported. */
  async admit(found: Found, timeout = this.settings.loadTimeout): Promise<void> {
    const { admit } = this.settings;
    if (admit && found.origin.kind !== "value") {
      await (await this.#inspect()).admit(found, admit, timeout);
    }
  }

  /** Whether `admit` must be asked about a source's plugins. A layer with the same function asks it itself. */
  asksAdmit(source: Source): boolean {
    const { admit } = this.settings;
    return !!admit && !(source instanceof Layer && source.finder.settings.admit === admit);
  }

  /** The name after this registry's own aliases. */
  target(name: string): string {
    return followAliases(this.aliases, name, this.settings.item);
  }

  /** Whether a package's full name can stand for a plugin. */
  get hasDeps(): boolean {
    if (this.#deps?.at !== clock) {
      const hasOwn = this.steps.some(({ entry }) => typeof entry === "string" && isDeps(entry));
      const inLayer = this.layers.some(({ finder }) => finder instanceof Finder && finder.hasDeps);
      this.#deps = { at: clock, exist: hasOwn || inLayer };
    }
    return this.#deps.exist;
  }

  override identify(given: unknown): Promise<string> {
    const name = super.identify(given);
    if (!this.hasDeps && !isScoped(given)) return name;
    return name.then((name) => this.#identifyPackage(name, given));
  }

  /** A place is opened at first use, so that a registry with a table alone needs no base. */
  override sources(): Source[] {
    const { steps } = this;
    if (this.#opened?.steps === steps) return this.#opened.sources;
    for (const step of steps) step.source ??= this.#open(step.entry as PathEntry, step.base);
    const all = super.sources();
    // One folder is searched once. A package of one name may differ from base to base.
    const places = all.map(({ label }) => label.startsWith("file:") ? label : {});
    const sources = all.filter((_, index) => places.indexOf(places[index]!) === index);
    return (this.#opened = { steps, sources }).sources;
  }

  /** A place that cannot be read may hold the plugin, so the search must not go past it. */
  override ask(source: Source, name: string, spellings: string[], permit: Permit): Answer {
    const unreadable = (fault: unknown) =>
      broken({ name, spelling: name, location: source.label }, fault, true);
    try {
      const answer = source.find(name, spellings, this.permitFor(source, name, permit));
      return isThenable(answer) ? answer.catch(unreadable) : answer;
    } catch (fault) {
      return unreadable(fault);
    }
  }

  /** Adds `filter` and `admit` to what a source must ask before it runs code. */
  permitFor(source: Source, name: string, permit: Permit): Permit {
    if (!permit || !(source.runsCode || source instanceof Layer)) return permit;
    if (!this.mayLoad(this.#unseen(name))) return false;
    return async (found) => {
      if (permit !== true) await permit(found);
      if (this.asksAdmit(source)) await this.admit(found);
    };
  }

  /** A mock wins over the filter too. */
  override mayLoad(entry: Omit<Listed, "location">): boolean {
    const { name, spelling, also = [], isMock } = entry;
    return super.mayLoad(entry) &&
      (isMock || this.#rules?.allows(name, [spelling, ...also]) !== false);
  }

  override async refusal(name: string): Promise<Tried[] | undefined> {
    if (!this.#rules || this.blocks(name)) return super.refusal(name);
    if (this.mayLoad(await this.search(name, false) ?? this.#unseen(name))) return undefined;
    return [["the filter", "it does not allow this name"]];
  }

  override near(name: string, listing: Map<string, Listed>): string[] {
    if (!indexes.has(listing)) {
      const hints = this.family().flatMap((each) => each instanceof Finder ? each.#hints() : []);
      indexes.set(listing, new WordIndex([...listing.keys(), ...this.aliasNames(), ...hints]));
    }
    return indexes.get(listing)!.near(name);
  }

  /** Neither a batch's generated module nor a reload's version means anything to the reader. */
  override loadError(entry: Listed, cause: unknown): LoadError {
    const reason = messageOf(cause).replace(/\s+at (?:blob|data):\S+|\?v=[\d.]*\d/g, "");
    return super.loadError(entry, cause, reason);
  }

  override advice(): string {
    const steps = this.family().flatMap(({ steps }) => steps);
    const stateOf = ({ source }: Step) =>
      source instanceof DirectorySource ? source.atLastMiss : undefined;
    const states = steps.map(stateOf);
    // The line for that folder already says to reload.
    if (states.includes("changed")) return "";
    const relative = steps.filter(({ entry }) => isRelative(entry));
    const mayBeBundled = !states.includes("there") && relative.map(stateOf).includes("missing");
    const guessesBase = relative.some(({ base }) => base === undefined);
    return (mayBeBundled ? BUNDLE_ADVICE : "") + (guessesBase ? BASE_ADVICE : "");
  }

  /** The names that have appeared, since the first look-up, in folders that it did not read. */
  async lateNames(): Promise<string[]> {
    return (await Promise.all(this.sources().map((source) => source.lateNames?.() ?? []))).flat();
  }

  /** The folders in which a change can change a plugin. */
  folders(): string[] {
    return [...this.tables, ...this.sources()].flatMap((source) =>
      source instanceof PluginTable ? foldersOf(source) : [...source.folders?.() ?? []]
    );
  }

  /** The folders whose files belong to plugins. */
  roots(): string[] {
    return this.sources().flatMap((source) => [...source.roots?.() ?? []]);
  }

  protected override async listOf(source: Source): Promise<Listed[]> {
    try {
      return await source.list();
    } catch (cause) {
      if (source instanceof Layer) throw cause;
      const { item, plural } = this.settings;
      const info = `Cannot list the ${plural} in ${source.label}: ${messageOf(cause)}`;
      throw new LoadError(item, info, { cause });
    }
  }

  /** An entry that is read and put back keeps the base of the class that it came from. */
  protected override baseOf(entry: unknown): Base {
    return (this.steps.find((step) => step.entry === entry) ?? this.settings).base;
  }

  protected checkPlace(place: PathEntry): void {
    const { item, filter } = this.settings;
    const shown = quote(String(place));
    if (isDeps(place) && !/^deps:(?:@[^/]+\/)?[^/@:]*\{name\}/.test(String(place))) {
      const info = `${shown} needs {name} in a package's name, as in "deps:acme-plugin-{name}".`;
      throw new InvalidError(item, info);
    }
    if (!isDeps(place) && isTemplate(place) && filter === undefined) {
      const info = `The template ${shown} would load anything that fits it. ` +
        'Say which names may load with the option "filter".';
      throw new InvalidError(item, info);
    }
  }

  protected readSpecifier(specifier: PathEntry, chosen: string | undefined, base: Base): Target {
    const location = specifier instanceof URL || isPathLike(specifier)
      ? locate(specifier, base, this.settings.item)
      : specifier;
    return { location, origin: () => moduleAt(location, chosen, this.resolver(base)) };
  }

  #open(place: PathEntry, base: Base): Source {
    const parts = { ...this.settings, resolver: this.resolver(base), probe: this.#probe };
    return sourceFor(place, base, parts);
  }

  /** A name of which no more is known, for the filter. */
  #unseen(name: string): Omit<Listed, "location"> {
    return { name, spelling: name, also: this.spell(name) };
  }

  /** Names that are likely to be in places that cannot be listed. */
  #hints(): string[] {
    const unlisted = this.sources().filter((source) => source.hints);
    try {
      return unlisted.flatMap((source) => [...source.hints!(), ...this.#rules?.named ?? []]);
    } catch {
      return [];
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

  async #aboutOf(found: Found): Promise<About> {
    const inspector = await this.#inspect();
    try {
      return inspector.about(found);
    } catch (cause) {
      throw this.loadError(found, cause);
    }
  }

  /** Most programs never ask about a plugin, so the code for that is imported at first use. */
  #inspect(): Promise<Inspector> {
    const projects = () => this.resolver(this.settings.base).projects();
    return this.#inspector ??= import("./_inspector.ts").then(({ Inspector }) =>
      new Inspector(projects)
    );
  }
}

/** Whether an entry of the path starts from the base. */
function isRelative(entry: unknown): boolean {
  return typeof entry === "string" && (isDeps(entry) || !(hasScheme(entry) || isAbsolute(entry)));
}

function moduleAt(location: string, chosen: string | undefined, resolver: Resolver): Origin {
  try {
    if (location.startsWith("file:")) {
      return { kind: "file", url: location, path: fromFileUrl(location), export: chosen };
    }
    const resolution = resolver.resolve(location);
    if (resolution === "absent") throw new Error("Its package or folder has no such module.");
    const place = resolution === "unknown" ? { specifier: location } : resolution;
    return { kind: "module", ...place, export: chosen };
  } catch (fault) {
    return { kind: "broken", fault };
  }
}

function foldersOf(table: PluginTable): string[] {
  return table.list().filter(({ location }) => location.startsWith("file:"))
    .map(({ location }) => dirname(fromFileUrl(location)));
}

function refuseToProbe(): Promise<never> {
  return Promise.reject(new Error("Only importing it would tell whether it is there."));
}

/** Whether the name starts with the scope of a package. */
function isScoped(name: unknown): name is string {
  return typeof name === "string" && name[0] === "@";
}
