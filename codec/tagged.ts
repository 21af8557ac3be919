// JSON in which every object, and every value that JSON lacks, is an array that starts with a tag.
// Stored records depend on this layout. Read docs/reference/formats.md before you change it.
// An isolated plugin's process loads this file, so it imports no package.
import { hasHiddenKeys, isPlainObject } from "../internal/kinds.ts";
import { describe, keyPath } from "../internal/quote.ts";

/** How bytes are written, and any tags beyond those of the `structured` codec. */
export interface Dialect {
  /** Returns what stands for `bytes`. They are a copy, so the dialect may keep them. */
  packBytes(bytes: Uint8Array): unknown;
  /** The most characters that a BigInt may have, including its sign. */
  maxDigits?: number;
  /** Returns the error for a value that cannot be packed. `path` is such as `$.users[0]`. */
  refusal(value: unknown, path: string): Error;
  pack?(value: unknown, inner: (item: unknown, key: PropertyKey) => unknown): unknown[] | undefined;
}

/** Reads what a `Dialect` wrote. */
export interface Unpacker {
  unpackBytes(node: unknown): ArrayBuffer;
  /**
   * Unpacks one of the dialect's own tags. It must call `keep` on an object before it unpacks the
   * object's contents, because those may refer back to it.
   */
  unpack?(
    node: unknown[],
    keep: <T>(object: T) => T,
    inner: (node: unknown) => unknown,
  ): object | undefined;
}

const VIEWS = new Map<string, new (buffer: ArrayBuffer) => ArrayBufferView>(Object.entries({
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
}));

/** `seen` numbers the objects in the order that they are first met, for later references. */
export function pack(
  value: unknown,
  dialect: Dialect,
  path: PropertyKey[] = [],
  seen = new Map<unknown, number>(),
): unknown {
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (value === undefined) return ["undefined"];
  if (typeof value === "bigint") {
    const digits = String(value);
    if (digits.length <= (dialect.maxDigits ?? Infinity)) return ["BigInt", digits];
    throw dialect.refusal(value, keyPath(["$", ...path]));
  }
  if (Object.is(value, -0)) return ["Number", "-0"];
  if (typeof value === "number") return Number.isFinite(value) ? value : ["Number", String(value)];
  if (seen.has(value)) return ["ref", seen.get(value)];
  seen.set(value, seen.size);

  const inner = (item: unknown, key: PropertyKey): unknown => {
    path.push(key);
    const packed = pack(item, dialect, path, seen);
    path.pop();
    return packed;
  };
  const own = dialect.pack?.(value, inner);
  if (own) return own;
  if (!hasHiddenKeys(Object(value))) {
    if (isPlainObject(value)) {
      const node: unknown[] = ["Object"];
      for (const key of Object.keys(value)) node.push(key, inner(value[key], key));
      return node;
    }
    if (is(Array, value)) {
      const node: unknown[] = ["Array"];
      for (let at = 0; at < value.length; at++) node.push(inner(value[at], at));
      return node;
    }
    if (is(Set, value)) return ["Set", ...Array.from(value, inner)];
    if (is(Map, value)) {
      return [
        "Map",
        ...[...value].flatMap((pair, index) => pair.map((item) => inner(item, index))),
      ];
    }
    if (is(Date, value)) return ["Date", inner(value.getTime(), "time")];
    if (is(RegExp, value)) return ["RegExp", value.source, value.flags];
    if (is(ArrayBuffer, value)) {
      return ["ArrayBuffer", dialect.packBytes(new Uint8Array(value).slice())];
    }
    for (const [name, View] of VIEWS) {
      if (value instanceof View) {
        return [
          name,
          dialect.packBytes(
            new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice(),
          ),
        ];
      }
    }
  }
  throw dialect.refusal(value, keyPath(["$", ...path]));
}

/**
 * Tests for exactly this class. `instanceof` would accept a subclass, which would be unpacked as
 * the base class.
 */
function is<T>(Class: abstract new (...args: never) => T, object: unknown): object is T {
  return Object.getPrototypeOf(object) === Class.prototype;
}

export function unpack(packed: unknown, unpacker: Unpacker): unknown {
  const seen: unknown[] = [];
  const keep = <T>(object: T): T => (seen.push(object), object);
  return inner(packed);

  function inner(node: unknown): unknown {
    const type = typeof node;
    if (node === null || type === "string" || type === "number" || type === "boolean") return node;
    if (!Array.isArray(node)) throw new TypeError(`${describe(node)} has no tag`);
    const tag = node[0];
    switch (tag) {
      case "Object": {
        const object = keep<Record<string, unknown>>({});
        for (let at = 1; at < node.length; at += 2) {
          put(object, String(inner(node[at])), inner(node[at + 1]));
        }
        return object;
      }
      case "Array": {
        const array = keep<unknown[]>([]);
        for (let at = 1; at < node.length; at++) array.push(inner(node[at]));
        return array;
      }
    }
    const own = unpacker.unpack?.(node, keep, inner);
    if (own) return own;
    switch (tag) {
      case "undefined":
        return undefined;
      case "BigInt":
        return BigInt(node[1]);
      case "Number":
        return Number(node[1]);
      case "Date":
        return keep(new Date(inner(node[1]) as number));
      case "RegExp":
        return keep(new RegExp(node[1], node[2]));
      case "ArrayBuffer":
        return keep(unpacker.unpackBytes(node[1]));
      case "Map": {
        const map = keep(new Map());
        for (let at = 1; at < node.length; at += 2) map.set(inner(node[at]), inner(node[at + 1]));
        return map;
      }
      case "Set": {
        const set = keep(new Set());
        for (let at = 1; at < node.length; at++) set.add(inner(node[at]));
        return set;
      }
    }
    if (tag === "ref" && Number.isInteger(node[1]) && node[1] in seen) return seen[node[1]];
    if (VIEWS.has(tag)) return keep(new (VIEWS.get(tag)!)(unpacker.unpackBytes(node[1])));
    throw new TypeError(`the tag ${describe(tag)} is unknown or refers to nothing`);
  }
}

/** An inherited name is defined, not assigned, so that "__proto__" is an ordinary key. */
function put(object: Record<string, unknown>, key: string, value: unknown): void {
  if (!(key in object)) object[key] = value;
  else {
    Object.defineProperty(object, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }
}
