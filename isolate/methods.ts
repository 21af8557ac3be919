// An isolated plugin's process loads this file, so it imports no package.

export const MAX_METHODS = 10_000;

/** `await` would call `then`, and the others lead to the language's own objects. */
const NOT_MEMBERS = new Set([
  "then",
  "constructor",
  "__proto__",
  "__defineGetter__",
  "__defineSetter__",
  "__lookupGetter__",
  "__lookupSetter__",
]);
const NOT_OF_FUNCTIONS = ["prototype", "arguments", "caller"];

export interface Member {
  kind: "method" | "getter" | "data";
  value: unknown;
  /** Whether `Object.keys` gives it. */
  isListed: boolean;
}

/** An object's properties by name, its classes' too. No getter is run. */
export function membersOf(object: object): Map<string, Member> {
  const members = new Map<string, Member>();
  const roots: unknown[] = [null, Object.prototype, Function.prototype];
  for (let at = object; !roots.includes(at); at = Object.getPrototypeOf(at)) {
    for (const name of Object.getOwnPropertyNames(at)) {
      if (members.has(name) || !mayBeMember(name)) continue;
      if (typeof object === "function" && NOT_OF_FUNCTIONS.includes(name)) continue;
      const { value, get, set, enumerable } = Object.getOwnPropertyDescriptor(at, name)!;
      const kind = get || set ? "getter" : typeof value === "function" ? "method" : "data";
      members.set(name, { kind, value, isListed: at === object && enumerable! });
    }
  }
  return members;
}

export function namesOf(members: Map<string, Member>, kind: Member["kind"]): string[] {
  return [...members].filter(([, member]) => member.kind === kind).map(([name]) => name);
}

export function methodsOf(object: object): string[] {
  return namesOf(membersOf(object), "method");
}

/** The keys of a plain object that hold functions. No getter is run. */
export function functionKeys(object: object): string[] {
  return Object.keys(object).filter((key) =>
    typeof Object.getOwnPropertyDescriptor(object, key)!.value === "function"
  );
}

export function mayBeMember(name: unknown): name is string {
  return typeof name === "string" && !NOT_MEMBERS.has(name);
}
