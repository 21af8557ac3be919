import { InvalidError } from "../internal/errors.ts";
import type { Prototype } from "../base/prototype.ts";
import { check, RECORD, TEXT } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import type { ItemMethod } from "./_inference.ts";
import { Registry } from "./registry.ts";
import type { RegistryOptions, Table } from "./types.ts";

/** @internal */
export type NamedMethods<Item extends string, Plural extends string, T, Items> =
  & Record<Item, ItemMethod<T, Items, string>>
  & Record<Plural, Registry["items"]>;

/** An instance of a class that {@linkcode defineRegistry} made. */
export type DefinedRegistry<
  Item extends string,
  Plural extends string = `${Item}s`,
  T = unknown,
  Items extends Table = Table,
> =
  & Registry<T, Items, string>
  & NamedMethods<Item, Plural, T, Items>;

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
  & Pick<Registry<T, Items, string>, keyof Registry>
  & NamedMethods<Item, Plural, T, Items>;

const METHODS = [
  "item",
  "resolve",
  "factory",
  "about",
  "load",
  "loadAll",
  "has",
  "list",
  "catalog",
  "explain",
  "items",
  "path",
  "reload",
  "watch",
] as const;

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
    & RegistryOptions<T, Items>
    & { item: Item; plural?: Plural }
    & NoInfer<Partial<Record<Plural, Table>>>,
): RegistryClass<Item, Plural, T, Items> {
  check("registry", "The definition", definition, RECORD);
  check("registry", 'The option "item"', definition.item, TEXT);
  const { item, plural = `${item}s` } = definition;

  class Defined extends Registry {
    static defaults = { ...definition, plural };
  }
  // An instance costs no I/O, and shows a fault in the definition now rather than at first use.
  new Defined();

  const named = [[item, "item"], [plural, "items"]] as const;
  for (const [name, method] of named) {
    if (name === method) continue;
    // A kind of plugin may be called "catalog", and its method then wins.
    if (name !== "catalog" && (name in Defined.prototype || name in Defined || name === "then")) {
      throw new InvalidError(
        "registry",
        `${quote(name)} cannot name a method, since a registry already has one.`,
      );
    }
    define(Defined.prototype, name, function (this: Registry, ...args: never[]) {
      return (this[method] as (...args: never[]) => unknown)(...args);
    });
  }
  for (const name of [...METHODS, item, plural]) {
    // A static method that is passed around on its own has no `this`.
    define(Defined, name, function (this: typeof Defined | undefined, ...args: never[]) {
      const shared = (this?.shared ? this : Defined).shared();
      return Reflect.apply(Reflect.get(shared, name), shared, args);
    });
  }
  Object.defineProperty(Defined, "name", { value: plural[0]!.toUpperCase() + plural.slice(1) });
  return Defined as never;
}

function define(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}
