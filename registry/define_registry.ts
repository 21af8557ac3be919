import type { Prototype } from "../base/prototype.ts";
import { hasFileSystem } from "../internal/platform/runtime.ts";
import { CORE_METHODS, defineOn } from "./core/define.ts";
import type { NamedMethods } from "./core/layer_types.ts";
import type { PathWithLayers } from "./core/registry.ts";
import { Registry } from "./registry.ts";
import type { RegistryOptions, Table } from "./types.ts";

/**
 * An instance of a class that {@linkcode defineRegistry} made. It is a {@linkcode Registry} with
 * two more methods, which are named after `Item` and `Plural`.
 */
export type DefinedRegistry<
  Item extends string,
  Plural extends string = `${Item}s`,
  T = unknown,
  Items extends Table = Table,
> =
  & NamedMethods<Item, Plural, T, Items>
  & Registry<T, Items, string>;

/**
 * A class that {@linkcode defineRegistry} made. You can call each method of a {@linkcode Registry}
 * on the class itself, which passes the call to its shared instance.
 */
export type RegistryClass<
  Item extends string,
  Plural extends string = `${Item}s`,
  T = unknown,
  Items extends Table = Table,
> =
  & (new (
    options?:
      & Omit<RegistryOptions<T, Table, PathWithLayers>, "item" | "plural">
      & Partial<Record<Plural, Table>>,
  ) => DefinedRegistry<Item, Plural, T, Items>)
  & Pick<typeof Prototype, "shared" | "hasShared" | "releaseShared">
  & NamedMethods<Item, Plural, T, Items>
  & Pick<Registry<T, Items, string>, keyof Registry>;

/**
 * Returns a registry class for one kind of plugin. `Widgets` is such a class.
 *
 * With `item: "theme"`, the class has the method `theme` for
 * {@linkcode CoreRegistry.prototype.item item}, the method `themes` for
 * {@linkcode CoreRegistry.prototype.items items}, and the option `themes` for `items`. You can call
 * every method on the class itself, which passes the call to one shared instance. A subclass adds
 * to the path and the table with `static defaults`.
 *
 * @param definition The default options of the class. `item` is required.
 * @throws {InvalidError} If an option is not valid, or if `item` or `plural` is already the name of
 * a method. The exceptions are `about`, `catalog`, `extend`, `mock` and the four methods for
 * documents, which your method replaces.
 *
 * @example
 * ```ts
 * import { defineRegistry } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * const Themes = defineRegistry({ item: "theme", path: ["./themes/"] });
 *
 * class ShopThemes extends Themes {
 *   static defaults = { path: ["./shop_themes/"], items: { plain: () => "black on white" } };
 * }
 * assertEquals(await ShopThemes.theme("plain"), "black on white");
 *
 * const mine = new ShopThemes({ path: "./mine/", themes: { dark: () => "white on black" } });
 * assertEquals(await mine.list(), ["dark", "plain"]);
 * assertEquals(mine.path(), ["./mine/", "./shop_themes/", "./themes/"]);
 * ```
 */
export function defineRegistry<
  const Item extends string,
  const Plural extends string = `${Item}s`,
  T = unknown,
  const Items extends Table = Table,
>(
  definition:
    & RegistryOptions<T, Items, PathWithLayers>
    & { item: Item; plural?: Plural }
    & NoInfer<Partial<Record<Plural, Table>>>,
): RegistryClass<Item, Plural, T, Items> {
  const first = [...CORE_METHODS.first, "resolve", "factory", "explain", "reload", "watch"];
  return defineOn(Registry, { first, later: [...CORE_METHODS.later, "about"] }, definition);
}

/**
 * A ready registry of widgets. It looks in the folder `./widgets/` beside the application's entry
 * module, which needs `--allow-read`. On a runtime with no file system, such as workerd, it starts
 * empty.
 *
 * `Widgets.widget(name, options)` builds one widget, as the method
 * {@linkcode CoreRegistry.prototype.item item} of {@linkcode CoreRegistry} does. Every other method
 * of a {@linkcode Registry} also works on the class, such as
 * {@linkcode CoreRegistry.prototype.buildTree buildTree},
 * {@linkcode CoreRegistry.prototype.checkTree checkTree} and
 * {@linkcode CoreRegistry.prototype.list list}. `Widgets.extend(options)` returns a child with more
 * widgets, and `new Widgets(options)` returns a separate registry.
 *
 * @example
 * ```ts
 * import { Widgets } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * const site = Widgets.extend({ items: { hello: ({ to }: { to: string }) => `Hello, ${to}` } });
 * assertEquals(await site.widget("hello", { to: "world" }), "Hello, world");
 * assertEquals(await site.buildTree({ type: "hello", to: "you" }), "Hello, you");
 * ```
 */
export const Widgets: RegistryClass<"widget"> = /* @__PURE__ */ defineRegistry({
  item: "widget",
  path: /* @__PURE__ */ hasFileSystem() ? ["./widgets/"] : [],
});

/**
 * Any instance or child of {@linkcode Widgets}, as in `Map<string, Widgets>`. This type knows no
 * widget names, so name the result of a call yourself, as in `buildTree<Html>()`.
 */
export type Widgets = InstanceType<typeof Widgets>;
