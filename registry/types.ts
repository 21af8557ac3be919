import type { Exception } from "../internal/exception.ts";
import type { Filter, FilterOptions, FilterRule } from "../base/filter.ts";
import type { LogLike } from "../base/log_like.ts";
import type { TypeCheck } from "../internal/type_check.ts";
import type { BuildConf, Builder, FactoryCache, OnBuildError } from "../factory/types.ts";

/**
 * A table entry that imports its module at first use. Bundlers and the compiler can follow it. The
 * `manifest` command writes a table of these entries.
 *
 * With Vite, you can make such a table from `import.meta.glob`. The rules of a plugin folder do not
 * apply to a glob, so match only the plugins.
 *
 * @example A table from Vite's glob import
 * ```ts
 * import { Registry } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * // In Vite: const modules = import.meta.glob("./commands/*.ts");
 * const modules = { "./commands/dry-run.ts": () => Promise.resolve({ default: () => "Nothing" }) };
 *
 * const items = Object.fromEntries(
 *   Object.entries(modules).map(([path, load]) => [path.split(/[/.]/).at(-2), { import: load }]),
 * );
 * assertEquals(await new Registry({ items }).item("dry-run"), "Nothing");
 * ```
 */
export interface LazyEntry {
  /** Imports the module, as in `() => import("./clock.ts")`. */
  readonly import: () => Promise<unknown>;
  /**
   * The export to use. Default: the default export, or else the export that matches the name, or
   * else the only class.
   */
  readonly export?: string;
  /** The name as people know it, such as `dry-run`. Default: the entry's key. */
  readonly spelling?: string;
  /** The plugin's version, for `about` and `catalog`. */
  readonly version?: string;
  /** What the plugin does, for `about` and `catalog`. */
  readonly description?: string;
  /** The plugin's `slots`. With this, `describeItem` and `treeSchema` do not import the plugin. */
  readonly slots?: Readonly<Record<string, string>>;
  /** The JSON Schema of the plugin's options. It is used only if `slots` is set too. */
  readonly jsonSchema?: Readonly<Record<string, unknown>>;
}

/**
 * What a name in a table stands for:
 *
 * - A class or a function is the plugin itself.
 * - `{ import }` is a {@linkcode LazyEntry}.
 * - `{ value }` is a ready value, which is never called.
 * - A string or a `URL` names a module, and `[specifier, exportName]` names one export of a module.
 *   `@x/factory/edge` accepts neither.
 * - `false` blocks the name.
 */
export type TableEntry =
  | string
  | URL
  | readonly [specifier: string | URL, exportName: string]
  | Builder
  | LazyEntry
  | { readonly value: unknown }
  | false;

/** Plugins by name. A generated manifest is such a table. */
export type Table = { readonly [name: string]: TableEntry };

/** The part of `import.meta` that a registry uses, when you pass it as `base`. */
export interface ModuleMeta {
  /** The module's URL. */
  readonly url: string;
  /** Resolves a specifier as the module would. */
  resolve?(specifier: string): string;
}

/** One plugin, as `catalog` returns it. */
export interface CatalogEntry {
  /** The canonical name. */
  name: string;
  /** The name as its file, the table or its package has it, such as `no-eval` or `@acme/x`. */
  spelling: string;
  /** The URL of its file, the specifier of its package, or `"the table"`. */
  location: string;
  /** Its version, if its entry in a table records one. */
  version?: string;
  /** What it does, if its entry in a table records that. */
  description?: string;
}

/**
 * What is known about a plugin before it runs. The plugin's author wrote all of it, so it may hold
 * any text.
 */
export interface About {
  /** The canonical name. */
  name: string;
  /** The name as its file, the table or its package has it. */
  spelling: string;
  /** The URL of its file, the specifier of its package, or `"the table"`. */
  location: string;
  /**
   * The `version` in its `deno.json` or `package.json`, or the version that its table entry
   * records.
   */
  version: string | undefined;
  /**
   * The `description` in its `deno.json` or `package.json`, or the description that its table entry
   * records. Otherwise, the first paragraph of the doc comment that opens the module or is on the
   * plugin.
   */
  description: string | undefined;
  /**
   * The parsed `deno.json` or `package.json` of the plugin's folder or package. Every file in that
   * folder gets the same one.
   *
   * Only files on this machine are read. So this is `undefined` for a URL, a JSR package, and an
   * npm package that Deno has not yet locked and fetched. It is also `undefined` for a single file
   * and for an entry of a generated table.
   */
  manifest: Record<string, unknown> | undefined;
}

/**
 * Decides whether a plugin may be imported. Return `true` to admit the plugin, or a string that
 * says why you refuse it. Any other result refuses it too, and so does a throw. A refusal becomes a
 * `LoadError`.
 *
 * - It is asked before each import. In a reload, a refusal keeps the last good version.
 * - It is not asked about a class, a function or a value in a table.
 * - It is asked again if the plugin is replaced while it decides. `loadTimeout` limits each answer.
 * - For a URL or a package that is not installed, it is asked before the registry knows whether the
 *   plugin exists. A refusal ends the search, so put such an entry last in the path.
 *
 * This is not a sandbox. It sees only what a plugin says about itself, and one plugin may import
 * another plugin's file.
 *
 * @example
 * ```ts
 * import { type Admit, LoadError, Registry } from "@x/factory";
 * import { assertRejects } from "@std/assert";
 *
 * const admit: Admit = ({ version }) => version?.startsWith("2.") || "Version 2 is required.";
 * const chart = { import: () => Promise.resolve({ default: () => "chart" }), version: "1.4.0" };
 *
 * const plugins = new Registry({ items: { chart }, admit });
 * await assertRejects(() => plugins.item("chart"), LoadError, "Version 2 is required.");
 * ```
 */
export type Admit = (about: About) => boolean | string | Promise<boolean | string>;

/**
 * One place to look for plugins:
 *
 * - A folder, such as `"./widgets/"`. It is skipped if it does not exist. Needs `--allow-read`.
 * - The project's declared dependencies that fit a pattern, such as `"deps:acme-plugin-{name}"`.
 *   Needs `--allow-read`.
 * - A package or a prefix of the import map, such as `"jsr:@acme/widgets/"` or `"#plugins/"`.
 * - A template, such as `"./plugins/{name}/main.ts"`. It needs the option `filter`.
 * - A URL prefix. It needs the option `importer`, and `--allow-import` for that host.
 */
export type PathEntry = string | URL;

/**
 * A table as an entry of a search path, such as a manifest. Unlike the option `items`, it cannot
 * block a name. In a constructor's path, it gives the compiler no types. With `extend`, it does.
 */
export type PathTable = Table | ReadonlyMap<string, TableEntry>;

/** One place to look, or several in order. */
export type SearchPath = PathEntry | readonly PathEntry[];

/** A search path that may have tables among its entries. */
export type PathWithTables = SearchPath | readonly (PathEntry | PathTable)[];

/**
 * Which names may load. It is a `Filter`, the options of a `Filter`, or only the rules to include.
 */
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
  /**
   * What one plugin is called in messages. It is also the `type` of errors. Default: `"plugin"`.
   */
  item?: string;
  /** The plural of `item`. Default: `item` with an `s`. */
  plural?: string;
  /**
   * Where relative paths and packages are resolved from. Pass `import.meta`, which resolves
   * packages exactly as your module does. A URL or an absolute path also works. Default: the entry
   * module, and never the working directory.
   */
  base?: string | URL | ModuleMeta;
  /**
   * How many folders deep a name may go. With `1`, a folder that has an entry file is one plugin,
   * and its other files are not plugins. With `0`, only files are plugins. Default: no limit.
   */
  depth?: number;
  /**
   * Set this if the export itself is the item, as middleware is. The registry then never calls or
   * constructs it. The option `type` checks the export, in `load` too. For such a registry, add
   * `--as-is` to the `--satisfies` flag of the `manifest` command.
   */
  asIs?: AsIs;
  /**
   * The milliseconds that one import may take before it fails with a `LoadError`. Default: no limit
   * for a first load, and 30,000 for a reload.
   */
  loadTimeout?: number;
  /**
   * The places to look, in order. The first that has the name wins. An entry is a folder, a
   * package, a table or another registry. See {@linkcode PathEntry}.
   */
  path?: Path;
  /**
   * A table of plugins by name, such as a manifest. It wins over the path. See
   * {@linkcode TableEntry}.
   */
  items?: Items | ReadonlyMap<string, TableEntry>;
  /** Other names for plugins, as `{ alias: name }`. `list` leaves them out. */
  aliases?: Readonly<Record<Alias, string>>;
  /** The name to use when a call has none. */
  default?: string;
  /**
   * Which names may load. The filter applies after aliases, to the canonical name and to each
   * spelling, so no other spelling can reach an excluded plugin. An empty list allows nothing. A
   * path with a template must have a filter.
   */
  filter?: NameFilter;
  /**
   * Decides whether a plugin may be imported, before any of its code runs. See {@linkcode Admit}.
   */
  admit?: Admit;
  /**
   * A class, a predicate or a Standard Schema that each instance must pass. An instance that fails
   * causes an `InvalidError`.
   */
  type?: TypeCheck<T>;
  /**
   * Imports each module in place of this library. Pass `(s) => import(s)` to load from a URL, or
   * under Vitest. An `{ import }` entry does not use it.
   */
  importer?: (specifier: string) => Promise<unknown>;
  /**
   * Any object with `debug`, `info`, `warn` and `error`, such as `console`. It gets look-ups as
   * `debug`, loads as `info` and failures as `error`. Default: no log.
   */
  log?: LogLike;
  /** The arguments with which `resolve` builds each name, in the form that a `Factory` takes. */
  conf?: Readonly<Record<string, BuildConf<unknown[], Promise<unknown>>>>;
  /** The arguments for each name that is not in `conf`. Use `[]` for no arguments. */
  fallback?: BuildConf<unknown[], Promise<unknown>>;
  /** The name of a static method to call instead of `new`. */
  buildMethod?: string;
  /** Where `resolve` keeps instances. Use `true` for a private cache. Default: no cache. */
  cache?: boolean | FactoryCache;
  /** What `resolve` does when a build fails, as in a `Factory`. Default: `"throw"`. */
  onError?: OnBuildError;
}

/** Why a name stands for a certain plugin, as `explain` returns it. */
export interface Explanation {
  /** The canonical name, after aliases. */
  name: string;
  /** The URL or specifier that would be loaded, or `undefined` if there is none. */
  winner: string | undefined;
  /** The other plugins of that name, which the winner hides, in order. */
  shadows: string[];
  /** Each place in order, with what was found there or why a file was skipped. */
  tried: { place: string; result: string }[];
  /** Why the winner cannot be loaded, if the registry can tell without running it. */
  error?: Exception;
}

/**
 * What a reload found. `changed` and `failed` have only plugins that were loaded before. Any other
 * plugin is tried when you next ask for it.
 */
export interface ReloadReport {
  /**
   * The names that have appeared since the path was last read.
   *
   * This is exact after a `list` or an earlier reload. Before that, the registry may not have read
   * every folder. In such a folder, a name counts as added if the file's time is later than the
   * first look-up.
   */
  added: string[];
  /** The names that now stand for another version or another file. */
  changed: string[];
  /** The names that are gone. */
  removed: string[];
  /** The names that are now broken, each with its error. The last good version stays in use. */
  failed: Map<string, Exception>;
}

/**
 * What `watch` returns. It watches until it is closed. With `await using`, it also waits for a
 * reload in progress.
 */
export interface Watcher extends Disposable, AsyncDisposable {
  /** Stops watching. */
  close(): void;
}
