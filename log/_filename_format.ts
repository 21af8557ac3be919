import { InvalidError } from "../internal/errors.ts";
import { quote } from "../internal/quote.ts";
import { suggestOrList } from "../internal/suggest.ts";
import { parseFormat } from "./_time_codes.ts";

const WORDS = /* @__PURE__ */ new Map([
  ["DATE", "%Y-%m-%d"],
  ["TIME", "%H-%M-%S"],
  ["YEAR", "%Y"],
  ["MONTH", "%m"],
  ["DAY", "%d"],
  ["HOURS", "%H"],
  ["MINUTES", "%M"],
  ["SECONDS", "%S"],
]);

/** Turns the `<DATE>` words of a filename format into `strftime` codes. */
export function filenameCodes(format: string): string {
  const codes = format.replace(/<([A-Za-z]+)>/g, (_, word: string) => {
    const code = WORDS.get(word);
    if (code !== undefined) return code;
    const hint = suggestOrList(word, [...WORDS.keys()], "words");
    throw new InvalidError("log", `Unknown word <${word}> in ${quote(format)}.${hint}`);
  });
  if (parseFormat(codes).some((token) => typeof token !== "string" && token.letter === "N")) {
    throw new InvalidError("log", `%N in ${quote(format)} would make a new file for every line.`);
  }
  return codes;
}

/**
 * Warns if a fixed file name contains a date's word or code. Such a name is never expanded, so that
 * is probably a mistake.
 */
export function warnOfCodes(filename: string): void {
  const codes = filename.match(/<[A-Z]+>|%[YmdF]/g) ?? [];
  const code = codes.find((each) => each.startsWith("%") || WORDS.has(each.slice(1, -1)));
  if (code === undefined) return;
  console.warn(
    `The log's "filename" ${quote(filename)} is used as it is, ${code} included. ` +
      'For a name that follows the date, use "filenameFormat".',
  );
}
