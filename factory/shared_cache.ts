import { InvalidError } from "../internal/errors.ts";
import { isThenable } from "../internal/kinds.ts";
import { BOOLEAN, either, type Rule, withMethods } from "../internal/options.ts";
import { nameOf } from "./invoker.ts";
import type { FactoryCache } from "./types.ts";

export const CACHE: Rule = either(BOOLEAN, [
  "a cache with get, set, and delete or remove",
  either(withMethods("get", "set", "delete"), withMethods("get", "set", "remove"))[1],
]);

/** The part of `Map` that a factory uses. */
export interface Store {
  get(key: string): unknown;
  set(key: string, value: unknown): unknown;
  delete(key: string): unknown;
}

// A cache reports a miss with undefined or null, so those two results are stored as symbols.
const UNDEFINED = Symbol("undefined");
const NULL = Symbol("null");

export function toStored(value: unknown): unknown {
  return value === undefined ? UNDEFINED : value === null ? NULL : value;
}

export function fromStored(value: unknown): unknown {
  return typeof value !== "symbol"
    ? value
    : value === UNDEFINED
    ? undefined
    : value === NULL
    ? null
    : value;
}

interface Users {
  prefixes: WeakMap<object, string>;
  namesakes: Map<string, number>;
  promises: WeakSet<object>;
}
const usersOf = /* @__PURE__ */ new WeakMap<FactoryCache, Users>();

/**
 * Returns one class's view of a user's cache. Its keys are `Point:key`, or `Point#2:key` for a
 * second class named `Point`.
 */
export function sharedCache(cache: FactoryCache, target: object): Store {
  if (!usersOf.has(cache)) {
    usersOf.set(cache, { prefixes: new WeakMap(), namesakes: new Map(), promises: new WeakSet() });
  }
  const { prefixes, namesakes, promises } = usersOf.get(cache)!;
  if (!prefixes.has(target)) {
    const name = nameOf(target);
    const count = (namesakes.get(name) ?? 0) + 1;
    namesakes.set(name, count);
    prefixes.set(target, count === 1 ? `${name}:` : `${name}#${count}:`);
  }
  const prefix = prefixes.get(target)!;
  return {
    get(key) {
      const value = cache.get(prefix + key) ?? undefined;
      if (isThenable(value) && !promises.has(value)) {
        throw new InvalidError("factory", "The cache must be synchronous, but it gave a promise.");
      }
      return value;
    },
    set(key, value) {
      if (isThenable(value)) promises.add(value);
      cache.set(prefix + key, value as never);
    },
    delete: (key) => (cache.delete ?? cache.remove)!.call(cache, prefix + key),
  };
}
