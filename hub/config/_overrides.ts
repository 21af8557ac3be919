// What `configure` and `patch` have set, and how that is laid over a component's written keys.
import { isPlainObject } from "../../internal/kinds.ts";
import { copyOf } from "./_compare.ts";

export type Keys = Record<string, unknown>;

/** A value for one place in a component's keys. Without `value`, the place has what the file has. */
export interface Override {
  path: string[];
  value?: unknown;
}

/** Marks a value, among written ones, in which no variable is expanded. */
export class Literal {
  constructor(readonly value: unknown) {}
}

/** Adds an override to a list. The values that it replaces are not kept, since they may be secrets. */
export function withOverride(overrides: Override[], added: Override): Override[] {
  const others = overrides.filter(({ path }) => !startsWith(path, added.path));
  const isAbove = ({ path }: Override) => startsWith(added.path, path);
  const kept = others.map((other) =>
    isAbove(other) && "value" in other
      ? { ...other, value: replaced(other.value, added.path.slice(other.path.length), null) }
      : other
  );
  // Going back to the file needs an entry only where a larger value hides the file.
  return "value" in added || others.some(isAbove) ? [...kept, added] : kept;
}

/** The written keys with the overrides applied in order. Each override's value is a `Literal`. */
export function overlaid(written: Keys, overrides: Override[]): Keys {
  let keys = written;
  for (const { path, ...rest } of overrides) {
    const value = "value" in rest ? new Literal(rest.value) : path.reduce(valueAt, written);
    keys = replaced(keys, path, value);
  }
  return keys;
}

/** The value without its own mark. It is not copied, and may still have marks inside. */
export function unwrapped(value: unknown): unknown {
  return value instanceof Literal ? value.value : value;
}

/** A copy without the marks. Variables stay as they are written. */
export function unmarked(value: unknown, copies = new Map<unknown, unknown>()): unknown {
  if (value instanceof Literal) return copyOf(value.value);
  if (!isPlainObject(value)) return copyOf(value);
  if (copies.has(value)) return copies.get(value);
  const copy = { ...value };
  copies.set(value, copy);
  for (const key of Object.keys(copy)) copy[key] = unmarked(copy[key], copies);
  return copy;
}

/** The value under one key. It is `undefined` if the parent is not a plain object. */
export function valueAt(parent: unknown, key: string): unknown {
  const object = unwrapped(parent);
  if (!isPlainObject(object) || !Object.hasOwn(object, key)) return undefined;
  return parent instanceof Literal ? new Literal(object[key]) : object[key];
}

/** A copy in which the place has this value, or is absent if the value is `undefined`. */
function replaced(parent: unknown, [key, ...rest]: string[], value: unknown): Keys {
  const inner = rest.length > 0 ? replaced(valueAt(parent, key!), rest, value) : value;
  const copy = { ...childrenOf(parent), [key!]: inner };
  if (inner === undefined) delete copy[key!];
  return copy;
}

/** The keys of a plain object. Those of a literal object are each literal. */
function childrenOf(value: unknown): Keys {
  const object = unwrapped(value);
  if (!isPlainObject(object)) return {};
  if (!(value instanceof Literal)) return object;
  return Object.fromEntries(Object.keys(object).map((key) => [key, valueAt(value, key)]));
}

function startsWith(path: string[], start: string[]): boolean {
  return start.every((key, at) => path[at] === key);
}
