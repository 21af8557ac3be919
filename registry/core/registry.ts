import { Prototype } from "../../base/prototype.ts";
import { invoker } from "../../factory/invoker.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { foldName } from "../../internal/names.ts";
import { check, checkOptions, entriesOf, oneOf, type Rule, TABLE } from "../../internal/options.ts";
import { messageOf } from "../../internal/quote.ts";
import type {
  CatalogEntry,
  PathEntry,
  PathTable,
  PathWithTables,
  SearchPath,
  Table,
  TableEntry,
} from "../types.ts";
import type { BuildHooks, PluginBuilder } from "./builder.ts";
import { type CoreFinder, finders, LAYERED_PATH, spellingsOf } from "./finder.ts";
import type {
  Checked,
  ConfigFor,
  Exported,
  ExportFor,
  IfBuilder,
  ItemArgs,
  ItemOf,
  Or,
  Others,
} from "./inference.ts";
import type { AnyItem, MockName, MockOf, StrictOthers } from "./layer_types.ts";
import { notFoundError } from "./miss.ts";
import type { Plugin, PluginStore } from "./store.ts";
import { winningEntries } from "./table.ts";
import type * as Trees from "./tree/mod.ts";
import type { BuildTreeOptions, ItemDescription, TreeIssue, TreeLimits } from "./tree/types.ts";

/**
 * A registry as an entry of a search path. It may come from either entry point. A class that
 * `defineRegistry` made, such as `Widgets`, stands for its shared instance.
 */
export type PathRegistry = Pick<CoreRegistry, "has" | "list" | "catalog">;

/** A search path that may have tables and registries among its entries. */
export type PathWithLayers = SearchPath | readonly (PathEntry | PathTable | PathRegistry)[];

/** @internal */
export type Allowed<Items, Path, Alias, Strict> = Strict extends true
  ? StrictOthers<Items, Path, Alias>
  : Others<Items, Path, Alias>;

type TreeLoader = () => typeof Trees | Promise<typeof Trees>;

/** What `Array.from` takes for a list. Of anything else it silently makes an empty one. */
const NAMES: Rule = [
  "an iterable, or undefined for all, as in loadAll(undefined, options)",
  (value) =>
    Symbol.iterator in Object(value) ||
    typeof Object(value).length === "number" && typeof value !== "function",
];

// No method has an overload, even where that would spare a cast. A method's page on JSR shows only
// its last declaration, which would be the untyped one.

/**
 * The methods that the `Registry` of `@x/factory/edge` and the `Registry` of `@x/factory/registry`
 * share. This class is exported only as a type. Use it for code that accepts either registry.
 *
 * A method needs `--allow-read` only if the registry has a folder, a file or a `deps:` entry. A
 * subclass of `Registry` may override the protected methods, which are its hooks.
 */
export abstract class CoreRegistry<
  T = unknown,
  const Items extends Table = Table,
  Path extends PathWithLayers | undefined = PathWithTables | undefined,
  Alias extends string = string,
  AsIs extends boolean = boolean,
  Strict extends boolean = false,
> extends Prototype {
  #finder: CoreFinder;
  #store: PluginStore;
  #builder: PluginBuilder;
  #trees: TreeLoader;

  /** Only the `Registry` of each entry point calls this, with its own internal parts. */
  protected constructor(builder: object, trees: () => object) {
    super();
    this.#builder = builder as PluginBuilder;
    this.#trees = trees as TreeLoader;
    this.#store = this.#builder.store;
    this.#finder = this.#store.finder;
    this.#finder.spell = (name) => this.moduleNames(name);
    this.#builder.hooks = this as unknown as BuildHooks;
    finders.set(this, this.#finder);
  }

  /**
   * Holds the type arguments for `NameOf`, `PluginOf` and `TreeOf`. It does not exist at run time.
   */
  "~types"?(t: T, items: Items, path: Path, alias: Alias, asIs: AsIs): void;

  /**
   * Loads a plugin and builds a new instance. A class is constructed with `new`, and a function is
   * called and awaited. Any other export is returned as it is. Needs `--allow-read` for a plugin in
   * a folder.
   *
   * For a plugin in a table, the compiler checks the name and the arguments. A type argument, as in
   * `item<Clock>()`, turns those checks off. `item` never applies the plugin's `schema`. For that,
   * use {@linkcode CoreRegistry.prototype.buildTree buildTree}.
   *
   * A plugin may call `item` to build its own children. If a child fails, only that first failure
   * is logged, and it is the `cause` of the `BuildError` that you get.
   *
   * A promise cannot hold an object that has a `then` method. For such a class, use
   * {@linkcode CoreRegistry.prototype.load load} and `new`.
   *
   * @param name The plugin's name in any spelling. Default: the option `default`. You may also pass
   * `{ type, ...options }`, where `type` is the name and `options` becomes the first argument.
   * @param args The arguments for the class or the function.
   * @throws {NotFoundError} If there is no such plugin.
   * @throws {LoadError} If the plugin exists, but cannot be loaded.
   * @throws {BuildError} If the class or the function throws.
   * @throws {InvalidError} If the name is not valid, or the instance fails the option `type`.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * class Clock {
   *   constructor(readonly options: { zone: string }) {}
   * }
   * const gadgets = new Registry({ items: { clock: Clock } });
   *
   * const clock = await gadgets.item("clock", { zone: "UTC" });
   * assertEquals(clock.options.zone, "UTC");
   * assertEquals(await gadgets.item({ type: "clock", zone: "UTC" }), clock);
   * ```
   */
  item<R = T, Name extends string = string, Type extends string = never>(
    name?:
      | Checked<Name, Items, Allowed<Items, Path, Alias, Strict>>
      | ConfigFor<Type, Items, Allowed<Items, Path, Alias, Strict>, Strict>,
    ...args: ItemArgs<Name, Type, Items, AsIs, Strict>
  ): Promise<ItemOf<Items, Strict extends true ? Or<Type, Name> : Name, NoInfer<R>, AsIs>> {
    // For a plugin that is loaded, the hook and an async function would be most of the cost.
    const plugin = this.typeArgs === CoreRegistry.prototype.typeArgs && this.#store.known(name);
    if (!plugin) {
      return this.#item(name === undefined && args.length === 0 ? [] : [name, ...args]) as never;
    }
    try {
      return Promise.resolve(this.#builder.build(plugin, args) as never);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Loads a plugin and returns its class, function or value. Nothing is built. Needs `--allow-read`
   * for a plugin in a folder.
   *
   * @param name The plugin's name in any spelling. Default: the option `default`.
   * @throws {NotFoundError} If there is no such plugin.
   * @throws {LoadError} If the plugin exists, but cannot be loaded.
   * @throws {InvalidError} If the name is not valid. With `asIs`, also if the export fails the
   * option `type`.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const parsers = new Registry({ items: { json: JSON.parse } });
   * const parse = await parsers.load("json");
   * assertEquals(parse("[1]"), [1]);
   * ```
   */
  async load<R = Exported<T, AsIs>, Name extends string = string, Cast = unknown>(
    name?: Checked<Name, Items, Allowed<Items, Path, Alias, Strict>>,
  ): Promise<ExportFor<Items, Name, NoInfer<R> | IfBuilder<Cast>>> {
    return (await this.#checked(name)).value as never;
  }

  /**
   * Loads several plugins at once, and returns a map from each name to its export. Nothing is
   * built. Needs `--allow-read` for plugins in a folder.
   *
   * @param names The plugins to load. Default: all that
   * {@linkcode CoreRegistry.prototype.list list} returns.
   * @param options With `{ keys: "spelling" }`, the keys of the map are spelled as the files are
   * named. By default, they are the canonical names.
   * @throws {AggregateError} If some plugins fail. It holds each failure. The other plugins are
   * still loaded.
   * @throws {InvalidError} If `names` is not a list, or has a name that is not valid.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const rules = new Registry({ items: { "no-eval": () => "eval is not allowed" } });
   * assertEquals([...(await rules.loadAll()).keys()], ["no_eval"]);
   * assertEquals([...(await rules.loadAll(undefined, { keys: "spelling" })).keys()], ["no-eval"]);
   * ```
   */
  async loadAll<Cast = unknown>(
    names?: Iterable<string>,
    options: { keys?: "name" | "spelling" } = {},
  ): Promise<Map<string, Exported<T, AsIs> | IfBuilder<Cast>>> {
    const { item, plural } = this.#finder.settings;
    checkOptions(item, options, { keys: oneOf("name", "spelling") });
    if (names) check(item, "The names", names, NAMES);
    const given = typeof names === "string" ? [names] : names || await this.list();
    const wanted = new Map(Array.from(given, (name) => [this.#finder.name(name), name]));
    const results = await Promise.allSettled(
      Array.from(wanted.values(), (name) => this.#checked(name)),
    );
    const errors = results.flatMap((result) => result.status === "rejected" ? [result.reason] : []);
    if (errors.length > 0) {
      const lines = errors.map((error) => `\n  ${messageOf(error).split("\n", 1)[0]}`).join("");
      throw new AggregateError(
        errors,
        `Cannot load ${errors.length} of ${wanted.size} ${plural}:${lines}`,
      );
    }
    return new Map(Array.from(wanted.keys(), (name, index) => {
      const { found, value } = (results[index] as PromiseFulfilledResult<Plugin>).value;
      return [options.keys === "spelling" ? found.spelling : name, value as never];
    }));
  }

  /**
   * Returns whether a plugin exists, even if it is broken. It runs no plugin from a table, a folder
   * or a `deps:` entry. For any other package or a URL, it may have to import the plugin. Needs
   * `--allow-read` for a folder.
   *
   * @throws {InvalidError} If the name is not valid.
   * @throws {LoadError} If a place in the path cannot be read, so that the answer is unknown.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const parsers = new Registry({ items: { json: JSON.parse } });
   * assertEquals([await parsers.has("json"), await parsers.has("xml")], [true, false]);
   * ```
   */
  has(name: string): Promise<boolean> {
    return this.#store.reporting(this.#finder.has(name));
  }

  /**
   * Returns the sorted canonical names of the plugins in all tables, folders, `deps:` entries and
   * layers. It runs no plugin. Aliases are left out, and so are URLs and other packages, which
   * cannot be listed. Needs `--allow-read` for a folder.
   *
   * @throws {LoadError} If a place in the path cannot be read.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const charts = new Registry({ items: { PieChart: () => "pie", "bar-chart": () => "bar" } });
   * assertEquals(await charts.list(), ["bar_chart", "pie_chart"]);
   * ```
   */
  list(): Promise<string[]> {
    return this.#finder.names();
  }

  /**
   * Returns the same plugins as {@linkcode CoreRegistry.prototype.list list}, each with its
   * spelling and its location. It adds the `version` and the `description` that a table records, as
   * a manifest written with `--about` does. It runs no plugin. Needs `--allow-read` for a folder.
   *
   * @throws {LoadError} If a place in the path cannot be read.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const commands = new Registry({ items: { "dry-run": () => {} } });
   * assertEquals(await commands.catalog(), [
   *   { name: "dry_run", spelling: "dry-run", location: "the table" },
   * ]);
   * ```
   */
  catalog(): Promise<CatalogEntry[]> {
    return this.#finder.catalog();
  }

  /**
   * Returns this registry's own table, without the tables of its parents.
   *
   * @param table Entries to add first. Each replaces any entry of the same name.
   * @throws {InvalidError} If a name or an entry is not valid. Then no entry is added.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const parsers = new Registry();
   * parsers.items({ json: JSON.parse });
   * assertEquals(await parsers.item("json", "[1]"), [1]);
   * ```
   */
  items(table?: Table | ReadonlyMap<string, TableEntry>): Record<string, TableEntry> {
    if (table !== undefined) {
      check(this.#finder.settings.item, "The table", table, TABLE);
      this.#finder.addEntries(table);
      for (const [name] of entriesOf(table)) this.#store.drop(foldName(name));
      this.#store.changed?.();
    }
    return Object.fromEntries(winningEntries(this.#finder.tables));
  }

  /**
   * Returns this registry's own search path, without the paths of its parents. The result also has
   * the tables and registries of the path, although its type does not say so.
   *
   * @param entries A new path, which first replaces the whole of the old one.
   * @throws {InvalidError} If an entry is not valid.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const themes = new Registry({ path: ["./themes/"] });
   * assertEquals(themes.path(["./my_themes/", ...themes.path()]), ["./my_themes/", "./themes/"]);
   * ```
   */
  path(entries?: PathWithLayers): PathEntry[] {
    const finder = this.#finder;
    const store = this.#store;
    if (entries !== undefined) {
      check(finder.settings.item, "The path", entries, LAYERED_PATH);
      finder.setPath([entries].flat());
      for (const name of store.names()) store[finder.tableWith(name) ? "recheck" : "drop"](name);
      store.changed?.();
    }
    return finder.steps.map(({ entry }) => entry as PathEntry);
  }

  /**
   * Replaces a plugin until you dispose of the result. The mock wins over the table, the path, an
   * alias and the filter. Children of this registry see the mock too, unless they have that name
   * themselves.
   *
   * @param name The plugin to replace.
   * @param entry Any entry of a table. Its type must fit the plugin's type. It does not get the
   * plugin's `schema` or `slots`. To have its children built in a document, give it its own `slots`.
   * @throws {InvalidError} If the name or the entry is not valid.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const site = Widgets.extend({ items: { clock: () => new Date().toISOString() } });
   * using _mock = site.mock("clock", () => "noon");
   * assertEquals(await site.widget("clock"), "noon");
   * ```
   */
  mock<Self, Name extends string>(
    this: Self,
    name: MockName<Self, Name>,
    entry: NoInfer<MockOf<Self, Name>>,
  ): Disposable {
    const self = this as CoreRegistry;
    return {
      [Symbol.dispose]: self.#store.mock(self.#finder.name(name ?? ""), entry as TableEntry),
    };
  }

  /**
   * Returns the faults of a document, or an empty list. It loads the plugins that the document
   * names and runs their schemas, but builds nothing. Needs `--allow-read` for plugins in a folder.
   * See {@linkcode CoreRegistry.prototype.buildTree buildTree} for the form of a document.
   *
   * The document may come from a stranger. A fault of the document never makes this method throw,
   * but a broken plugin does. No message in the list names a file. After 200 faults, one more issue
   * has the total count. If a schema throws, that is a fault of the node, and the error goes to the
   * registry's `log`.
   *
   * @throws {LoadError} If the document names a broken plugin.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const site = Widgets.extend({ items: { rule: () => "<hr>" } });
   * assertEquals(await site.checkTree({ type: "rul" }), [{
   *   path: ["type"],
   *   message: 'Cannot find widget "rul". Did you mean "rule"?',
   *   suggestions: ["rule"],
   * }]);
   * ```
   */
  async checkTree(document: unknown, limits: TreeLimits = {}): Promise<TreeIssue[]> {
    return (await this.#trees()).checkTree(this.#store, document, limits);
  }

  /**
   * Checks a whole document, and then builds it, children first. It loads only the plugins that the
   * document names, and never changes the document. Needs `--allow-read` for plugins in a folder.
   *
   * A node of a document is a string or `{ type, ...options }`. Each plugin gets a copy of what its
   * `schema` returned for the options, with the built children in its {@linkcode Slots slots}. A
   * string stays a plain string, so a plugin that makes HTML must escape it.
   *
   * - The root may be a string too. That document is valid, and the result is the same string, not
   *   escaped. Escape the result as you would escape a child, or refuse such a document first.
   * - The result has the type that the known plugins build. For a document of type `unknown`, that
   *   includes `string`. For a document of type `any`, such as parsed JSON, it does not.
   *   Write `buildTree<Html | string>()` to name another type.
   * - Plugins and schemas may be async. Siblings are then built at the same time.
   * - A parent is built after its children. To give them a context, such as a theme, the parent
   *   passes it when it renders them.
   * - An object that appears twice in the document is built twice. A `$schema` key at the root is
   *   ignored.
   * - Aliases, the options `type` and `asIs`, and the hooks `construct`, `found` and `moduleNames`
   *   apply to each node. The option `default` and the hooks `typeArgs` and `notFound` do not.
   *
   * A failure is logged once, and is a {@linkcode TreeError}. After a failure, this method waits
   * for the builds in progress. It then disposes of each disposable item that it built, parents
   * first. It never disposes of a `{ value }`, a stand-in, or an export that is itself the item.
   * You must dispose of what it returns.
   *
   * @throws {InvalidError} With `issues`, if the document has a fault. Then nothing is built. With
   * the node's `path`, if an item fails the option `type`.
   * @throws {LoadError} With the node's `path`, if a plugin cannot be loaded, or its `schema` or
   * `slots` is malformed.
   * @throws {BuildError} With the node's `path`, if a plugin throws.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const list = ({ children }: { children: string[] }) => children.join(", ");
   * list.slots = { children: "many" } as const;
   *
   * const site = Widgets.extend({ items: { list, star: () => "*" } });
   * assertEquals(await site.buildTree({ type: "list", children: ["a", { type: "star" }] }), "a, *");
   * ```
   */
  async buildTree<R = never, Self = unknown, Document = object>(
    this: Self,
    document: Document,
    options: BuildTreeOptions = {},
  ): Promise<
    | Or<NoInfer<R>, AnyItem<Self>>
    | (0 extends 1 & Document ? never
      : unknown extends Document ? string
      : Extract<Document, string>)
  > {
    const self = this as CoreRegistry;
    return (await self.#trees()).buildTree(self.#builder, document, options) as never;
  }

  /**
   * Describes a plugin for a form or a palette. It returns the plugin's description, its slots and
   * the JSON Schema of its options. Needs `--allow-read` for a plugin in a folder.
   *
   * It imports the plugin, unless a manifest written with `--schemas` has these facts. A wrap and
   * its original are always imported.
   *
   * @throws {NotFoundError} If there is no such plugin.
   * @throws {LoadError} If the plugin cannot be loaded, or its `schema` or `slots` is malformed.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * class Box {
   *   static slots = { children: "many" } as const;
   * }
   * const { slots } = await Widgets.extend({ items: { box: Box } }).describeItem("box");
   * assertEquals(slots, { children: "many" });
   * ```
   */
  async describeItem(name: string): Promise<ItemDescription> {
    return await this.#store.reporting((await this.#trees()).describeItem(this.#store, name)) ??
      miss(this.#store, name);
  }

  /**
   * Returns one JSON Schema (draft 2020-12) for a whole document, for an editor, a form or a
   * language model. It imports every plugin as
   * {@linkcode CoreRegistry.prototype.describeItem describeItem} does, and needs the same
   * permission.
   *
   * Always check a document with {@linkcode CoreRegistry.prototype.checkTree checkTree} too,
   * because the two can differ:
   *
   * - This schema accepts only the canonical, dashed and recorded spelling of each name, and the
   *   aliases.
   * - It accepts any options for a plugin that has no JSON Schema.
   * - It does not check refinements, the limits, `__proto__` keys or a maximum number of keys.
   * - It allows `$schema` on every node.
   *
   * @throws {LoadError} If any plugin cannot be loaded, or its `schema` or `slots` is malformed.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const schema = await Widgets.extend({ items: { rule: () => "<hr>" } }).treeSchema();
   * assertEquals(schema.$schema, "https://json-schema.org/draft/2020-12/schema");
   * ```
   */
  async treeSchema(): Promise<Record<string, unknown>> {
    return this.#store.reporting((await this.#trees()).treeSchema(this.#store));
  }

  /** A hook that turns the arguments of `item` into `[name, ...args]`. */
  protected typeArgs(...args: unknown[]): unknown[] {
    if (!isPlainObject(args[0])) return args;
    const { type, ...config } = args[0];
    return [type, config, ...args.slice(1)];
  }

  /**
   * A hook that returns the spellings to look for along the path, in order, for a canonical name.
   */
  protected moduleNames(name: string): string[] {
    return spellingsOf(name);
  }

  /** A hook that builds an instance from a loaded plugin. It may be async. */
  protected construct(_name: string, plugin: unknown, ...args: unknown[]): unknown {
    const { buildMethod, item } = this.#finder.settings;
    return invoker(plugin, buildMethod, item)(args);
  }

  /** A hook that sees each new instance, and may return a replacement. It may be async. */
  protected found(_name: string, item: unknown): unknown {
    return item;
  }

  /**
   * A hook that `item` and `resolve` call for a missing plugin. It may return a stand-in.
   *
   * @throws {NotFoundError} Unless a subclass overrides it.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * class Icons extends Registry<string> {
   *   protected override notFound(name: string): string {
   *     return `[${name}]`;
   *   }
   * }
   * assertEquals(await new Icons().item("star"), "[star]");
   * ```
   */
  protected notFound(name: string, ..._args: unknown[]): unknown {
    return miss(this.#store, name);
  }

  async #item(given: unknown[]): Promise<unknown> {
    const [name, ...args] = this.typeArgs(...given);
    const plugin = this.#store.known(name) ?? await this.#store.reporting(this.#store.get(name));
    if (plugin) return this.#builder.build(plugin, args);
    // The hook gets the canonical name. Without one, the error can have the name as it was typed.
    if (this.notFound === CoreRegistry.prototype.notFound) return miss(this.#store, name);
    return this.notFound(this.#finder.name(name), ...args);
  }

  async #checked(name: unknown): Promise<Plugin> {
    try {
      const plugin = await this.#store.get(name) ?? await miss(this.#store, name);
      if (this.#finder.settings.asIs) await this.#builder.check(plugin.name, plugin.value);
      return plugin;
    } catch (error) {
      throw this.#store.report(error);
    }
  }
}

/** Logs and throws the error for a name that is not there. */
export async function miss(store: PluginStore, name: unknown): Promise<never> {
  throw store.report(await notFoundError(store.finder, name));
}
