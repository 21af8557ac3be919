import type { Factory } from "../factory/factory.ts";
import { invoker } from "../factory/invoker.ts";
import type { BuildConf, FactoryOptions } from "../factory/types.ts";
import { check, FUNCTION, RECORD } from "../internal/options.ts";
import { confOf, Factories, factoryFor } from "./_factories.ts";
import { PluginBuilder } from "./core/builder.ts";
import { LAYERED_PATH } from "./core/finder.ts";
import type { Child, ChildOptions, Exactly, Extras } from "./core/layer_types.ts";
import { CoreRegistry, miss, type PathWithLayers } from "./core/registry.ts";
import { childOf, type Options } from "./core/settings.ts";
import { ReloadingStore } from "./load/_reloading_store.ts";
import { settingsFor } from "./settings.ts";
import type {
  About,
  Explanation,
  PathWithTables,
  RegistryOptions,
  ReloadReport,
  Table,
  Watcher,
} from "./types.ts";

/** @internal */
export type ExtendOptions<Self> = ChildOptions<
  Self,
  RegistryOptions<unknown, Table, PathWithLayers>
>;

/** The type of the child that `extend` returns for the registry `Self` and these options. */
export type Extended<Self, Options> = Child<Self, Options> extends
  infer C extends Child<Self, Options> ?
    & Extras<Self, Registry, C>
    & Registry<C["T"], C["items"], C["path"], C["alias"], C["asIs"], true>
  : never;

let trees: Promise<object> | undefined;

/** A program that has no documents does not pay for their code at its start. */
function importTrees(): Promise<object> {
  return trees ??= import("./core/tree/mod.ts");
}

/**
 * Finds plugins by name, loads each once, and builds instances and whole documents. It looks in a
 * table first, and then along a search path of folders and packages. See
 * {@linkcode RegistryOptions}.
 *
 * Folders need `--allow-read`. A table of classes, functions or lazy imports needs no permission.
 *
 * These are its methods. Most are inherited, and are documented on {@linkcode CoreRegistry}.
 *
 * - Build one plugin: {@linkcode CoreRegistry.prototype.item item},
 *   {@linkcode Registry.prototype.resolve resolve}, {@linkcode Registry.prototype.factory factory}
 * - Load without building: {@linkcode CoreRegistry.prototype.load load},
 *   {@linkcode CoreRegistry.prototype.loadAll loadAll}
 * - See what exists: {@linkcode CoreRegistry.prototype.has has},
 *   {@linkcode CoreRegistry.prototype.list list},
 *   {@linkcode CoreRegistry.prototype.catalog catalog}, {@linkcode Registry.prototype.about about},
 *   {@linkcode Registry.prototype.explain explain}
 * - Work with a document: {@linkcode CoreRegistry.prototype.buildTree buildTree},
 *   {@linkcode CoreRegistry.prototype.checkTree checkTree},
 *   {@linkcode CoreRegistry.prototype.describeItem describeItem},
 *   {@linkcode CoreRegistry.prototype.treeSchema treeSchema}
 * - Add or replace plugins: {@linkcode Registry.prototype.extend extend},
 *   {@linkcode CoreRegistry.prototype.mock mock}, {@linkcode CoreRegistry.prototype.items items},
 *   {@linkcode CoreRegistry.prototype.path path}
 * - Pick up edits: {@linkcode Registry.prototype.reload reload},
 *   {@linkcode Registry.prototype.watch watch}
 *
 * A subclass may set any option in `static defaults`. A library should put `base: import.meta`
 * there, so that its paths are relative to itself. A subclass may also override the hooks
 * {@linkcode CoreRegistry.prototype.typeArgs typeArgs},
 * {@linkcode CoreRegistry.prototype.moduleNames moduleNames},
 * {@linkcode CoreRegistry.prototype.construct construct},
 * {@linkcode CoreRegistry.prototype.found found} and
 * {@linkcode CoreRegistry.prototype.notFound notFound}.
 *
 * @typeParam T What the plugins build, where the compiler cannot see that. Nothing checks this
 * type. If you write it, the compiler stops checking the names and arguments of the table. The
 * other type parameters are always inferred.
 *
 * @example
 * ```ts
 * import { Registry } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * class Clock {
 *   constructor(readonly zone: string) {}
 * }
 * const gadgets = new Registry({
 *   item: "gadget",
 *   base: import.meta,
 *   items: { clock: Clock },
 *   path: ["./my_gadgets/", "./gadgets/"],
 * });
 * assertEquals((await gadgets.item("clock", "UTC")).zone, "UTC");
 * ```
 */
export class Registry<
  T = unknown,
  const Items extends Table = Table,
  Path extends PathWithLayers | undefined = PathWithTables | undefined,
  Alias extends string = string,
  AsIs extends boolean = boolean,
  Strict extends boolean = false,
> extends CoreRegistry<T, Items, Path, Alias, AsIs, Strict> {
  #store: ReloadingStore;
  #builder: PluginBuilder;
  #factories: Factories | undefined;

  /**
   * Creates a registry that finds plugins by name, in the table `items` and along the search
   * `path`. It reads and loads nothing until you ask for a plugin.
   *
   * @throws {InvalidError} If an option is unknown or not valid.
   */
  constructor(options: RegistryOptions<T, Items, Path | PathWithLayers, Alias, AsIs> = {}) {
    const settings = settingsFor(new.target, options as Options, LAYERED_PATH);
    const store = new ReloadingStore(settings);
    const builder = new PluginBuilder(store);
    super(builder, importTrees);
    this.#builder = builder;
    this.#store = store;
    // A fault in the table of configurations must show now.
    if (settings.conf) confOf(settings);
  }

  /**
   * Returns a child registry of the same class. The child looks in its own table and path first,
   * and then asks this registry. It shares this registry's loaded plugins, inherits its options and
   * hooks, and sees its reloads and mocks. It never shares a cached instance.
   *
   * The compiler checks names and options against the tables of all layers. It refuses an unknown
   * literal name, unless a layer has a folder or a package in its path. The class's own folder,
   * such as the `./widgets/` of `Widgets`, does not count. A name of type `string` is always
   * accepted.
   *
   * `extend` calls the class's constructor with the child's options as the only argument. What a
   * subclass passes to `super` is then ignored, because the parent already has it.
   *
   * @param options The options of the constructor, except `item` and `plural`.
   * @throws {InvalidError} If an option is not valid, or a subclass's constructor needs other
   * arguments.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory/registry";
   * import { assertEquals } from "@std/assert";
   *
   * const site = Widgets.extend({ items: { logo: () => "Acme", rule: () => "<hr>" } });
   * const tenant = site.extend({ items: { logo: () => "North" } });
   * assertEquals([await tenant.widget("logo"), await tenant.widget("rule")], ["North", "<hr>"]);
   * ```
   */
  extend<
    Self,
    const Given extends ExtendOptions<Self> = Record<never, never> & ExtendOptions<Self>,
  >(
    this: Self,
    options: Exactly<Given, ExtendOptions<Self>> = {} as never,
  ): Extended<Self, Given> {
    const registry = this as Registry;
    const { settings } = registry.#store.finder;
    return childOf({ registry, settings }, options as Options) as never;
  }

  /**
   * Builds a plugin from the arguments in the option `conf`, or else in `fallback`. With the option
   * `cache`, each name has one instance. An alias with its own `conf` has a separate instance.
   * Needs `--allow-read` for a plugin in a folder.
   *
   * @param name The plugin's name or an alias. Default: the option `default`.
   * @throws {NotFoundError} If there is no such plugin, or it has neither a `conf` nor a
   * `fallback`.
   * @throws {LoadError} If the plugin exists, but cannot be loaded.
   * @throws {BuildError} If the class or the function throws, unless `onError` handles that.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory/registry";
   * import { assertEquals, assertStrictEquals } from "@std/assert";
   *
   * class Clock {
   *   constructor(readonly zone: string) {}
   * }
   * const clocks = new Registry<Clock>({
   *   items: { clock: Clock },
   *   aliases: { paris: "clock" },
   *   conf: { paris: "Europe/Paris" },
   *   cache: true,
   * });
   * const paris = await clocks.resolve("paris");
   * assertEquals(paris.zone, "Europe/Paris");
   * assertStrictEquals(await clocks.resolve("paris"), paris);
   * ```
   */
  async resolve<R = T>(name?: string): Promise<NoInfer<R>> {
    const store = this.#store;
    const plugin = store.known(name) ?? await store.reporting(store.get(name));
    if (plugin === undefined) {
      const hasHook = this.notFound !== Registry.prototype.notFound;
      return await (hasHook ? this.notFound(store.finder.name(name)) : miss(store, name)) as R;
    }
    const factories = this.#factories ??= new Factories(store, this.#builder);
    return factories.resolve(plugin, name === plugin.name ? name : store.finder.name(name)) as R;
  }

  /**
   * Loads a plugin, and returns a synchronous `Factory` that builds it. Needs `--allow-read` for a
   * plugin in a folder.
   *
   * @param name The plugin's name.
   * @param conf The arguments for each key of the factory.
   * @param options The options of the factory.
   * @throws {NotFoundError} If there is no such plugin.
   * @throws {LoadError} If the plugin exists, but cannot be loaded.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory/registry";
   * import { assertEquals } from "@std/assert";
   *
   * const types = new Registry<Date>({ items: { date: Date } });
   * const dates = await types.factory("date", { epoch: 0 });
   * assertEquals(dates.resolve("epoch"), new Date(0));
   * ```
   */
  async factory<R = T>(
    name: string,
    conf: Readonly<Record<string, BuildConf>> = {},
    options: Omit<FactoryOptions, "buildMethod"> & { buildMethod?: string } = {},
  ): Promise<Factory<(...args: unknown[]) => NoInfer<R>>> {
    const store = this.#store;
    check(store.finder.settings.item, "The options", options, RECORD);
    const plugin = await store.reporting(store.get(name)) ?? await miss(store, name);
    const { buildMethod: method, ...rest } = options;
    const construct = (_name: string, value: unknown, ...args: unknown[]) =>
      invoker(value, method, store.finder.settings.item)(args);
    return factoryFor(this.#builder, plugin, conf, rest, method ? { construct } : {}) as never;
  }

  /**
   * Returns a plugin's version, its description and its `deno.json` or `package.json`. It runs none
   * of the plugin's code, and does not ask `admit`. Needs `--allow-read`.
   *
   * It reports what is on the disk now. After a reload that failed, that is not the version in use.
   * For an entry of a table, it does not check that the file exists.
   *
   * @throws {NotFoundError} If there is no such plugin.
   * @throws {LoadError} If the plugin's `deno.json` or `package.json` cannot be read, is not a JSON
   * object or is over 2 MiB. Also if only an import could tell whether the plugin exists, as for a
   * URL.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory/registry";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * await Deno.mkdir(`${folder}/chart`);
   * await Deno.writeTextFile(`${folder}/chart/mod.ts`, "export default class Chart {}");
   * await Deno.writeTextFile(`${folder}/chart/deno.json`, '{ "version": "1.4.0" }');
   *
   * const { version } = await new Registry({ path: [folder] }).about("chart");
   * assertEquals(version, "1.4.0");
   * await Deno.remove(folder, { recursive: true });
   * ```
   */
  async about(name: string): Promise<About> {
    const store = this.#store;
    return await store.reporting(store.finder.about(name)) ?? miss(store, name);
  }

  /**
   * Explains why a name stands for a certain plugin, or for none. It returns the winner, the
   * plugins that the winner hides, and each place that was tried. Like
   * {@linkcode CoreRegistry.prototype.has has}, it runs no plugin from a table, a folder or a
   * `deps:` entry. Needs `--allow-read` for a folder.
   *
   * @throws {InvalidError} If the name is not valid.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory/registry";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * await Deno.writeTextFile(`${folder}/clock.ts`, "export default class Clock {}");
   *
   * const gadgets = new Registry({ items: { clock: Date }, path: [folder] });
   * const { winner, shadows } = await gadgets.explain("clock");
   * assertEquals([winner, shadows.length], ["the table", 1]);
   * await Deno.remove(folder, { recursive: true });
   * ```
   */
  async explain(name: string): Promise<Explanation> {
    const { explain } = await import("./find/explain.ts");
    return explain(this.#store.finder, name);
  }

  /**
   * Picks up changed, new and removed files, in this registry and in its parents. It drops the
   * cached instances of each plugin that has changed. Needs `--allow-read`.
   *
   * A plugin that is now broken does not make this method throw. The plugin keeps its last good
   * version, and the failure is logged and reported in `failed`. Installed packages, URLs and
   * `{ import }` entries are not reloaded. A linked package or a workspace member is. Old versions
   * stay in memory.
   *
   * @param name The only plugin to reload. Its cached instances are dropped even if its file is
   * unchanged.
   * @throws {InvalidError} If the name is not valid.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory/registry";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * const notes = new Registry({ path: [folder] });
   *
   * await Deno.writeTextFile(`${folder}/note.js`, "export default () => 'old';");
   * assertEquals(await notes.item("note"), "old");
   *
   * await Deno.writeTextFile(`${folder}/note.js`, "export default () => 'new';");
   * assertEquals((await notes.reload()).changed, ["note"]);
   * assertEquals(await notes.item("note"), "new");
   * await Deno.remove(folder, { recursive: true });
   * ```
   */
  async reload(name?: string): Promise<ReloadReport> {
    const only = name === undefined ? undefined : await this.#store.finder.identify(name);
    return await this.#store.reload(only, true);
  }

  /**
   * Calls {@linkcode Registry.prototype.reload reload} once at the start, and again soon after each
   * change to a file. The watcher keeps the process alive until you close it or dispose of it.
   * Needs `--allow-read`.
   *
   * @param onReload Gets the report of each reload. The first report may be empty.
   * @throws {LoadError} If a folder cannot be watched.
   *
   * @example
   * ```ts
   * import { Registry } from "@x/factory/registry";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * const notes = new Registry({ path: [folder] });
   * await notes.list();
   *
   * const { promise: added, resolve } = Promise.withResolvers<string[]>();
   * {
   *   await using _watcher = notes.watch((report) => report.added.length > 0 && resolve(report.added));
   *   await Deno.writeTextFile(`${folder}/note.js`, "export default () => 'new';");
   *   assertEquals(await added, ["note"]);
   * }
   * await Deno.remove(folder, { recursive: true });
   * ```
   */
  watch(onReload?: (report: ReloadReport) => unknown): Watcher {
    const { item } = this.#store.finder.settings;
    if (onReload !== undefined) check(item, "onReload", onReload, FUNCTION);
    return this.#store.watch(onReload);
  }
}
