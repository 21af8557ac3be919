// Summarises web objects such as Request and URL for the log. They have no own properties to copy.
import { isSecretName } from "./redacted.ts";

export const HIDDEN = "[redacted]";

/** Returns plain data to log in place of such an object, or `undefined` for any other object. */
export function webValue(value: object): unknown {
  if (value instanceof URL) return safeUrl(value.href);
  if (value instanceof Headers) return safeHeaders(value);
  if (value instanceof URLSearchParams || value instanceof FormData) {
    return fieldsOf(value, (item) => item);
  }
  if (value instanceof Request) {
    return { method: value.method, url: safeUrl(value.url), headers: value.headers };
  }
  if (value instanceof Response) {
    return { status: value.status, url: safeUrl(value.url) || undefined, headers: value.headers };
  }
  if (value instanceof Blob) return `[${value.type || "Blob"}: ${value.size} bytes]`;
  if (value instanceof Event) {
    const keys = [
      "type",
      "message",
      "filename",
      "lineno",
      "colno",
      "error",
      "code",
      "reason",
      "detail",
      "data",
    ];
    return Object.fromEntries(
      keys.filter((key) => key in value).map((key) => [key, Reflect.get(value, key)]),
    );
  }
  if (value instanceof AbortSignal) return { aborted: value.aborted, reason: value.reason };
}

export function safeHeaders(headers: Iterable<[string, string]>): object {
  return fieldsOf(headers, (text) => /^(?:https?:|\/)/.test(text) ? safeUrl(text) : text);
}

function fieldsOf<T>(pairs: Iterable<[string, T]>, show: (item: T) => unknown): object {
  const fields = new Map<string, unknown[]>();
  let count = 0;
  for (const [name, item] of pairs) {
    if (++count > 200) break;
    fields.set(name, [...fields.get(name) ?? [], isSecretName(name) ? HIDDEN : show(item)]);
  }
  return Object.fromEntries(
    Array.from(fields, ([name, items]) => [name, items.length > 1 ? items : items[0]]),
  );
}

/**
 * Removes the user and password from a URL, and hides each parameter whose name suggests a secret.
 */
export function safeUrl(url: string): string {
  return withoutUser(safeProperties(url)).slice(0, 8192).replace(
    /([?&#])([^=&#?]*)=[^&#]*/g,
    (all, mark, name) => isSecretName(name) ? `${mark}${name}=${HIDDEN}` : all,
  );
}

/**
 * Matches a `;name=value` of JDBC or ODBC. The value may contain `&`, `#` and `@`, and anything
 * inside braces.
 */
const PROPERTY = /(?<!&amp);(\w[\w .-]*)=(?:\{[^}]*(?:\}\}[^}]*)*)?[^;\s"]*/g;

/** Hides the value of each `;name=value` whose name suggests a secret. */
export function safeProperties(text: string): string {
  return text.replace(PROPERTY, (all, name) => isSecretName(name) ? `;${name}=${HIDDEN}` : all);
}

function withoutUser(url: string): string {
  if (!url.includes("@")) return url;
  // What makes a URL invalid is often a "/", "?" or "#" in its password.
  const user = URL.canParse(url, "http://host")
    ? /((?:^|:)\/\/)[^/?#]*@/g
    : /^((?:[\w+.-]+:)?\/\/).*@/s;
  return url.replace(user, "$1");
}
