// The kinds of data that a lent object's changes are followed in: containers, which hold other values
// by key, and atoms, which change only as a whole.
import { isPlainObject } from "../../internal/kinds.ts";
import { define, whyUnusable, withhold } from "./_refusals.ts";
import { webClassOf } from "./_web.ts";

export interface Container<T = never> {
  name: string;
  make(): object;
  /** No getter is run. */
  entries(container: T): Map<unknown, unknown>;
  set(container: T, key: unknown, value: unknown): void;
  /** A list loses only its last element. */
  delete(container: T, key: unknown): void;
  /** Makes a key the last, if it is there. */
  moveToEnd(container: T, key: unknown): void;
}

/** Stands for the value of a property that has a getter. */
export const GETTER = Symbol("a getter");
/** By the getter that throws in its place, a value that did not cross. */
const withheld = new WeakMap<object, unknown>();

export const RECORD: Container<Record<string, unknown>> = {
  name: "Object",
  make: () => ({}),
  entries(record) {
    const entries = new Map<unknown, unknown>();
    for (const key of Object.getOwnPropertyNames(record)) {
      const { value, get, enumerable } = Object.getOwnPropertyDescriptor(record, key)!;
      if (enumerable) entries.set(key, get ? GETTER : value);
      else if (withheld.has(get!)) entries.set(key, withheld.get(get!));
    }
    return entries;
  },
  set(record, key, value) {
    const why = whyUnusable(value);
    if (why !== undefined) withheld.set(withhold(record, key as string, why), value);
    else if (Object.getOwnPropertyDescriptor(record, key as string)?.writable) {
      // A host's object may be a proxy that wants to hear of it.
      record[key as string] = value;
    } else define(record, key as string, value);
  },
  delete: (record, key) => void delete record[key as string],
  moveToEnd(record, key) {
    const own = Object.getOwnPropertyDescriptor(record, key as string);
    if (!own?.configurable || !Object.isExtensible(record)) return;
    delete record[key as string];
    Object.defineProperty(record, key as string, own);
  },
};

export const LIST: Container<unknown[]> = {
  name: "Array",
  make: () => [],
  entries: (list) => new Map(list.entries()),
  set(list, index, value) {
    if (!isIndex(index, list.length)) throw new RangeError("an index is out of range");
    list[index] = value;
  },
  delete(list, index) {
    if (index === list.length - 1) list.pop();
  },
  moveToEnd() {},
};

export const MAP: Container<Map<unknown, unknown>> = {
  name: "Map",
  make: () => new Map(),
  entries: (map) => new Map(map),
  set: (map, key, value) => void map.set(key, value),
  delete: (map, key) => void map.delete(key),
  moveToEnd(map, key) {
    const value = map.get(key);
    if (map.delete(key)) map.set(key, value);
  },
};

const SET: Container<Set<unknown>> = {
  name: "Set",
  make: () => new Set(),
  entries: (set) => new Map(Array.from(set, (member) => [member, true])),
  set: (set, member) => void set.add(member),
  delete: (set, member) => void set.delete(member),
  moveToEnd: (set, member) => void (set.delete(member) && set.add(member)),
};

const BY_PROTOTYPE = new Map<unknown, Container>([
  [Array.prototype, LIST],
  [Map.prototype, MAP],
  [Set.prototype, SET],
]);

function isIndex(index: unknown, most: number): index is number {
  return Number.isInteger(index) && index as number >= 0 && index as number <= most;
}

export function containerOf(value: unknown): Container | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  return isPlainObject(value) ? RECORD : BY_PROTOTYPE.get(Object.getPrototypeOf(value));
}

export function containerNamed(name: unknown): Container {
  const container = [RECORD, LIST, MAP, SET].find((each) => each.name === name);
  if (container === undefined) throw new TypeError("it has no such container");
  return container;
}

export interface Atom<T = never> {
  /** A copy of all that can change in it. */
  state(atom: T): string | Uint8Array;
  assign(atom: T, from: T): void;
}

const BYTES: Atom<ArrayBuffer | ArrayBufferView> = {
  state: (atom) => bytesOf(atom).slice(),
  assign: (atom, from) => bytesOf(atom).set(bytesOf(from)),
};

const DATE: Atom<Date> = {
  state: (date) => String(date.getTime()),
  assign: (date, from) => void date.setTime(from.getTime()),
};

const PATTERN: Atom<RegExp> = { state: () => "", assign() {} };

const WEB_ATOMS: Record<string, Atom> = {
  URL: { state: String, assign: (url: URL, from: URL) => void (url.href = from.href) },
  URLSearchParams: { state: String, assign: assignPairs },
  Headers: { state: (headers: Headers) => JSON.stringify([...headers]), assign: assignPairs },
};

function assignPairs(pairs: Headers | URLSearchParams, from: Headers | URLSearchParams): void {
  for (const name of [...pairs.keys()]) pairs.delete(name);
  for (const [name, value] of from) pairs.append(name, value);
}

function bytesOf(atom: ArrayBuffer | ArrayBufferView): Uint8Array {
  return ArrayBuffer.isView(atom)
    ? new Uint8Array(atom.buffer, atom.byteOffset, atom.byteLength)
    : new Uint8Array(atom);
}

export function atomOf(value: unknown): Atom | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  if (value instanceof ArrayBuffer) return BYTES;
  if (ArrayBuffer.isView(value)) return value instanceof DataView ? undefined : BYTES;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return DATE;
  return prototype === RegExp.prototype ? PATTERN : WEB_ATOMS[webClassOf(value) ?? ""];
}

/** What can change in a value that is no container: an atom itself, or the headers of a message. */
export function atomIn(value: unknown): object | undefined {
  if (atomOf(value)) return value as object;
  const name = typeof value === "object" && value !== null && webClassOf(value);
  return name === "Request" || name === "Response" ? (value as Request).headers : undefined;
}

export function stateOf(value: unknown): string | Uint8Array | undefined {
  const atom = atomIn(value);
  return atomOf(atom)?.state(atom as never);
}

export function isSameState(a: string | Uint8Array | undefined, b: typeof a): boolean {
  if (typeof a !== "object" || typeof b !== "object") return a === b;
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** The keys that must be moved to the end, in turn, for the order to be that of `now` once new keys have been added. */
export function movedKeys(before: Map<unknown, unknown>, now: Map<unknown, unknown>): unknown[] {
  const [old, keys] = [[...before.keys()], [...now.keys()]];
  let inOrder = 0;
  for (const key of old) if (inOrder < keys.length && Object.is(key, keys[inOrder])) inOrder++;
  const rest = keys.slice(inOrder);
  return rest.some((key) => before.has(key)) ? rest : [];
}
