import { isObject } from "../internal/kinds.ts";
import { check, FUNCTION } from "../internal/options.ts";

/** @internal */
export type Members<Parts> = Parts extends [infer First, ...infer Rest] ?
    & (First extends abstract new (...args: never) => infer Instance ? Instance : First)
    & Members<Rest>
  : unknown;

/**
 * Returns a subclass of `Target` that also has the members of each part. If two parts have a member
 * with the same name, the later part wins. It needs no permission.
 *
 * A part is an object or a class. An object adds its members. A class adds its methods, its
 * accessors and its `static messages`, including inherited ones. The constructor of a part does not
 * run, so a class cannot add fields.
 *
 * @example Add methods from a class and from an object
 * ```ts
 * import { Base, mixin } from "@x/factory/base";
 * import { assertEquals } from "@std/assert";
 *
 * class Nuts {
 *   crunch() {
 *     return "crunch";
 *   }
 * }
 * class Sundae extends mixin(Base, Nuts, { berries: () => 3 }) {}
 *
 * assertEquals(new Sundae().crunch(), "crunch");
 * assertEquals(new Sundae().berries(), 3);
 * ```
 *
 * @throws {InvalidError} If `Target` is not a class, or a part is neither an object nor a class.
 */
export function mixin<
  Target extends abstract new (...args: never) => object,
  Parts extends object[],
>(
  Target: Target,
  ...parts: Parts
):
  & Pick<Target, keyof Target>
  & (Target extends abstract new (...args: infer Args) => infer Instance
    ? new (...args: Args) => Instance & Members<Parts>
    : never) {
  check("mixin", "The class to extend", Target, FUNCTION);
  const Parent = Target as unknown as new () => object;
  class Mixed extends Parent {
    static messages = {};
  }
  for (const part of parts) {
    check("mixin", "A part", part, ["an object or a class", isObject]);
    const layers: object[] = [];
    // Skip the prototypes that the target inherits too. Copying them would undo its overrides.
    let at = typeof part === "function" ? part.prototype : part;
    for (
      ;
      at && !(at === Parent.prototype || Object.prototype.isPrototypeOf.call(at, Parent.prototype));
      at = Object.getPrototypeOf(at)
    ) {
      layers.unshift(at);
    }
    for (const layer of layers) {
      const { constructor: _, ...members } = Object.getOwnPropertyDescriptors(layer);
      Object.defineProperties(Mixed.prototype, members);
      if (typeof part === "function") {
        Mixed.messages = { ...Mixed.messages, ...Reflect.get(layer.constructor, "messages") };
      }
    }
  }
  return Object.defineProperty(Mixed, "name", { value: Parent.name }) as never;
}
