import { InvalidError } from "../../internal/errors.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { canonicalName, foldName, foldScoped } from "../../internal/names.ts";
import { ANY, checkOptions, entriesOf, FUNCTION, LOCATION, TEXT } from "../../internal/options.ts";
import { dirname, fromFileUrl } from "../../internal/platform/native_path.ts";
import { describe, quote } from "../../internal/quote.ts";
import { byName } from "../settings.ts";
import type { LazyEntry, Table, TableEntry } from "../types.ts";
import { type Base, isPathLike, locate } from "./locations.ts";
import type { Resolver } from "./resolver.ts";
import { broken, type Found, type Listed, type Origin } from "./source.ts";

export const TABLE_LABEL = "the table";

/** A package is not resolved before it is asked for, since that reads files. */
type Row = Listed & { origin: Origin | (() => Origin) };

/** The entries that win over the search path. */
export class PluginTable {
  /** As they were given, by canonical name. */
  readonly entries = new Map<string, TableEntry>();
  #rows = new Map<string, Row | false>();

  constructor(readonly type: string) {}

  /** Adds all of the entries or none, and gives their names. */
  add(table: Table | ReadonlyMap<string, TableEntry>, base: Base, resolver: Resolver): string[] {
    byName(table, this.type);
    const rows = entriesOf(table).map(([spelling, entry]) => {
      const name = canonicalName(spelling, this.type);
      const row = entry !== false && { name, spelling, ...this.#read(name, entry, base, resolver) };
      return [name, entry, row] as const;
    });
    return rows.map(([name, entry, row]) => {
      this.entries.set(name, entry);
      this.#rows.set(name, row);
      return name;
    });
  }

  blocks(name: string): boolean {
    return this.#rows.get(name) === false;
  }

  find(name: string): Found | undefined {
    const row = this.#rows.get(name);
    if (!row) return undefined;
    try {
      return { ...row, origin: typeof row.origin === "function" ? row.origin() : row.origin };
    } catch (fault) {
      return broken(row, fault);
    }
  }

  list(): Listed[] {
    return [...this.#rows.values()].filter((row) => row !== false);
  }

  folders(): string[] {
    return this.list().filter(({ location }) => location.startsWith("file:")).map(({ location }) =>
      dirname(fromFileUrl(location))
    );
  }

  #read(
    name: string,
    entry: TableEntry,
    base: Base,
    resolver: Resolver,
  ): Omit<Row, "name" | "spelling"> {
    if (typeof entry === "function") {
      return { location: TABLE_LABEL, origin: { kind: "value", value: entry, literal: false } };
    }
    if (isPlainObject(entry) && "value" in entry) {
      checkOptions(this.type, entry, { value: ANY });
      return {
        location: TABLE_LABEL,
        origin: { kind: "value", value: entry.value, literal: true },
      };
    }
    if (isPlainObject(entry) && typeof entry.import === "function") {
      checkOptions(this.type, entry, {
        import: FUNCTION,
        export: TEXT,
        spelling: TEXT,
        version: TEXT,
        description: TEXT,
      });
      return lazy(this.type, name, entry as unknown as LazyEntry);
    }
    const [specifier, chosen, ...extra] = Array.isArray(entry) ? entry : [entry];
    if (!LOCATION[1](specifier) || (chosen !== undefined && !TEXT[1](chosen)) || extra.length > 0) {
      throw new InvalidError(
        this.type,
        `The table's entry for ${
          quote(name)
        } must be a specifier, [specifier, export], a class, a ` +
          `function, { import }, { value } or false, not ${describe(entry)}.`,
      );
    }
    const location: string = specifier instanceof URL || isPathLike(specifier)
      ? locate(specifier, base, this.type)
      : specifier;
    return { location, origin: () => moduleAt(location, chosen, resolver) };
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

function lazy(type: string, name: string, entry: LazyEntry): Omit<Row, "name" | "spelling"> {
  const { spelling, version, description } = entry;
  if (spelling !== undefined && foldScoped(spelling) !== name) {
    throw new InvalidError(type, `${quote(spelling)} is no spelling of ${quote(name)}.`);
  }
  // The function's own text is the only record of which file it imports.
  const specifier = /\bimport\(\s*(["'])(.+?)\1/.exec(String(entry.import))?.[2];
  const parts = specifier?.replace(/(?:\/(?:mod|index))?\.\w+$/, "").split("/") ?? [];
  const stem = parts.map((_, at) => parts.slice(at).join("/")).find((each) =>
    foldName(each) === name
  );
  const recorded = Object.entries({ spelling, version, description }).filter(([, text]) => text);
  return {
    ...Object.fromEntries(recorded),
    location: specifier ?? TABLE_LABEL,
    // A manifest has canonical names, and must be filtered as its directory is.
    also: stem === undefined ? [] : [stem],
    shown: spelling ?? stem,
    origin: { kind: "lazy", import: () => entry.import(), export: entry.export },
  };
}
