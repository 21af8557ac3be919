// An error crosses with its name, message and stack, and with those of its own fields that are data.
import { InvalidError } from "../../internal/errors.ts";
import { isError } from "../../internal/kinds.ts";
import { define } from "./_refusals.ts";

const KINDS = [RangeError, ReferenceError, SyntaxError, TypeError, URIError, EvalError];
/** These always cross. Some errors list them, so that they are in their JSON. */
const BASICS = ["name", "message", "stack"];
/** These cross even where they are inherited, or come from a getter. */
const USUAL = ["cause", "code", "errors", "issues", "status", "statusCode", "expose"];

/** Why something was aborted or cancelled. It always crosses: in words, if it is not data. */
export class Reason {
  constructor(readonly value: unknown) {}
}

/** `packData` puts what is not data in words, so that the error arrives whatever it holds. */
export function packError(
  error: Error,
  inner: (item: unknown, key: PropertyKey) => unknown,
  packData: (value: unknown) => unknown,
): unknown[] {
  const own = Object.getOwnPropertyDescriptors(error);
  const values = new Map<string, unknown>();
  for (const [key, field] of Object.entries(own)) {
    if (mayBeField(key) && "value" in field) values.set(key, field.value);
  }
  for (const key of USUAL) {
    const value = Reflect.get(error, key);
    if (value !== undefined) values.set(key, value);
  }
  const fields = Array.from(values, ([key, value]) => {
    const isListed = own[key]?.enumerable === true;
    if (isError(value) || (Array.isArray(value) && value.every(isError))) {
      return [key, isListed, "errors", inner(value, key)];
    }
    return [key, isListed, "data", packData(value)];
  });
  const { name, message, stack } = error;
  const isDom = Reflect.get(error, Symbol.toStringTag) === "DOMException";
  const listed = BASICS.filter((key) => own[key]?.enumerable);
  return ["Error", String(name), String(message), String(stack ?? ""), isDom, fields, listed];
}

export function unpackError(
  node: unknown[],
  keep: <T>(object: T) => T,
  inner: (node: unknown) => unknown,
  unpackData: (node: unknown) => unknown,
): Error {
  const [name, message, stack] = node.slice(1, 4).map(String) as [string, string, string];
  const error = keep(node[4] ? new DOMException(message, name) : errorOf(name, message));
  const isListed = (key: string) => (node[6] as unknown[]).includes(key);
  define(error, "name", name, isListed("name"));
  define(error, "stack", stack, isListed("stack"));
  if (isListed("message")) define(error, "message", message);
  for (const [key, isListed, kind, packed] of node[5] as unknown[][]) {
    if (!mayBeField(key)) throw new TypeError("an error has a field that it may not");
    define(error, key, kind === "data" ? unpackData(packed) : inner(packed), isListed === true);
  }
  return error;
}

function errorOf(name: string, message: string): Error {
  const info = name === "InvalidError" && /^isolate error - (.*)/s.exec(message)?.[1];
  if (info) return new InvalidError("isolate", info);
  if (name === "AggregateError") return new AggregateError([], message);
  return new (KINDS.find((Kind) => Kind.name === name) ?? Error)(message);
}

/** Whoever catches an error relies on what every error has, and loggers call `toJSON`. */
function mayBeField(key: unknown): key is string {
  return typeof key === "string" && !(key in Error.prototype) &&
    !["stack", "then", "toJSON"].includes(key);
}
