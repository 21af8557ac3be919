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

/** A registry of either entry point, or a class that `defineRegistry` made, as an entry of a path. */
export type PathRegistry = Pick<CoreRegistry, "has" | "list" | "catalog">;

/** A search path that may have tables and registries among its entries. */
export type PathWithLayers = SearchPath | readonly (PathEntry | PathTable | PathRegistry)[];

/** @internal */
export type Allowed<Items, Path, Alias, Strict> = Strict extends true
  ? StrictOthers<Items, Path, Alias>
  : Others<Items, Path, Alias>;

/** What `Array.from` takes for a list. Of anything else it silently makes an empty one. */
const NAMES: Rule = [
  "an iterable, or undefined for all, as in loadAll(undefined, options)",
  (value) =>
    Symbol.iterator in Object(value) ||
    typeof Object(value).length === "number" && typeof value !== "function",
];

/**
 * What the `Registry` of `@x/factory/edge` and that of `@x/factory/registry` have in common: names,
 * tables, layers, building and trees. It is exported as a type, for code that takes either.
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
  #trees: () => typeof Trees | Promise<typeof Trees>;

  /**
   * `trees` returns the code for documents, which an entry point may import only when it is needed.
   * @internal
   */
  protected constructor(builder: object, trees: () => object) {
    super();
    this.#builder = builder as PluginBuilder;
    this.#trees = trees as () => typeof Trees;
    this.#store = this.#builder.store;
    this.#finder = this.#store.finder;
    this.#finder.spell = (name) => this.moduleNames(name);
    this.#builder.hooks = this as unknown as BuildHooks;
    finders.set(this, this.#finder);
  }

  /** Holds the type arguments for `NameOf` and the like. It is not there at run time. */
  "~types"?(t: T, items: Items, path: Path, alias: Alias, asIs: AsIs): void;

  /**
   * Loads a plugin, or the default one, and builds a new instance. A plugin of the table has its own
   * arguments and type. A name of type `string` is always accepted.
   *
   * In place of a name it takes `{ type, ...config }`, and passes `config` as the first argument.
   */
  item<R = T, Name extends string = string, Type extends string = never>(
    name?:
      | Checked<Name, Items, Allowed<Items, Path, Alias, Strict>>
      | ConfigFor<Type, Items, Allowed<Items, Path, Alias, Strict>, Strict>,
    ...args: ItemArgs<Name, Type, Items, AsIs, Strict>
  ): Promise<ItemOf<Items, Strict extends true ? Or<Type, Name> : Name, NoInfer<R>, AsIs>>;
  item(name?: unknown, ...args: unknown[]): Promise<unknown> {
    // For a plugin that is loaded, the hook and an async function would be most of the cost.
    const plugin = this.typeArgs === CoreRegistry.prototype.typeArgs && this.#store.known(name);
    if (!plugin) return this.#item(name === undefined && args.length === 0 ? [] : [name, ...args]);
    try {
      return Promise.resolve(this.#builder.build(plugin, args));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Gives the export of a plugin. Nothing is built. With `asIs`, `type` checks it. */
  load<R = Exported<T, AsIs>, Name extends string = string, Cast = unknown>(
    name?: Checked<Name, Items, Allowed<Items, Path, Alias, Strict>>,
  ): Promise<ExportFor<Items, Name, NoInfer<R> | IfBuilder<Cast>>>;
  async load(name?: string): Promise<unknown> {
    return (await this.#checked(name)).value;
  }

  /**
   * Loads the named plugins, or all that can be listed, and gives them by canonical name or by
   * spelling. If some fail, the others are still loaded and an `AggregateError` holds each failure.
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

  /** Whether the name is there, even if broken. Only a package or a URL may be imported to find out. */
  has(name: string): Promise<boolean> {
    return this.#store.reporting(this.#finder.has(name));
  }

  /** The sorted canonical names in the tables, the directories, the declared dependencies and the layers. */
  list(): Promise<string[]> {
    return this.#finder.names();
  }

  /** What `list` names, each with its own spelling and where it is. */
  catalog(): Promise<CatalogEntry[]> {
    return this.#finder.catalog();
  }

  /** Adds or replaces entries of this registry's own table, if any are given, and gives that whole table. */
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
   * Replaces this registry's own search path, if entries are given, and gives that path. A table or
   * a registry among them is given back as it is, though the type names only places.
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
   * Puts an entry in the place of a plugin, here and in this registry's children, until the result
   * is disposed of. The mock wins over the table, the path, an alias and the filter.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory/edge";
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
  ): Disposable;
  mock(name: string, entry: TableEntry): Disposable {
    return { [Symbol.dispose]: this.#store.mock(this.#finder.name(name ?? ""), entry) };
  }

  /**
   * Gives every fault of a document, or an empty list. It loads the plugins that the document names
   * and runs their schemas, but builds nothing. After 200 faults, one more issue gives their count.
   *
   * No document makes it throw. It throws a `LoadError` if the document names a broken plugin.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory/edge";
   * import { assertEquals } from "@std/assert";
   *
   * const site = Widgets.extend({ items: { rule: () => "<hr>" } });
   * const [issue] = await site.checkTree({ type: "rul" });
   * assertEquals([issue?.path, issue?.suggestions], [["type"], ["rule"]]);
   * ```
   */
  async checkTree(document: unknown, limits: TreeLimits = {}): Promise<TreeIssue[]> {
    return (await this.#trees()).checkTree(this.#store, document, limits);
  }

  /**
   * Checks a whole document, and then builds it, children first. A node is text or `{ type, ...options }`.
   * Each plugin gets what its `schema` made of its options, with the built items in its `slots`.
   *
   * It throws an `InvalidError` with `issues` if the document has a fault, and a `LoadError` or a
   * `BuildError` with a `path` if a plugin fails. It disposes of what it built and does not return.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory/edge";
   * import { assertEquals } from "@std/assert";
   *
   * const list = ({ children }: { children: string[] }) => children.join(", ");
   * list.slots = { children: "many" } as const;
   *
   * const site = Widgets.extend({ items: { list, star: () => "*" } });
   * assertEquals(await site.buildTree({ type: "list", children: ["a", { type: "star" }] }), "a, *");
   * ```
   */
  buildTree<R = never, Self = unknown, Document = object>(
    this: Self,
    document: Document,
    options?: BuildTreeOptions,
  ): Promise<
    | Or<NoInfer<R>, AnyItem<Self>>
    | (0 extends 1 & Document ? never
      : unknown extends Document ? string
      : Extract<Document, string>)
  >;
  async buildTree(document: unknown, options: BuildTreeOptions = {}): Promise<unknown> {
    return (await this.#trees()).buildTree(this.#builder, document, options);
  }

  /**
   * Describes a plugin for a form or a palette: its slots, and the JSON Schema of its options. It
   * imports the plugin, unless `manifest --schemas` has recorded this. It throws a `NotFoundError`
   * for a name that is not there.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory/edge";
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
   * Gives one JSON Schema, of draft 2020-12, for a whole document: for editors, forms and language
   * models. It imports each plugin that `describeItem` would. `checkTree` stays the judge.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory/edge";
   *
   * const site = Widgets.extend({ items: { rule: () => "<hr>" } });
   * const response = Response.json(await site.treeSchema());
   * ```
   */
  async treeSchema(): Promise<Record<string, unknown>> {
    return this.#store.reporting((await this.#trees()).treeSchema(this.#store));
  }

  /** Hook: turns the arguments of `item` into a name and the plugin's arguments. */
  protected typeArgs(...args: unknown[]): unknown[] {
    if (!isPlainObject(args[0])) return args;
    const { type, ...config } = args[0];
    return [type, config, ...args.slice(1)];
  }

  /** Hook: the spellings under which to look for a canonical name along the path, in order. */
  protected moduleNames(name: string): string[] {
    return spellingsOf(name);
  }

  /** Hook: builds an instance from a loaded plugin. It may be async. */
  protected construct(_name: string, plugin: unknown, ...args: unknown[]): unknown {
    const { buildMethod, item } = this.#finder.settings;
    return invoker(plugin, buildMethod, item)(args);
  }

  /** Hook: sees each new instance, and may give another in its place. It may be async. */
  protected found(_name: string, item: unknown): unknown {
    return item;
  }

  /** Hook: called by `item` and `resolve` for a name that is not there. It may give a stand-in. */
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
