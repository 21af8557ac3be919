import type { CatalogEntry, LazyEntry } from "../types.ts";

/** Where a plugin's code is. Finding ends with this, and loading starts from it. */
export type Origin =
  /**
   * A file that may be edited and reloaded. It has a `folder` if it is the entry of one, and a `root`
   * if it was found under a directory of the path.
   */
  | { kind: "file"; url: string; path: string; folder?: string; root?: string; export?: string }
  /** A package or a URL, which is loaded once. */
  | { kind: "module"; specifier: string; file?: string; export?: string }
  | { kind: "lazy"; import: LazyEntry["import"]; export?: string }
  /** A `literal` value is never called or constructed. */
  | { kind: "value"; value: unknown; literal: boolean }
  /** It is there, and cannot be loaded. */
  | { kind: "broken"; fault: unknown };

/** A plugin that is listed. */
export interface Listed extends CatalogEntry {
  /** Other texts that stand for it, such as its package's full name. A filter sees them too. */
  also?: string[];
  /** How to suggest it, where that is not its spelling. */
  shown?: string;
  /** A mock wins over every filter. */
  isMock?: boolean;
  /** What `manifest --schemas` recorded. If it did, there are always `slots`. */
  slots?: LazyEntry["slots"];
  jsonSchema?: LazyEntry["jsonSchema"];
}

/** A plugin that is there. */
export interface Found extends Listed {
  /** Files of the same name, in the same directory, that this one wins over. */
  shadows?: string[];
  origin: Origin;
  /** Set if its place could not be read, so that it may not be there at all. */
  uncertain?: { fault: unknown };
}

/**
 * Whether a source may import a module to learn whether it is there. A function is asked about each
 * such module first, and rejects to forbid it.
 */
export type Permit = boolean | ((found: Found) => Promise<void>);

/** It is a promise only if something must be read first, since a thousand names may be looked for at once. */
export type Answer = Found | undefined | Promise<Found | undefined>;

/** A place, and words for what was there. */
export type Tried = [place: string, result: string];

/** One entry of the search path. */
export interface Source {
  readonly label: string;
  /** Whether `find` may have to import a module to know that it is there. */
  readonly runsCode?: boolean;
  readonly isMock?: boolean;
  /**
   * Looks for the plugin `name` under each spelling in turn. It gives nothing if that is absent, or
   * if only running code could tell and there is no `permit`.
   */
  find(name: string, spellings: string[], permit: Permit): Answer;
  list(): Listed[] | Promise<Listed[]>;
  /** Words for what was there in place of the plugin. A registry has words for each of its own sources. */
  absence?(spellings: string[], plural: (count: number) => string): string | Promise<string>;
  /** Names that are likely to be there, of a place that cannot be listed. */
  hints?(): string[];

  /** Of the names that `list` gives, those that have come since it was first looked in. */
  lateNames?(): Promise<string[]>;
  /** Forgets what it has seen of the disk. */
  forget?(): void;
  /** The folders to watch, as far as they are known. */
  folders?(): Iterable<string>;
  /** The folders whose files belong to its plugins, and are reloaded with them. */
  roots?(): Iterable<string>;
}
