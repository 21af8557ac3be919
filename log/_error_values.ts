// What an error shows of itself. That of an HTTP client carries the options of its request.
import { isObject, isPlainObject } from "../internal/kinds.ts";
import { CREDENTIAL, HIDDEN, safeUrl } from "./_web_values.ts";

const USUAL_KEYS = ["name", "message", "stack", "cause", "errors", "error", "suppressed"];
const URL_IN_TEXT = /\bhttps?:\/\/[^\s"']+/g;

/** By key, what takes the credentials out of a value that is found inside an error. */
export const CLEANERS: ReadonlyMap<unknown, (value: unknown) => unknown> = /* @__PURE__ */ new Map([
  ["message", cleanUrls],
  ["stack", cleanUrls],
  ["url", cleanUrls],
  ["baseURL", cleanUrls],
  ["prefixUrl", cleanUrls],
  ["headers", cleanTable],
  ["params", cleanTable],
  ["searchParams", cleanTable],
  ["auth", hide],
  ["password", hide],
]);

/** What holds an error's fields, and their keys. With a `toJSON`, it chooses all but the usual ones. */
export function fieldsOfError(error: Error): [holder: object, keys: string[]] {
  const chosen = chosenFields(error);
  const usual = USUAL_KEYS.filter((key) => key in error);
  if (chosen === undefined) return [error, [...new Set([...usual, ...Object.keys(error)])]];
  const own = Object.fromEntries([...usual, "code"].map((key) => [key, Reflect.get(error, key)]));
  const fields = { ...own, ...chosen, message: error.message, stack: error.stack };
  return [fields, Object.keys(fields)];
}

function chosenFields(error: Error & { toJSON?(): unknown }): object | undefined {
  try {
    const chosen = error.toJSON?.();
    return isObject(chosen) && !Object.is(chosen, error) ? chosen : undefined;
  } catch {
    // The error is still worth its entry.
    return undefined;
  }
}

function cleanUrls(value: unknown): unknown {
  const text = value instanceof URL ? value.href : value;
  return typeof text === "string" ? text.replace(URL_IN_TEXT, safeUrl) : value;
}

function cleanTable(value: unknown): unknown {
  const table = isObject(value) && typeof value.toJSON === "function" ? value.toJSON() : value;
  if (!isPlainObject(table)) return value;
  return Object.fromEntries(
    Object.entries(table).map(([name, item]) => [name, CREDENTIAL.test(name) ? hide(item) : item]),
  );
}

function hide(value: unknown): unknown {
  return value ? HIDDEN : value;
}
