// The quick way to write most lines: a message, and an object of a few strings and numbers.
import { escapeControls } from "../internal/quote.ts";
import type { Redacted } from "./redacted.ts";

const MAX_FIELDS = 32;
const MAX_LENGTH = 2048;
// deno-lint-ignore no-control-regex
const NEEDS_ESCAPE = /[\x00-\x1f"\\\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]/;

/**
 * A cache of recent keys as JSON text: `{"key":` for a first field, and `,"key":` for any other.
 */
const openings = /* @__PURE__ */ new Map<string, [string, string]>();

export function jsonText(value: unknown): string {
  return typeof value === "string" && !NEEDS_ESCAPE.test(value)
    ? `"${value}"`
    : escapeControls(JSON.stringify(value));
}

/**
 * Returns the JSON of a small, flat object. For any other value it returns `undefined`, and the
 * caller takes the slow path.
 */
export function flatJson(value: unknown, redacted: Redacted | undefined): string | undefined {
  try {
    if (
      typeof value !== "object" || value === null ||
      Object.getPrototypeOf(value) !== Object.prototype
    ) return undefined;
    let text = "";
    let count = 0;
    for (const key in value) {
      const item = (value as Record<string, unknown>)[key];
      const isSimple = typeof item === "string"
        ? item.length <= MAX_LENGTH
        : Number.isFinite(item) || typeof item === "boolean" || item === null;
      if (
        !isSimple || count === MAX_FIELDS || key.length > MAX_LENGTH ||
        redacted?.hasKey(key)
      ) return undefined;
      text += (openings.get(key) ?? opening(key))[count++ === 0 ? 0 : 1] +
        (typeof item === "string" ? jsonText(item) : item);
    }
    return count === 0 ? undefined : `${text}}`;
  } catch {
    return undefined;
  }
}

function opening(key: string): [string, string] {
  if (openings.size >= 1024) openings.clear();
  const both: [string, string] = [`{${jsonText(key)}:`, `,${jsonText(key)}:`];
  openings.set(key, both);
  return both;
}
