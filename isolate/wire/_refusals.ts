// What is said of a value that cannot cross, and what stands in its place.
import { InvalidError } from "../../internal/errors.ts";
import { clip, escapeControls, messageOf, quote } from "../../internal/quote.ts";

const reasons = new WeakMap<object, string>();

export function reasonOf(cause: unknown): string {
  return cause instanceof InvalidError ? cause.info : messageOf(cause);
}

export function cannotCross(what: string, reason: string): InvalidError {
  const stop = reason.endsWith(".") ? "" : ".";
  return new InvalidError("isolate", `${what} cannot cross between processes: ${reason}${stop}`);
}

/** Stands for a value that did not cross. It can be held and dropped, and any use of it throws. */
export function unusable(message: string): object {
  const refuse = () => {
    throw new InvalidError("isolate", message);
  };
  const traps = ["get", "set", "has", "ownKeys", "deleteProperty", "defineProperty", "apply"];
  const standIn = new Proxy(() => {}, Object.fromEntries(traps.map((trap) => [trap, refuse])));
  reasons.set(standIn, message);
  return standIn;
}

/** Why a value is unusable, if it is. */
export function whyUnusable(value: unknown): string | undefined {
  return reasons.get(value as object);
}

/** Makes a property that throws when it is read or set. Listing or printing the object passes it over. */
export function withhold(object: object, key: string, message: string): () => never {
  const refuse = () => {
    throw new InvalidError("isolate", message);
  };
  Object.defineProperty(object, key, {
    get: refuse,
    set: refuse,
    enumerable: false,
    configurable: true,
  });
  return refuse;
}

/** The same for a property that did not cross. The reason is the other end's, and is not trusted. */
export function withholdField(object: object, key: string, reason: unknown): void {
  const words = escapeControls(clip(String(reason), 1000));
  withhold(object, key, cannotCross(`The property ${quote(key)}`, words).info);
}

/** Makes a property as an assignment would, even one that is named `__proto__`. */
export function define(object: object, key: PropertyKey, value: unknown, enumerable = true): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

/** Without this, `Array.from` would take an iterable's stand-in for an empty list. */
export function refuseIteration(standIn: object, what: string, advice: string): void {
  const refuse = () => {
    throw new InvalidError(
      "isolate",
      `${what} cannot be iterated at once from another process. ${advice}.`,
    );
  };
  define(standIn, Symbol.iterator, refuse, false);
}
