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

/** The registry that `extend` makes of `Self` with these options. */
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
  Path extends PathWithLayers | undefined = PathWithTables | undefined,
  Alias extends string = string,
  AsIs extends boolean = boolean,
  Strict extends boolean = false,
> extends CoreRegistry<T, Items, Path, Alias, AsIs, Strict> {
  #store: ReloadingStore;
  #builder: PluginBuilder;
  #factories: Factories | undefined;

  /** Checks the options. Nothing is read or loaded before it is asked for. */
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
   * Makes a child of the same kind. The child looks in its own table and path, and then asks this
   * registry, whose loaded plugins it shares. It follows this registry's reloads and mocks, and
   * inherits its options and hooks. It never shares a cached instance.
   *
   * The compiler knows the names and options of every layer's table.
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
    options?: Exactly<Given, ExtendOptions<Self>>,
  ): Extended<Self, Given>;
  extend(options: Options = {}): unknown {
    return childOf({ registry: this, settings: this.#store.finder.settings }, options);
  }

  /** Builds a plugin as a `Factory` would, from `conf`, `fallback`, `cache` and `onError`. */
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

  /** Loads a plugin, and gives a synchronous `Factory` for it. */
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

  /** A plugin's version, description and manifest. None of its code runs, and `admit` is not asked. */
  async about(name: string): Promise<About> {
    const store = this.#store;
    return await store.reporting(store.finder.about(name)) ?? miss(store, name);
  }

  /** Says where a name is looked for, what wins, what that shadows, and what was skipped. */
  async explain(name: string): Promise<Explanation> {
    const { explain } = await import("./find/explain.ts");
    return explain(this.#store.finder, name);
  }

  /**
   * Picks up changed, new and removed files, here and in the layers below, and drops the cached
   * instances of what changed, or of `name`. A plugin that is now broken keeps its last good
   * version, and is logged and reported.
   */
  async reload(name?: string): Promise<ReloadReport> {
    const only = name === undefined ? undefined : await this.#store.finder.identify(name);
    return await this.#store.reload(only, true);
  }

  /** Reloads whenever a file changes, and then calls `onReload`. It keeps the process alive. */
  watch(onReload?: (report: ReloadReport) => unknown): Watcher {
    const { item } = this.#store.finder.settings;
    if (onReload !== undefined) check(item, "onReload", onReload, FUNCTION);
    return this.#store.watch(onReload);
  }
}
