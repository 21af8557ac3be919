import type { Exception } from "../internal/exception.ts";
import type { Filter, FilterOptions, FilterRule } from "../base/filter.ts";
import type { LogLike } from "../base/log_like.ts";
import type { TypeCheck } from "../internal/type_check.ts";
import type { BuildConf, Builder, FactoryCache, OnBuildError } from "../factory/types.ts";

/** A table entry that bundlers and the compiler can follow. A manifest is a table of these. */
export interface LazyEntry {
  /** Imports the module, as in `() => import("./clock.ts")`. */
  readonly import: () => Promise<unknown>;
  /** The export to take. Default: the usual choice. */
  readonly export?: string;
  /** The name as people know it, such as `dry-run`. Default: the entry's key. */
  readonly spelling?: string;
  /** The plugin's version, for `about` and `catalog`. */
  readonly version?: string;
  /** What the plugin does, for `about` and `catalog`. */
  readonly description?: string;
  /** The plugin's `slots`. With this, `describeItem` and `treeSchema` do not import the plugin. */
  readonly slots?: Readonly<Record<string, string>>;
  /** The JSON Schema of the plugin's options. It counts only beside `slots`. */
  readonly jsonSchema?: Readonly<Record<string, unknown>>;
}

/**
 * What a name stands for: a specifier or URL, that and an export's name, a class or function,
 * a lazy import, a ready value, or `false` to block the name.
 */
export type TableEntry =
  | string
  | URL
  | readonly [specifier: string | URL, exportName: string]
  | Builder
  | LazyEntry
  | { readonly value: unknown }
  | false;

/** Entries by name. */
export type Table = { readonly [name: string]: TableEntry };

/** What is used of `import.meta`, given as a `base`. */
export interface ModuleMeta {
  /** The module's URL. */
  readonly url: string;
  /** Resolves a specifier as the module would. */
  resolve?(specifier: string): string;
}

/** One plugin that can be listed. */
export interface CatalogEntry {
  /** The canonical name. */
  name: string;
  /** The name as its file, the table or its package has it, such as `no-eval` or `@acme/x`. */
  spelling: string;
  /** The URL of its file, the specifier of its package, or words for an entry of the table. */
  location: string;
  /** Its version, if its entry in a table records one. */
  version?: string;
  /** What it does, if its entry in a table records that. */
  description?: string;
}

/** What is known of a plugin before any of it runs. All of it is the plugin's own word. */
export interface About {
  /** The canonical name. */
  name: string;
  /** The name as its file, the table or its package has it. */
  spelling: string;
  /** The URL of its file, the specifier of its package, or words for an entry of the table. */
  location: string;
  /** The `version` of its manifest. */
  version: string | undefined;
  /** The `description` of its manifest, or else the first paragraph of its doc comment. */
  description: string | undefined;
  /** Its own `package.json` or `deno.json`, parsed, if it has one that can be reached. */
  manifest: Record<string, unknown> | undefined;
}

/** Decides whether a plugin may be imported: `true` admits it, and a string says why not. */
export type Admit = (about: About) => boolean | string | Promise<boolean | string>;

/** A directory, a package or import-map prefix, a URL prefix, a template with `{name}`, or `deps:`. */
export type PathEntry = string | URL;

/** A table among the entries of a path, such as a manifest. It is looked in at its turn. */
export type PathTable = Table | ReadonlyMap<string, TableEntry>;

/** One place to look, or several in order. */
export type SearchPath = PathEntry | readonly PathEntry[];

/** A search path that may have tables among its entries. */
export type PathWithTables = SearchPath | readonly (PathEntry | PathTable)[];

/** Which names may load: a `Filter`, its options, or just the rules to include. */
export type NameFilter =
  | Filter
  | FilterOptions
  | string
  | RegExp
  | ((name: string) => unknown)
  | readonly FilterRule[];

/** Options for a `Registry`, and the type of a subclass's `static defaults`. */
export interface RegistryOptions<
  T = unknown,
  Items extends Table = Table,
  Path = PathWithTables,
  Alias extends string = string,
  AsIs extends boolean = boolean,
> {
  /** What one plugin is called in messages, and the `type` of errors. Default `"plugin"`. */
  item?: string;
  /** The plural of `item`. Default: `item` and an `s`. */
  plural?: string;
  /** Where paths and packages are resolved from, best as `import.meta`. Default: the entry module. */
  base?: string | URL | ModuleMeta;
  /** How many folders deep a name may go. With 1, a folder is one plugin or none. Default: no limit. */
  depth?: number;
  /** The export is the item, and is never called or constructed. */
  asIs?: AsIs;
  /** Milliseconds for one import. Default: no limit for a first load, and 30,000 for a reload. */
  loadTimeout?: number;
  /** Where to look, in order. */
  path?: Path;
  /** Entries that win over the path. */
  items?: Items | ReadonlyMap<string, TableEntry>;
  /** Other names for plugins. */
  aliases?: Readonly<Record<Alias, string>>;
  /** The name to use when none is given. */
  default?: string;
  /** Which names may load. A path with a template must have one. */
  filter?: NameFilter;
  /** Asked before a plugin is imported. Anything but `true` is a `LoadError`. */
  admit?: Admit;
  /** A check of what is built. */
  type?: TypeCheck<T>;
  /** Does every import in place of this library. A URL needs it: `(s) => import(s)`. */
  importer?: (specifier: string) => Promise<unknown>;
  /** Gets look-ups as `debug`, loads as `info` and failures as `error`. */
  log?: LogLike;
  /** The `Factory` configuration of each name, for `resolve`. */
  conf?: Readonly<Record<string, BuildConf<unknown[], Promise<unknown>>>>;
  /** The configuration of every name that has none, for `resolve`. */
  fallback?: BuildConf<unknown[], Promise<unknown>>;
  /** A static method to call instead of `new`. */
  buildMethod?: string;
  /** Where `resolve` keeps instances: `true` for a private cache. */
  cache?: boolean | FactoryCache;
  /** What `resolve` does when a build fails. Default `"throw"`. */
  onError?: OnBuildError;
}

/** Why a name stands for the module that it does. */
export interface Explanation {
  /** The canonical name, after aliases. */
  name: string;
  /** The URL or specifier that would be loaded, or `undefined` if there is none. */
  winner: string | undefined;
  /** What else has that name, in order of precedence. */
  shadows: string[];
  /** Each place in turn, with words for what was there. */
  tried: { place: string; result: string }[];
  /** Why the winner cannot be loaded, where that shows without running it. */
  error?: Exception;
}

/** What a reload found, and what it did to the plugins that were loaded. */
export interface ReloadReport {
  /** The names that have appeared since the path was last read. */
  added: string[];
  /** The names that now stand for something else. */
  changed: string[];
  /** The names that are gone. */
  removed: string[];
  /** The names that are now broken, and whose last good version stays in use. */
  failed: Map<string, Exception>;
}

/** Watches until it is closed. Disposing of it with `await using` also waits for a reload under way. */
export interface Watcher extends Disposable, AsyncDisposable {
  /** Stops watching. */
  close(): void;
}
