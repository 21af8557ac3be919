import { InvalidError } from "../../internal/errors.ts";
import { isAbsolute } from "../../internal/platform/native_path.ts";
import { quote } from "../../internal/quote.ts";
import type { Settings } from "../settings.ts";
import type { PathEntry, PathTable } from "../types.ts";
import { isDeps, isTemplate, sourceFor } from "./_path_entry.ts";
import { TableSource } from "./_table_source.ts";
import { type Base, hasScheme } from "./locations.ts";
import { Resolver } from "./resolver.ts";
import type { Source } from "./source.ts";

interface Step {
  entry: PathEntry | PathTable;
  base: Base;
}

/** The entries of the path, each with the base of the class or instance that gave it. */
export class SearchPath {
  /** Whether a package's full name can stand for a plugin. */
  hasDeps = false;
  #steps: Step[] = [];
  #tables = new Map<PathTable, Source>();
  #sources: Source[] | undefined;
  #resolvers = new Map<Base, Resolver>();
  #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;

    this.#set(
      settings.layers.flatMap(({ path = [], base }) =>
        [path].flat().map((entry) => ({ entry, base }))
      ),
    );
  }

  get entries(): (PathEntry | PathTable)[] {
    return this.#steps.map(({ entry }) => entry);
  }

  set entries(entries: readonly (PathEntry | PathTable)[]) {
    // An entry that is read and put back keeps the base of the class that it came from.
    const { base } = this.#settings;
    this.#set(
      entries.map((entry) => this.#steps.find((old) => old.entry === entry) ?? { entry, base }),
    );
  }

  /** Whether some entry is taken from the entry module, for want of a `base`. */
  get guessesBase(): boolean {
    return this.#steps.some(({ entry, base }) =>
      base === undefined && typeof entry === "string" &&
      (isDeps(entry) || !(hasScheme(entry) || isAbsolute(entry)))
    );
  }

  /** They are made at first use, so that a registry with a table alone needs no base. */
  sources(): Source[] {
    if (this.#sources) return this.#sources;
    const sources = this.#steps.map(({ entry, base }) =>
      isPlace(entry)
        ? sourceFor(entry, base, { ...this.#settings, resolver: this.resolver(base) })
        : this.#tables.get(entry)!
    );
    // One folder is searched once. A package of one name may differ from base to base.
    const places = sources.map(({ label }) => label.startsWith("file:") ? label : {});
    return this.#sources = sources.filter((_, index) => places.indexOf(places[index]!) === index);
  }

  resolver(base: Base): Resolver {
    if (!this.#resolvers.has(base)) this.#resolvers.set(base, new Resolver(base));
    return this.#resolvers.get(base)!;
  }

  /** Forgets what has been seen of the disk. */
  forget(): void {
    for (const resolver of this.#resolvers.values()) resolver.forget();
    for (const source of this.#sources ?? []) source.forget?.();
  }

  #set(steps: Step[]): void {
    const { item, filter } = this.#settings;
    const tables = new Map<PathTable, Source>();
    for (const { entry, base } of steps) {
      if (!isPlace(entry)) {
        tables.set(entry, new TableSource(entry, item, base, this.resolver(base)));
        continue;
      }
      const shown = quote(String(entry));
      if (isDeps(entry) && !/^deps:(?:@[^/]+\/)?[^/@:]*\{name\}/.test(String(entry))) {
        const info = `${shown} needs {name} in a package's name, as in "deps:acme-plugin-{name}".`;
        throw new InvalidError(item, info);
      }
      if (!isDeps(entry) && isTemplate(entry) && filter === undefined) {
        const info = `The template ${shown} would load anything that fits it. ` +
          'Say which names may load with the option "filter".';
        throw new InvalidError(item, info);
      }
    }
    this.#steps = steps;
    this.#tables = tables;
    this.hasDeps = steps.some(({ entry }) => isPlace(entry) && isDeps(entry));
    this.#sources = undefined;
  }
}

function isPlace(entry: PathEntry | PathTable): entry is PathEntry {
  return typeof entry === "string" || entry instanceof URL;
}
