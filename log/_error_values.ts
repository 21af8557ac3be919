// Chooses and cleans the fields of a logged error. The errors and responses of HTTP clients carry
// the options of their request, credentials included.
import { isError, isObject, isPlainObject } from "../internal/kinds.ts";
import { HIDDEN, safeProperties, safeUrl } from "./_web_values.ts";
import { isSecretName } from "./redacted.ts";

const USUAL_KEYS = ["name", "message", "stack", "cause", "errors", "error", "suppressed"];
/**
 * Matches a whole URL, or the query of a relative one. A `'` ends the match, except in a password
 * or before a letter.
 */
const URL_IN_TEXT = /(?:\b\w+:\/\/(?:[^\s"/?#]*@)?|\?)[^\s"']*(?:'\w[^\s"']*)*/g;
/** The commands of Redis that can have a password among their arguments. */
const WITH_PASSWORD = /^(?:acl|auth|config|hello|migrate|sentinel)$/i;

/**
 * For each key, the function that removes credentials from its value. They apply only inside a
 * value that `carriesCredentials`.
 */
export const CLEANERS: ReadonlyMap<unknown, (value: unknown) => unknown> = /* @__PURE__ */ new Map([
  ["url", cleanUrl],
  ["baseURL", cleanUrl],
  ["prefixUrl", cleanUrl],
  ["header", cleanTable],
  ["headers", cleanTable],
  ["params", cleanQuery],
  ["searchParams", cleanQuery],
  ["https", cleanTable],
  ["command", cleanCommand],
  ["auth", hide],
  ["password", hide],
  ["passphrase", hide],
  ["pfx", hide],
]);

/** Whether it is an error, or the response of an HTTP client. */
export function carriesCredentials(value: object): boolean {
  return isError(value) || ("request" in value && "status" in value && "headers" in value);
}

export function cleanUrls(text: string): string {
  return safeProperties(text).replace(URL_IN_TEXT, safeUrl);
}

/**
 * Returns an object with the error's fields, and the keys to log. If the error has a `toJSON`, that
 * chooses the fields other than `USUAL_KEYS`.
 */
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
    // A broken `toJSON` must not keep the error out of the log.
    return undefined;
  }
}

/**
 * Cleans a field that is one whole URL. Unlike a URL in a sentence, it does not end at a space or a
 * quote.
 */
function cleanUrl(value: unknown): unknown {
  return typeof value === "string" ? safeUrl(value) : value;
}

function cleanQuery(value: unknown): unknown {
  return typeof value === "string" ? safeUrl(`?${value}`).slice(1) : cleanTable(value);
}

function cleanTable(value: unknown): unknown {
  const table = isObject(value) && typeof value.toJSON === "function" ? value.toJSON() : value;
  if (!isPlainObject(table)) return value;
  return Object.fromEntries(
    Object.entries(table).map(([name, item]) => [name, isSecretName(name) ? hide(item) : item]),
  );
}

/** ioredis and iovalkey put the command that failed on its error. */
function cleanCommand(value: unknown): unknown {
  const isSecret = isObject(value) && "args" in value && WITH_PASSWORD.test(`${value.name}`);
  return isSecret ? { ...value, args: HIDDEN } : value;
}

function hide(value: unknown): unknown {
  return value ? HIDDEN : value;
}
