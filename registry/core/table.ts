import { InvalidError } from "../../internal/errors.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { canonicalName, foldName, foldScoped } from "../../internal/names.ts";
import {
  ANY,
  checkOptions,
  entriesOf,
  FUNCTION,
  LOCATION,
  RECORD,
  TEXT,
} from "../../internal/options.ts";
import { describe, quote } from "../../internal/quote.ts";
import type { LazyEntry, PathTable, TableEntry } from "../types.ts";
import { byName } from "./settings.ts";
import type { Found, Listed, Origin, Source } from "./source.ts";

export const TABLE_LABEL = "the table";

/** Where an entry leads. A package is not resolved before it is asked for, since that reads files. */
export type Target = Partial<Listed> & Pick<Listed, "location"> & { origin(): Origin };

/** Reads an entry that is a specifier, which takes a runtime. */
export type SpecifierReader = (specifier: string | URL, exportName: string | undefined) => Target;

/** Plugins by name: the option `items`, a table among the entries of the path, or a mock. */
export class PluginTable implements Source {
  readonly label = "a table of the path";
  /** As they were given, by canonical name. */
  readonly entries = new Map<string, TableEntry>();
  readonly isMock: boolean | undefined;
  #type: string;
  #rows = new Map<string, Listed & Target>();

  constructor(type: string, isMock?: boolean) {
    this.#type = type;
    this.isMock = isMock;
  }

  /** Adds all of the entries or none. */
  add(table: PathTable, readSpecifier: SpecifierReader): void {
    byName(table, this.#type);
    const rows = entriesOf(table).map(([spelling, entry]) => {
      const name = canonicalName(spelling, this.#type);
      const target = entry !== false && targetOf(this.#type, name, spelling, entry, readSpecifier);
      return [name, entry, target && { name, spelling, isMock: this.isMock, ...target }] as const;
    });
    for (const [name, entry, row] of rows) {
      this.entries.set(name, entry);
      if (row) this.#rows.set(name, row);
      else this.#rows.delete(name);
    }
  }

  get(name: string): Found | undefined {
    const row = this.#rows.get(name);
    return row && { ...row, origin: row.origin() };
  }

  find(name: string, spellings: string[]): Found | undefined {
    const found = spellings.map((spelling) => this.get(foldName(spelling))).find(Boolean);
    return found && { ...found, name };
  }

  list(): Listed[] {
    return [...this.#rows.values()];
  }

  absence(_: string[], plural: (count: number) => string): string {
    return plural(this.entries.size);
  }
}

/** The entries that win among these tables, without the mocks. */
export function winningEntries(tables: PluginTable[]): Map<string, TableEntry> {
  if (tables.length === 1 && !tables[0]!.isMock) return tables[0]!.entries;
  return new Map(tables.toReversed().flatMap((table) => table.isMock ? [] : [...table.entries]));
}

function targetOf(
  type: string,
  name: string,
  key: string,
  entry: TableEntry,
  readSpecifier: SpecifierReader,
): Target {
  const ready = (value: unknown, literal: boolean): Target => ({
    location: TABLE_LABEL,
    origin: () => ({ kind: "value", value, literal }),
  });
  if (typeof entry === "function") return ready(entry, false);
  if (isPlainObject(entry) && "value" in entry) {
    checkOptions(type, entry, { value: ANY });
    return ready(entry.value, true);
  }
  if (isPlainObject(entry) && typeof entry.import === "function") {
    return lazy(type, name, key, entry as unknown as LazyEntry);
  }
  const [specifier, chosen, ...extra] = Array.isArray(entry) ? entry : [entry];
  if (LOCATION[1](specifier) && (chosen === undefined || TEXT[1](chosen)) && extra.length === 0) {
    return readSpecifier(specifier, chosen);
  }
  throw new InvalidError(
    type,
    `The table's entry for ${quote(name)} must be a specifier, [specifier, export], a class, a ` +
      `function, { import }, { value } or false, not ${describe(entry)}.`,
  );
}

function lazy(type: string, name: string, key: string, entry: LazyEntry): Target {
  checkOptions(type, entry, {
    import: FUNCTION,
    export: TEXT,
    spelling: TEXT,
    version: TEXT,
    description: TEXT,
    slots: RECORD,
    jsonSchema: RECORD,
  });
  const { import: _, export: exportName, ...record } = entry;
  const { spelling } = record;
  if (spelling !== undefined && foldScoped(spelling) !== name) {
    throw new InvalidError(type, `${quote(spelling)} is no spelling of ${quote(name)}.`);
  }
  // The function's own text is the only record of which file it imports.
  const specifier = /\bimport\(\s*(["'])(.+?)\1/.exec(String(entry.import))?.[2];
  const parts = specifier?.replace(/(?:\/(?:mod|index))?\.\w+$/, "").split("/") ?? [];
  // The shortest ending of the path that spells the name is the file's own spelling.
  const stem = parts.map((_, at) => parts.slice(at).join("/")).findLast((each) =>
    foldName(each) === name
  );
  return {
    ...record,
    spelling: spelling ?? key,
    location: specifier ?? TABLE_LABEL,
    // A manifest has canonical names, and must be filtered as its directory is.
    also: stem === undefined ? [] : [stem],
    shown: spelling ?? stem,
    origin: () => ({ kind: "lazy", import: () => entry.import(), export: exportName }),
  };
}
