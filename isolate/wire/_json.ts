// Most messages hold only what JSON itself can. Such a one is neither packed with tags nor unpacked.

export interface JsonSender {
  /** Whether an object goes by reference, though it may look like data. */
  isReference(object: object): boolean;
}

/**
 * Copies these values if `JSON.parse` would give back what `unpack` would, and otherwise gives nothing.
 * It runs no getter. Only the copy is safe to write, since a proxy may answer anything when read again.
 */
export function jsonOf(values: unknown[], sender: JsonSender): unknown[] | undefined {
  const seen = new Set<object>();
  const copies = [];
  for (const value of values) {
    const copy = copyOf(value, sender, seen);
    if (copy === undefined) return undefined;
    copies.push(copy);
  }
  return copies;
}

function copyOf(value: unknown, sender: JsonSender, seen: Set<object>): unknown {
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "number") {
    return Number.isFinite(value) && !Object.is(value, -0) ? value : undefined;
  }
  if (typeof value !== "object" || seen.has(value) || sender.isReference(value)) return undefined;
  seen.add(value);

  const keys = keysOf(value);
  if (keys === undefined) return undefined;
  const copy = (Array.isArray(value) ? [] : {}) as Record<string, unknown>;
  for (const key of keys) {
    if (key === "__proto__" || Object.getOwnPropertyDescriptor(value, key)?.get) return undefined;
    const item = copyOf((value as Record<string, unknown>)[key], sender, seen);
    if (item === undefined) return undefined;
    copy[key] = item;
  }
  return copy;
}

/** The keys of a plain object or an array, if JSON would keep them all. */
function keysOf(object: object): string[] | undefined {
  const isList = Array.isArray(object);
  const isPlain = Object.getPrototypeOf(object) === (isList ? Array.prototype : Object.prototype);
  if (!isPlain || Object.getOwnPropertySymbols(object).length > 0) return undefined;
  const keys = Object.keys(object);
  return !isList || areIndices(keys, object.length) ? keys : undefined;
}

/** An array lists its indices first, so one with a hole and another key ends with that key. */
function areIndices(keys: string[], length: number): boolean {
  return keys.length === length && (length === 0 || keys[length - 1] === String(length - 1));
}
