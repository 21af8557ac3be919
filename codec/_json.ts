import type { Codec } from "../base/codec.ts";
import { messageOf } from "../internal/quote.ts";
import { lineAt } from "../internal/text.ts";
import { dataCodec, textInput } from "./_data_codec.ts";

/** A codec that writes JSON, and reads with `parse`. */
export function jsonCodec(name: string, parse: (text: string) => unknown): Codec<unknown, string> {
  return dataCodec({
    name,
    exact: true,
    holds: (value) => value === null || Number.isFinite(value),
    stringify: (value) => JSON.stringify(value),
    parse(text) {
      try {
        return withExactIntegers(text, parse(text));
      } catch (cause) {
        if (!(cause instanceof SyntaxError)) throw cause;
        // The parser's error quotes the text, so it is not kept as the cause.
        const reason = reasonOf(cause).replace(QUOTED_WORD, "");
        const line = faultyLine(text, cause, parse);
        const advice = parse === JSON.parse ? jsoncAdvice(text, line) : "";
        throw new SyntaxError(`${reason} at line ${line}${advice}`);
      }
    },
  }, textInput);
}

/**
 * Matches the input that a parser's message quotes, which may be a password. A single punctuation
 * mark is harmless and is not matched.
 */
const QUOTED_WORD = /(?<=token|identifier) (["'])(?!\W\1$).*/s;

/** A string, a comment, a trailing comma or a number. The first two need not be closed. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)|,(?=\s*[\]}])|-?\d[\d.eE+-]*/g;

/** Suggests JSONC if the text has a comment or a trailing comma on or before the faulty line. */
function jsoncAdvice(text: string, line: number): string {
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (!/^[,/]/.test(token)) continue;
    if (lineAt(text, index) > line) break;
    const what = token === "," ? "trailing commas" : "comments";
    return `. JSON allows no ${what}, but JSONC does: name the file .jsonc, or use the codec "jsonc"`;
  }
  return "";
}

/** Returns `value`, or throws if `text` has an integer that the parser has silently rounded. */
function withExactIntegers<T>(text: string, value: T): T {
  for (const { 0: token, index } of /\d{16}/.test(text) ? text.matchAll(TOKEN) : []) {
    if (!/^-?\d{16,}$/.test(token) || String(Number(token)) === token) continue;
    const line = lineAt(text, index);
    throw new RangeError(
      `the integer at line ${line} is too large to be read exactly. Put it in quotes.`,
    );
  }
  return value;
}

/**
 * Returns the error's message without the position, and without the excerpt that V8 sometimes shows
 * instead.
 */
function reasonOf(error: unknown): string {
  return messageOf(error).replace(
    /^Cannot parse JSONC: | in JSON at position.*| at position.*|, (?:\.\.\.)?".*/gs,
    "",
  );
}

/**
 * Returns the line of a syntax error. Most messages have no position, so this searches for the
 * fewest leading lines that fail with the same message.
 */
function faultyLine(text: string, error: SyntaxError, parse: (text: string) => unknown): number {
  const position = /at position (\d+)/.exec(error.message)?.[1];
  if (position !== undefined) return lineAt(text, +position);
  const lines = text.trimEnd().split("\n");
  if (/end of JSON|EOF/.test(error.message)) return lines.length;
  let [low, high] = [1, lines.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    try {
      parse(`${lines.slice(0, middle).join("\n")}\n`);
      low = middle + 1;
    } catch (other) {
      if (reasonOf(other) === reasonOf(error)) high = middle;
      else low = middle + 1;
    }
  }
  return low;
}
