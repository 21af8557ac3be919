import { InvalidError } from "../internal/errors.ts";
import { ANY, type Rule } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { PluginBuilder } from "../registry/core/builder.ts";
import { CoreFinder, LAYERED_PATH } from "../registry/core/finder.ts";
import type { Child, ChildOptions, Exactly, Extras } from "../registry/core/layer_types.ts";
import { CoreRegistry, type PathWithLayers } from "../registry/core/registry.ts";
import {
  childOf,
  CORE_RULES,
  type Options,
  type Settings,
  settingsFor,
} from "../registry/core/settings.ts";
import { PluginStore } from "../registry/core/store.ts";
import { buildTree } from "../registry/core/tree/build.ts";
import { checkTree } from "../registry/core/tree/check.ts";
import { describeItem, treeSchema } from "../registry/core/tree/describe.ts";
import type {
  PathEntry,
  PathWithTables,
  RegistryOptions as AllOptions,
  Table,
} from "../registry/types.ts";

/** @internal */
export type RuntimeOption =
  | "depth"
  | "filter"
  | "admit"
  | "importer"
  | "conf"
  | "fallback"
  | "cache"
  | "onError";

/**
 * Options for a {@linkcode Registry}, and the type of a subclass's `static defaults`.
 *
 * The options are `item`, `plural`, `items`, `path`, `aliases`, `default`, `asIs`, `type`,
 * `buildMethod`, `loadTimeout` and `log`. They mean the same as in `@x/factory/registry`, except
 * that `path` may have only tables and registries. `base` is accepted and ignored.
 */
export type RegistryOptions<
  T = unknown,
  Items extends Table = Table,
  Path = PathWithLayers,
  Alias extends string = string,
  AsIs extends boolean = boolean,
> = Omit<AllOptions<T, Items, Path, Alias, AsIs>, RuntimeOption>;

/** @internal */
export type ExtendOptions<Self> = ChildOptions<Self, RegistryOptions>;

/** The type of the child that `extend` returns for the registry `Self` and these options. */
export type Extended<Self, Options> = Child<Self, Options> extends
  infer C extends Child<Self, Options> ?
    & Extras<Self, Registry, C>
    & Registry<C["T"], C["items"], C["path"], C["alias"], C["asIs"], true>
  : never;

const NEEDS_RUNTIME: Rule = [
  'left out, or the import changed to "@x/factory/registry"',
  () => false,
];
const RULES: Record<string, Rule> = {
  ...CORE_RULES,
  path: LAYERED_PATH,
  base: ANY,
  ...Object.fromEntries(
    "depth filter admit importer conf fallback cache onError".split(" ")
      .map((option) => [option, NEEDS_RUNTIME]),
  ),
};

/** These are imported at once, because a lazy import would make a bundle larger. */
const trees = () => ({ buildTree, checkTree, describeItem, treeSchema });

/** Finds plugins in tables and layers alone. */
class TableFinder extends CoreFinder {
  protected checkPlace(place: PathEntry): never {
    throw new InvalidError(
      this.settings.item,
      `"@x/factory/edge" cannot load from ${quote(String(place))}. Write a manifest with ` +
        '"deno run -RW jsr:@x/factory/cli manifest FOLDER -o manifest.ts" and pass that, or ' +
        'use "@x/factory/registry".',
    );
  }

  protected readSpecifier(specifier: PathEntry): never {
    this.checkPlace(specifier);
  }
}

/**
 * Finds plugins by name in tables, manifests and other registries. It loads each plugin once, and
 * builds instances and whole documents. It needs no permission.
 *
 * These are its methods. Most are inherited, and are documented on {@linkcode CoreRegistry}.
 *
 * - Build one plugin: {@linkcode CoreRegistry.prototype.item item}
 * - Load without building: {@linkcode CoreRegistry.prototype.load load},
 *   {@linkcode CoreRegistry.prototype.loadAll loadAll}
 * - See what exists: {@linkcode CoreRegistry.prototype.has has},
 *   {@linkcode CoreRegistry.prototype.list list},
 *   {@linkcode CoreRegistry.prototype.catalog catalog}
 * - Work with a document: {@linkcode CoreRegistry.prototype.buildTree buildTree},
 *   {@linkcode CoreRegistry.prototype.checkTree checkTree},
 *   {@linkcode CoreRegistry.prototype.describeItem describeItem},
 *   {@linkcode CoreRegistry.prototype.treeSchema treeSchema}
 * - Add or replace plugins: {@linkcode Registry.prototype.extend extend},
 *   {@linkcode CoreRegistry.prototype.mock mock}, {@linkcode CoreRegistry.prototype.items items},
 *   {@linkcode CoreRegistry.prototype.path path}
 *
 * @typeParam T What the plugins build, where the compiler cannot see that. Nothing checks this
 * type. If you write it, the compiler stops checking the names and arguments of the table. The
 * other type parameters are always inferred.
 *
 * @example
 * ```ts
 * import { Registry } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const parsers = new Registry({ item: "parser", items: { json: JSON.parse } });
 * assertEquals(await parsers.item("json", "[1]"), [1]);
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
  #settings: Settings;

  /**
   * Creates a registry that finds plugins by name, in the table `items` and in the tables and
   * registries of `path`.
   *
   * @throws {InvalidError} If an option is unknown or not valid. That includes a folder, a package
   * or a specifier, which need `@x/factory/registry`.
   */
  constructor(options: RegistryOptions<T, Items, Path | PathWithLayers, Alias, AsIs> = {}) {
    const settings = settingsFor(new.target, options as Options, RULES);
    super(new PluginBuilder(new PluginStore(new TableFinder(settings).setUp())), trees);
    this.#settings = settings;
  }

  /**
   * Returns a child registry of the same class. The child looks in its own table and path first,
   * and then asks this registry. It shares this registry's loaded plugins, inherits its options and
   * hooks, and sees its mocks.
   *
   * The compiler checks names and options against the tables of all layers. It refuses an unknown
   * literal name. A name of type `string` is always accepted.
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
   * import { Widgets } from "@x/factory/edge";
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
    return childOf({ registry, settings: registry.#settings }, options as Options) as never;
  }
}
