import { InvalidError } from "../../internal/errors.ts";
import { dirname, fromFileUrl, isAbsolute } from "../../internal/platform/native_path.ts";
import { quote } from "../../internal/quote.ts";
import { CoreFinder } from "../core/finder.ts";
import type { Settings } from "../core/settings.ts";
import type { Found, Origin, Source } from "../core/source.ts";
import { PluginTable, type Target } from "../core/table.ts";
import type { About, PathEntry } from "../types.ts";
import { NameRules } from "./_name_filter.ts";
import { isDeps, isTemplate, sourceFor } from "./_path_entry.ts";
import type { Probe } from "./_template_source.ts";
import { aboutOf } from "./about.ts";
import { Admission } from "./admission.ts";
import { type Base, hasScheme, isPathLike, locate } from "./locations.ts";
import { Resolver } from "./resolver.ts";

/** The core's finder, with folders, packages and URLs, and the options `filter` and `admit`. */
export class Finder extends CoreFinder {
  #probe: Probe;
  #rules: NameRules | undefined;
  #admission: Admission | undefined;
  #resolvers: Map<Base, Resolver> | undefined;

  constructor(settings: Settings, probe: Probe) {
    super(settings);
    const { filter, admit } = settings;
    this.#probe = probe;
    this.#rules = filter === undefined ? undefined : new NameRules(filter);
    this.#admission = admit && new Admission(admit, (found) => this.#aboutOf(found));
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
    try {
      return found && this.#aboutOf(found);
    } catch (cause) {
      throw this.loadError(found!, cause);
    }
  }

  override descriptionOf(found: Found): string | undefined {
    try {
      return this.#aboutOf(found).description;
    } catch (cause) {
      throw this.loadError(found, cause);
    }
  }

  override admit(found: Found, timeout = this.settings.loadTimeout): Promise<void> {
    return this.#admission?.check(found, timeout) ?? Promise.resolve();
  }

  override get hasDeps(): boolean {
    return this.steps.some(({ entry }) => typeof entry === "string" && isDeps(entry)) ||
      super.hasDeps;
  }

  override hints(): string[] {
    const unlisted = this.sources().filter((source) => source.hints);
    try {
      return unlisted.flatMap((source) => [...source.hints!(), ...this.#rules?.named ?? []]);
    } catch {
      return [];
    }
  }

  override advice(): string {
    const guessesBase = this.steps.some(({ entry, base }) =>
      base === undefined && typeof entry === "string" &&
      (isDeps(entry) || !(hasScheme(entry) || isAbsolute(entry)))
    );
    return guessesBase
      ? '\n  The path starts from the entry module. To start from yours, pass "base": import.meta.'
      : "";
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

  protected override allows(name: string, spellings: string[]): boolean {
    return this.#rules?.allows(name, spellings) ?? true;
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

  protected sourceOf(place: PathEntry, base: Base): Source {
    const parts = { ...this.settings, resolver: this.resolver(base), probe: this.#probe };
    return sourceFor(place, base, parts);
  }

  protected readSpecifier(specifier: PathEntry, chosen: string | undefined, base: Base): Target {
    const location = specifier instanceof URL || isPathLike(specifier)
      ? locate(specifier, base, this.settings.item)
      : specifier;
    return { location, origin: () => moduleAt(location, chosen, this.resolver(base)) };
  }

  #aboutOf(found: Found): About {
    return aboutOf(found, this.resolver(this.settings.base).projects());
  }
}

function moduleAt(location: string, chosen: string | undefined, resolver: Resolver): Origin {
  if (location.startsWith("file:")) {
    return { kind: "file", url: location, path: fromFileUrl(location), export: chosen };
  }
  const resolution = resolver.resolve(location);
  if (resolution === "absent") throw new Error("Its package or folder has no such module.");
  return {
    kind: "module",
    ...resolution === "unknown" ? { specifier: location } : resolution,
    export: chosen,
  };
}

function foldersOf(table: PluginTable): string[] {
  return table.list().filter(({ location }) => location.startsWith("file:"))
    .map(({ location }) => dirname(fromFileUrl(location)));
}

function refuseToProbe(): Promise<never> {
  return Promise.reject(new Error("Only importing it would tell whether it is there."));
}
