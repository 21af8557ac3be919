import type { Prototype } from "../base/prototype.ts";
import { CORE_METHODS, defineOn } from "../registry/core/define.ts";
import type { NamedMethods } from "../registry/core/layer_types.ts";
import type { Table } from "../registry/types.ts";
import { Registry, type RegistryOptions } from "./registry.ts";

/**
 * An instance of a class that {@linkcode defineRegistry} made. It is a {@linkcode Registry} with
 * two more methods, which are named after `Item` and `Plural`.
 */
export type DefinedRegistry<
  Item extends string,
  Plural extends string = `${Item}s`,
  T = unknown,
  Items extends Table = Table,
> = NamedMethods<Item, Plural, T, Items> & Registry<T, Items, string>;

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
    options?: Omit<RegistryOptions<T>, "item" | "plural"> & Partial<Record<Plural, Table>>,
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
 * import { defineRegistry } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const Steps = defineRegistry({ item: "step", items: { trim: (text: string) => text.trim() } });
 * assertEquals(await Steps.step("trim", " a "), "a");
 * ```
 */
export function defineRegistry<
  const Item extends string,
  const Plural extends string = `${Item}s`,
  T = unknown,
  const Items extends Table = Table,
>(
  definition:
    & RegistryOptions<T, Items>
    & { item: Item; plural?: Plural }
    & NoInfer<Partial<Record<Plural, Table>>>,
): RegistryClass<Item, Plural, T, Items> {
  return defineOn(Registry, CORE_METHODS, definition);
}

/**
 * A ready registry of widgets. It starts empty, and needs no permission.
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
 * import { Widgets } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const site = Widgets.extend({ items: { hello: ({ to }: { to: string }) => `Hello, ${to}` } });
 * assertEquals(await site.widget("hello", { to: "world" }), "Hello, world");
 * ```
 */
export const Widgets: RegistryClass<"widget"> = /* @__PURE__ */ defineRegistry({ item: "widget" });

/**
 * Any instance or child of {@linkcode Widgets}, as in `Map<string, Widgets>`. This type knows no
 * widget names, so name the result of a call yourself, as in `buildTree<Html>()`.
 */
export type Widgets = InstanceType<typeof Widgets>;
