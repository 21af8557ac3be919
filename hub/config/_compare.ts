import type { isDeepStrictEqual } from "node:util";
import { isPlainObject } from "../../internal/kinds.ts";
import { builtin } from "../../internal/platform/runtime.ts";

export function isEqual(one: unknown, other: unknown): boolean {
  const util = builtin<{ isDeepStrictEqual: typeof isDeepStrictEqual }>("node:util");
  return util.isDeepStrictEqual(one, other);
}

/** Copies arrays and plain objects. Unlike `structuredClone`, it leaves all else as it is. */
export function copyOf<T>(value: T, copies = new Map<unknown, unknown>()): T {
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  if (copies.has(value)) return copies.get(value) as T;
  const copy = Array.isArray(value) ? [...value] : { ...value };
  copies.set(value, copy);
  for (const [key, item] of Object.entries(copy)) Reflect.set(copy, key, copyOf(item, copies));
  return copy as T;
}
