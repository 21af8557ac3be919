import type { Prototype } from "../base/prototype.ts";
import { CORE_METHODS, defineOn } from "../registry/core/define.ts";
import type { NamedMethods } from "../registry/core/layer_types.ts";
import type { Table } from "../registry/types.ts";
import { Registry, type RegistryOptions } from "./registry.ts";

/** An instance of a class that {@linkcode defineRegistry} made. */
export type DefinedRegistry<
  Item extends string,
  Plural extends string = `${Item}s`,
  T = unknown,
  Items extends Table = Table,
> = NamedMethods<Item, Plural, T, Items> & Registry<T, Items, string>;

/** A class that {@linkcode defineRegistry} made. Each method also works on the class itself. */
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
 * Makes a registry class for one kind of plugin, with methods and an option named after it. Every
 * method also works on the class, which passes it to its shared instance.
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
 * A ready registry of widgets. It starts empty, and `extend` gives it a layer of them.
 *
 * @example
 * ```ts
 * import { Widgets } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const site = Widgets.extend({ items: { hello: ({ msg }: { msg: string }) => `<p>${msg}</p>` } });
 * assertEquals(await site.widget("hello", { msg: "Hi" }), "<p>Hi</p>");
 * ```
 */
export const Widgets: RegistryClass<"widget"> = /* @__PURE__ */ defineRegistry({ item: "widget" });

/** An instance of {@linkcode Widgets}. */
export type Widgets = InstanceType<typeof Widgets>;
