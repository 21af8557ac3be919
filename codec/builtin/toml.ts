import { parse, stringify, TomlError } from "smol-toml";
import type { Codec } from "../../base/codec.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { dataCodec, textInput } from "../_data_codec.ts";
import { exactInteger } from "../_integers.ts";
import { lineOfLongKey, STRING } from "../toml_text.ts";

/** No deeper document could be read in any case, since the stack would overflow. */
const MAX_KEY_PARTS = 10_000;
const TIME = /\d\d:\d\d(?::\d\d(?:\.\d+)?)?/;
/**
 * Matches a string or a comment (so that both are skipped), a date with its optional time and
 * offset, or a time alone.
 */
const TOKEN = new RegExp(
  `${STRING.source}|#[^\\n]*|(\\d{4}-\\d\\d-\\d\\d)(?:[Tt ]${TIME.source}(?:[+-]\\d\\d:\\d\\d)?)?|(${TIME.source})`,
  "g",
);

const MARK = `\uffff${Math.random().toString(36).slice(2)}\uffff`;

export const toml: Codec<unknown, string> = dataCodec<string>({
  name: "TOML",
  holds: (value) => typeof value === "number" || value instanceof Date,
  stringify(value) {
    if (!isPlainObject(value)) throw new TypeError("a document must be an object");
    return stringify(value);
  },
  parse(given) {
    const line = lineOfLongKey(given, MAX_KEY_PARTS);
    if (line) throw new RangeError(`it is nested too deeply at line ${line}`);
    const text = shielded(given);
    const value = read(text);
    if (!/\d\d:\d\d|\d-\d\d-(?:29|3)/.test(text)) return plain(value);
    // The parser would read 30 February as 1 March. To make it throw, change the month of such a
    // date to 92 and parse again. A key that only looks like a date still parses.
    const marked = text.replace(
      TOKEN,
      (token, date) => date && !isRealDay(date) ? token.replace(/-\d/, "-9") : token,
    );
    if (marked !== text) read(marked);
    // A time with no date cannot be a Date, so it is returned as its text.
    const quoted = text.replace(TOKEN, (token, _, time) => time ? `"${time}"` : token);
    return plain(quoted === text ? value : read(quoted));
  },
}, textInput);

/**
 * Version 0.1 wrote DEL unescaped, and wrote half of a surrogate pair as an escape. TOML allows
 * neither. This replaces each with `MARK` and its code for the parser, and `plain` restores them.
 */
function shielded(text: string): string {
  if (!/\x7f|\\ud[89a-f]/i.test(text)) return text;
  return text.replace(TOKEN, (token) =>
    token[0] !== '"' ? token : token.replace(
      /\x7f|\\u(d[89a-f][\da-f]{2})|\\./gi,
      (all, code) => code || all === "\x7f" ? MARK + (code ?? "007f") : all,
    ));
}

function unshielded(text: string): string {
  if (!text.includes(MARK)) return text;
  return text.replace(
    new RegExp(`${MARK}(.{4})`, "g"),
    (_, code) => String.fromCharCode(parseInt(code, 16)),
  );
}

function read(text: string): unknown {
  try {
    return parse(text, { integersAsBigInt: "asNeeded" });
  } catch (cause) {
    if (!(cause instanceof TomlError)) throw cause;
    const reason = cause.message.split("\n")[0]!.replace(/^Invalid TOML document: /, "");
    // The parser's error holds lines of the text, so it is not kept as the cause.
    throw new SyntaxError(`${reason} at line ${cause.line}, column ${cause.column}`);
  }
}

function isRealDay(date: string): boolean {
  const day = new Date(date).getUTCDate();
  return Number.isNaN(day) || day === Number(date.slice(-2));
}

/**
 * Converts the parser's result to ordinary values. Its tables have no prototype, and its dates are
 * a subclass of Date.
 */
function plain(value: unknown): unknown {
  if (typeof value === "string") return unshielded(value);
  if (typeof value === "bigint") return exactInteger(value);
  if (value instanceof Date) return new Date(value.getTime());
  if (Array.isArray(value)) return value.map(plain);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [unshielded(key), plain(item)]),
  );
}
