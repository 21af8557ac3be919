import type { Prototype } from "../base/prototype.ts";
import { hasFileSystem } from "../internal/platform/runtime.ts";
import { CORE_METHODS, defineOn } from "./core/define.ts";
import type { NamedMethods } from "./core/layer_types.ts";
import type { PathWithLayers } from "./core/registry.ts";
import { Registry } from "./registry.ts";
import type { RegistryOptions, Table } from "./types.ts";

/** An instance of a class that {@linkcode defineRegistry} made. */
export type DefinedRegistry<
  Item extends string,
  Plural extends string = `${Item}s`,
  T = unknown,
  Items extends Table = Table,
> =
  & NamedMethods<Item, Plural, T, Items>
  & Registry<T, Items, string>;

/** A class that {@linkcode defineRegistry} made. Each method also works on the class itself. */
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
 * Makes a registry class for one kind of plugin, with methods and an option named after it.
 *
 * Every method also works on the class, which passes it to its shared instance. A subclass adds to
 * the path and the table with `static defaults = { path, items }`.
 *
 * @example
 * ```ts
 * import { defineRegistry } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * const Greeters = defineRegistry({
 *   item: "greeter",
 *   items: { plain: (name: string) => `Hello, ${name}` },
 * });
 * assertEquals(await Greeters.greeter("plain", "world"), "Hello, world");
 *
 * const mine = new Greeters({ greeters: { curt: () => "Hi" } });
 * assertEquals(await mine.list(), ["curt", "plain"]);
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
 * A ready registry of widgets, which looks in `./widgets/` beside the application's entry module.
 * That needs `--allow-read`. Where there is no file system, as on workerd, it has no such folder.
 *
 * @example
 * ```ts
 * import { Widgets } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * const widgets = new Widgets({ widgets: { hello: ({ msg }: { msg: string }) => `<p>${msg}</p>` } });
 * assertEquals(await widgets.widget("hello", { msg: "Hi" }), "<p>Hi</p>");
 * ```
 */
export const Widgets: RegistryClass<"widget"> = /* @__PURE__ */ defineRegistry({
  item: "widget",
  path: /* @__PURE__ */ hasFileSystem() ? ["./widgets/"] : [],
});

/** An instance of {@linkcode Widgets}. */
export type Widgets = InstanceType<typeof Widgets>;
