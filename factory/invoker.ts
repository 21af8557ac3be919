// An isolated plugin's process loads this file, so it imports no package.
import { InvalidError } from "../internal/errors.ts";
import { isClass, isObject } from "../internal/kinds.ts";
import { quote } from "../internal/quote.ts";

export type Invoke = (args: readonly unknown[]) => unknown;

// Telling a class from a function takes reflection, which is too slow to do for every build.
const invokers = /* @__PURE__ */ new WeakMap<object, Invoke>();

/**
 * Returns a function that builds from `target`. It constructs a class, calls a function, and
 * returns any other value unchanged.
 */
export function invoker(target: unknown, method: string | undefined, type: string): Invoke {
  if (method !== undefined && method !== "new") {
    const builder = isObject(target) ? target[method] : undefined;
    if (typeof builder === "function") return (args) => builder.apply(target, args);
    throw new InvalidError(type, `${nameOf(target)} has no static method ${quote(method)}.`);
  }
  if (typeof target !== "function") return () => target;
  let invoke = invokers.get(target);
  if (invoke === undefined) {
    invoke = isClass(target)
      ? (args) =>
        args.length === 1
          ? new target(args[0])
          : args.length === 0
          ? new target()
          : new target(...args)
      : (args) => target(...args);
    invokers.set(target, invoke);
  }
  return invoke;
}

export function nameOf(target: unknown): string {
  const name = typeof target === "function" && target.name;
  return typeof name === "string" && name !== "" ? name : "anonymous";
}
