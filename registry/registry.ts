import { Prototype } from "../base/prototype.ts";
import type { Factory } from "../factory/factory.ts";
import { invoker } from "../factory/invoker.ts";
import type { BuildConf, FactoryOptions } from "../factory/types.ts";
import { isPlainObject } from "../internal/kinds.ts";
import {
  check,
  checkOptions,
  FUNCTION,
  oneOf,
  RECORD,
  type Rule,
  TABLE,
} from "../internal/options.ts";
import { messageOf } from "../internal/quote.ts";
import type {
  ArgsOf,
  Checked,
  Exported,
  IfBuilder,
  ItemConfig,
  ItemOf,
  Others,
  PluginOf,
} from "./_inference.ts";
import { PluginBuilder } from "./build/_builder.ts";
import { explain, notFoundError } from "./find/explain.ts";
import { Finder, spellingsOf } from "./find/finder.ts";
import { ModuleLoader } from "./load/module_loader.ts";
import { type Plugin, PluginStore } from "./load/_plugin_store.ts";
import { watchFolders } from "./load/watch.ts";
import { PATH, type Settings, settingsFor } from "./settings.ts";
import type {
  About,
  CatalogEntry,
  Explanation,
  PathEntry,
  PathWithTables,
  RegistryOptions,
  ReloadReport,
  Table,
  TableEntry,
  Watcher,
} from "./types.ts";

/** What `Array.from` takes for a list. Of anything else it silently makes an empty one. */
const NAMES: Rule = [
  "an iterable, or undefined for all, as in loadAll(undefined, options)",
  (value) =>
    Symbol.iterator in Object(value) ||
    typeof Object(value).length === "number" && typeof value !== "function",
];

/**
 * Finds plugins by name, in a table and along a search path, loads each once, and builds instances.
 *
 * Directories need `--allow-read`. A table of classes or of lazy imports needs no permission.
 *
 * @example
 * ```ts
 * import { Registry } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * class Clock {
 *   constructor(readonly zone: string) {}
 * }
 * const gadgets = new Registry({ item: "gadget", items: { clock: Clock }, path: ["./gadgets/"] });
 * assertEquals((await gadgets.item("clock", "UTC")).zone, "UTC");
 * ```
 */
export class Registry<
  T = unknown,
  const Items extends Table = Table,
  Path extends PathWithTables | undefined = PathWithTables | undefined,
  Alias extends string = string,
  AsIs extends boolean = boolean,
> extends Prototype {
  #settings: Settings;
  #type: string;
  #finder: Finder;
  #loader: ModuleLoader;
  #plugins: PluginStore;
  #builder: PluginBuilder;
  #watchers = new Set<{ poke(): void }>();

  /** Checks the options. Nothing is read or loaded before it is asked for. */
  constructor(options: RegistryOptions<T, Items, Path, Alias, AsIs> = {}) {
    super();
    const settings = this.#settings = settingsFor(new.target, options as RegistryOptions);
    this.#type = settings.item;
    const finder: Finder = this.#finder = new Finder(
      settings,
      (specifier, mayBeAbsent) => this.#loader.probe(specifier, mayBeAbsent),
      (name) => this.moduleNames(name),
    );
    this.#loader = new ModuleLoader(settings, finder, () => this.#changed([]));
    this.#plugins = new PluginStore(finder, this.#loader);
    this.#builder = new PluginBuilder(settings, {
      construct: (name, plugin, args) => this.construct(name, plugin, ...args),
      found: (name, item) => this.found(name, item),
      report: (error) => this.#plugins.report(error),
      namesOf: (name) =>
        [name, ...finder.aliases.keys()].filter((key) => finder.target(key) === name),
    });
  }

  /**
   * Loads a plugin, or the default one, and builds a new instance. A plugin of the table has its own
   * arguments and type. A name of type `string` is always accepted.
   *
   * In place of a name it takes `{ type, ...config }`, and passes `config` as the first argument.
   */
  item<R = T, Name extends string = string>(
    name?: Checked<Name, Items, Others<Items, Path, Alias>> | ItemConfig,
    ...args: ArgsOf<Items, Name, AsIs>
  ): Promise<ItemOf<Items, Name, NoInfer<R>, AsIs>>;
  item(name?: unknown, ...args: unknown[]): Promise<unknown> {
    // For a plugin that is loaded, the hook and an async function would be most of the cost.
    const plugin = this.typeArgs === Registry.prototype.typeArgs &&
      this.#plugins.bySpelling.get(name);
    if (!plugin) return this.#item(name === undefined && args.length === 0 ? [] : [name, ...args]);
    try {
      return Promise.resolve(this.#builder.build(plugin, args));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Builds a plugin as a `Factory` would, from `conf`, `fallback`, `cache` and `onError`. */
  async resolve<R = T>(name?: string): Promise<NoInfer<R>> {
    const plugin = this.#plugins.bySpelling.get(name) ?? await this.#plugin(name);
    if (plugin === undefined) return await this.#notFound(name, []) as R;
    return this.#builder.resolve(
      plugin,
      name === plugin.name ? name : this.#finder.name(name),
    ) as R;
  }

  /** Loads a plugin, and gives a synchronous `Factory` for it. */
  async factory<R = T>(
    name: string,
    conf: Readonly<Record<string, BuildConf>> = {},
    options: Omit<FactoryOptions, "buildMethod"> & { buildMethod?: string } = {},
  ): Promise<Factory<(...args: unknown[]) => NoInfer<R>>> {
    check(this.#type, "The options", options, RECORD);
    const plugin = await this.#required(name);
    const { buildMethod, ...rest } = options;
    return this.#builder.factory(plugin, conf, rest, buildMethod) as never;
  }

  /** Gives the export of a plugin. Nothing is built. With `asIs`, `type` checks it. */
  load<R = Exported<T, AsIs>, Name extends string = string, Cast = unknown>(
    name?: Checked<Name, Items, Others<Items, Path, Alias>>,
  ): Promise<PluginOf<Items, Name, NoInfer<R> | IfBuilder<Cast>>>;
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
    checkOptions(this.#type, options, { keys: oneOf("name", "spelling") });
    if (names) check(this.#type, "The names", names, NAMES);
    const given = typeof names === "string" ? [names] : names;
    const wanted = given
      ? new Map(Array.from(given, (name) => [this.#finder.name(name), name]))
      : new Map((await this.list()).map((name) => [name, name]));
    const results = await Promise.allSettled(
      Array.from(wanted.values(), (name) => this.#checked(name)),
    );
    const errors = results.flatMap((result) => result.status === "rejected" ? [result.reason] : []);
    if (errors.length > 0) {
      const lines = errors.map((error) => `\n  ${messageOf(error).split("\n", 1)[0]}`).join("");
      throw new AggregateError(
        errors,
        `Cannot load ${errors.length} of ${wanted.size} ${this.#settings.plural}:${lines}`,
      );
    }
    return new Map(Array.from(wanted.keys(), (name, index) => {
      const { spelling, value } = (results[index] as PromiseFulfilledResult<Plugin>).value;
      return [options.keys === "spelling" ? spelling : name, value as never];
    }));
  }

  /** Whether the name is there, even if broken. Only a package or a URL may be imported to find out. */
  has(name: string): Promise<boolean> {
    return this.#finder.has(name).catch((error) => Promise.reject(this.#plugins.report(error)));
  }

  /** The sorted canonical names in the table, the directories and the declared dependencies. */
  list(): Promise<string[]> {
    return this.#finder.names();
  }

  /** What `list` names, each with its own spelling and where it is. */
  catalog(): Promise<CatalogEntry[]> {
    return this.#finder.catalog();
  }

  /** A plugin's version, description and manifest. None of its code runs, and `admit` is not asked. */
  async about(name: string): Promise<About> {
    const about = await this.#finder.about(name).catch((error) =>
      Promise.reject(this.#plugins.report(error))
    );
    return about ?? this.#miss(name);
  }

  /** Says where a name is looked for, what wins, what that shadows, and what was skipped. */
  explain(name: string): Promise<Explanation> {
    return explain(this.#finder, name);
  }

  /** Adds or replaces entries of the table, if any are given, and gives the whole table. */
  items(table?: Table | ReadonlyMap<string, TableEntry>): Record<string, TableEntry> {
    if (table !== undefined) {
      check(this.#type, "The table", table, TABLE);
      this.#changed(this.#finder.addEntries(table));
    }
    return Object.fromEntries(this.#finder.table.entries);
  }

  /**
   * Replaces the whole search path, if entries are given, and gives the path. A table among them is
   * given back as it is, though the type names only places.
   */
  path(entries?: PathWithTables): PathEntry[] {
    if (entries !== undefined) {
      check(this.#type, "The path", entries, PATH);
      this.#finder.setPath([entries].flat());
      this.#changed(this.#plugins.names().filter((name) => !this.#finder.table.entries.has(name)));
    }
    return this.#finder.path.entries as PathEntry[];
  }

  /**
   * Picks up changed, new and removed files, and drops the cached instances of what changed, or of
   * `name`. A plugin that is now broken keeps its last good version, and is logged and reported.
   */
  async reload(name?: string): Promise<ReloadReport> {
    const only = name === undefined ? undefined : await this.#finder.identify(name);
    return await this.#plugins.reload(only, true);
  }

  /** Reloads whenever a file changes, and then calls `onReload`. It keeps the process alive. */
  watch(onReload?: (report: ReloadReport) => unknown): Watcher {
    if (onReload !== undefined) check(this.#type, "onReload", onReload, FUNCTION);
    // What is there now is what later names are added to. A failure is reported by the first reload.
    this.list().catch(() => {});
    return watchFolders({
      type: this.#type,
      watchers: this.#watchers,
      folders: () => [...this.#finder.folders(), ...this.#loader.folders],
      reload: async () =>
        (await Promise.all([this.#plugins.reload(undefined, false), this.list()]))[0],
      onReload,
      onError: (error) => this.#settings.log ? this.#plugins.report(error) : console.error(error),
    });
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
    return invoker(plugin, this.#settings.buildMethod, this.#type)(args);
  }

  /** Hook: sees each new instance, and may give another in its place. It may be async. */
  protected found(_name: string, item: unknown): unknown {
    return item;
  }

  /** Hook: called by `item` and `resolve` for a name that is not there. It may give a stand-in. */
  protected notFound(name: string, ..._args: unknown[]): unknown {
    return this.#miss(name);
  }

  async #item(given: unknown[]): Promise<unknown> {
    const [name, ...args] = this.typeArgs(...given);
    const plugin = this.#plugins.bySpelling.get(name) ?? await this.#plugin(name);
    if (plugin) return this.#builder.build(plugin, args);
    return this.#notFound(name, args);
  }

  /** The hook gets the canonical name. Without one, the error can have the name as it was typed. */
  #notFound(name: unknown, args: unknown[]): unknown {
    if (this.notFound === Registry.prototype.notFound) return this.#miss(name);
    return this.notFound(this.#finder.name(name), ...args);
  }

  async #plugin(name: unknown): Promise<Plugin | undefined> {
    let target;
    try {
      target = this.#finder.identify(name);
      if (typeof target !== "string") target = await target;
    } catch (error) {
      throw this.#plugins.report(error);
    }
    const plugin = await this.#plugins.get(target);
    if (plugin) this.#plugins.remember(name, plugin);
    return plugin;
  }

  async #required(name: unknown): Promise<Plugin> {
    return this.#plugins.bySpelling.get(name) ?? await this.#plugin(name) ??
      this.#miss(name);
  }

  #checked(name: unknown): Promise<Plugin> {
    if (!this.#settings.asIs) return this.#required(name);
    return this.#required(name).then(async (plugin) => {
      await this.#builder.check(plugin.name, plugin.value);
      return plugin;
    });
  }

  async #miss(name: unknown): Promise<never> {
    throw this.#plugins.report(await notFoundError(this.#finder, name));
  }

  #changed(names: string[]): void {
    for (const name of names) this.#plugins.drop(name);
    for (const watcher of this.#watchers) watcher.poke();
  }
}
