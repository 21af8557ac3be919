import { isWindows } from "./platform/runtime.ts";

// Controls, line separators, and the marks that reverse the direction of the text after them.
// deno-lint-ignore no-control-regex
const CONTROL = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;
const CONTROLS = /* @__PURE__ */ new RegExp(CONTROL, "g");
const SHORT: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Makes text safe for one line of a log or a terminal. The escapes are valid in JSON. */
export function escapeControls(text: string): string {
  if (!CONTROL.test(text)) return text;
  return text.replace(
    CONTROLS,
    (char) => SHORT[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Shows a user's string in a message: quoted, on one line, and of bounded length. */
export function quote(text: string): string {
  const quoted = escapeControls(JSON.stringify(clip(text, 300)));
  // A Windows path must be fit to paste.
  return isWindows || /^[a-z]:\\/i.test(text)
    ? quoted.replace(/\\(.)/g, (all, char) => char === "\\" ? char : all)
    : quoted;
}

/** Names a value for a message, without showing what an object holds. */
export function describe(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return "a BigInt";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return "an array";
  const name = Object.getPrototypeOf(value)?.constructor?.name;
  return name && name !== "Object" ? `an instance of ${name}` : "an object";
}

/** The message of whatever was thrown, for use inside another error's message. */
export function messageOf(thrown: unknown, length = 4000): string {
  const message = typeof thrown === "string" ? thrown : (thrown as Error | undefined)?.message;
  if (typeof message !== "string" || message === "") return describe(thrown);
  // Deno colours its own messages, even when they are not bound for a terminal.
  // deno-lint-ignore no-control-regex
  return clip(message.replace(/\x1b\[[\d;]*m/g, ""), length);
}

/** Writes the way to a nested value as it would be in code: `users[0].name`. */
export function keyPath(keys: readonly PropertyKey[]): string {
  return keys.map((key, index) => {
    if (typeof key !== "string") return `[${String(key)}]`;
    if (!/^[\p{L}_$][\p{L}\p{N}_$-]*$/u.test(key)) return `[${quote(key)}]`;
    return index === 0 ? key : `.${key}`;
  }).join("");
}

export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}

const FEW = 10;

/** The first few of many errors or lines, each on a line of its own, and how many more there are. */
export function firstFew(items: readonly unknown[]): string {
  const more = items.length > FEW ? [`and ${items.length - FEW} more`] : [];
  return [...items.slice(0, FEW), ...more].join("\n");
}
