import { InvalidError } from "../../internal/errors.ts";
import { check, RECORD, TEXT } from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";
import type { Prototype } from "../../base/prototype.ts";

/** The methods that also work on the class. Those of the first release cannot name a kind of plugin. */
export interface StaticMethods {
  first: string[];
  /** A kind of plugin may have one of these names, and then the kind wins. */
  later: string[];
}

export const CORE_METHODS: StaticMethods = {
  first: "item load loadAll has list items path".split(" "),
  later: "catalog extend mock checkTree buildTree describeItem treeSchema".split(" "),
};

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Makes the class for `defineRegistry`, on the `Registry` of one entry point. */
export function defineOn(
  Base: typeof Prototype,
  { first, later }: StaticMethods,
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
    if (isTaken && !later.includes(name)) {
      throw new InvalidError(
        "registry",
        `${quote(name)} cannot name a method, since a registry already has one.`,
      );
    }
    define(Defined.prototype, name, function (this: Methods, ...args: unknown[]) {
      return this[method]!(...args);
    });
  }
  for (const name of [...first, ...later, item, plural]) {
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
