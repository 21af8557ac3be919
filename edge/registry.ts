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

/** Options for a `Registry`, and the type of a subclass's `static defaults`. `base` is accepted and not used. */
export type RegistryOptions<
  T = unknown,
  Items extends Table = Table,
  Path = PathWithLayers,
  Alias extends string = string,
  AsIs extends boolean = boolean,
> = Omit<AllOptions<T, Items, Path, Alias, AsIs>, RuntimeOption>;

/** @internal */
export type ExtendOptions<Self> = ChildOptions<Self, RegistryOptions>;

/** The registry that `extend` makes of `Self` with these options. */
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
 * Finds plugins by name in tables, manifests and other registries, loads each once, and builds
 * instances and whole documents. It needs no permission.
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

  /** Checks the options. It throws an `InvalidError` for a folder, a package or a specifier. */
  constructor(options: RegistryOptions<T, Items, Path | PathWithLayers, Alias, AsIs> = {}) {
    const settings = settingsFor(new.target, options as Options, RULES);
    super(new PluginBuilder(new PluginStore(new TableFinder(settings).setUp())), trees);
    this.#settings = settings;
  }

  /**
   * Makes a child of the same kind. The child looks in its own table and path, and then asks this
   * registry, whose loaded plugins it shares. It follows this registry's mocks, and inherits its
   * options and hooks.
   *
   * The compiler knows the names and options of every layer's table.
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
    options?: Exactly<Given, ExtendOptions<Self>>,
  ): Extended<Self, Given>;
  extend(options: Options = {}): unknown {
    return childOf({ registry: this, settings: this.#settings }, options);
  }
}
