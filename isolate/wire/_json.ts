// Most messages hold only what JSON itself can. Such a one goes as it is, and is neither packed nor unpacked.

/**
 * Whether `JSON.parse` would give back what `unpack` would. It runs no getter. `isReference` tells the
 * objects that only look like data.
 */
export function isJson(
  value: unknown,
  sender: { isReference(object: object): boolean },
  seen: Set<object>,
): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (value === null || typeof value === "string" || typeof value === "boolean") return true;
  if (typeof value !== "object" || seen.has(value) || sender.isReference(value)) return false;
  seen.add(value);

  const isList = Array.isArray(value);
  if (Object.getPrototypeOf(value) !== (isList ? Array.prototype : Object.prototype)) return false;
  // JSON would call a `toJSON`, even one that is not listed, and would leave out a symbol.
  if ("toJSON" in value || Object.getOwnPropertySymbols(value).length > 0) return false;
  const keys = Object.keys(value);
  if (isList && !areIndices(keys, value.length)) return false;
  for (const key of keys) {
    const item = Object.getOwnPropertyDescriptor(value, key)!.value;
    if (!isJson(item, sender, seen)) return false;
  }
  return true;
}

/** An array lists its indices first, so one with a hole and another key ends with that key. */
function areIndices(keys: string[], length: number): boolean {
  return keys.length === length && (length === 0 || keys[length - 1] === String(length - 1));
}
