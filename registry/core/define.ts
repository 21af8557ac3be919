import { InvalidError } from "../../internal/errors.ts";
import { check, RECORD, TEXT } from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";
import type { Prototype } from "../../base/prototype.ts";

/** The methods of every registry that also work on its class. */
export const CORE_METHODS: string[] =
  "item load loadAll has list catalog items path extend mock checkTree buildTree describeItem treeSchema"
    .split(" ");

/** A kind of plugin may have the name of a method that came after the first release, and then it wins. */
const LATER_METHODS = /^(?:catalog|about|extend|mock|checkTree|buildTree|describeItem|treeSchema)$/;

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Makes the class for `defineRegistry`, on the `Registry` of one entry point. */
export function defineOn(
  Base: typeof Prototype,
  methods: string[],
  definition: { item: string; plural?: string },
): never {
  check("registry", "The definition", definition, RECORD);
  check("registry", 'The option "item"', definition.item, TEXT);
  const { item, plural = `${item}s` } = definition;

  class Defined extends Base {
    static defaults = { ...definition, plural };
  }
  // An instance costs no I/O, and shows a fault in the definition now rather than at first use.
  new Defined();

  for (const [name, method] of [[item, "item"], [plural, "items"]] as const) {
    if (name === method) continue;
    const isTaken = name in Defined.prototype || name in Defined || name === "then";
    if (isTaken && !LATER_METHODS.test(name)) {
      throw new InvalidError(
        "registry",
        `${quote(name)} cannot name a method, since a registry already has one.`,
      );
    }
    define(Defined.prototype, name, function (this: Methods, ...args: unknown[]) {
      return this[method]!(...args);
    });
  }
  for (const name of [...methods, item, plural]) {
    // A static method that is passed around on its own has no `this`.
    define(Defined, name, function (this: typeof Defined | undefined, ...args: unknown[]) {
      return ((this?.shared ? this : Defined).shared() as unknown as Methods)[name]!(...args);
    });
  }
  Object.defineProperty(Defined, "name", { value: plural[0]!.toUpperCase() + plural.slice(1) });
  return Defined as never;
}

function define(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}
