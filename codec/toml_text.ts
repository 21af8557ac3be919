// What can be seen in the text of a TOML document before it is parsed.
import { lineAt } from "../internal/text.ts";

/** A string of any of the four kinds. One that is never closed matches too, so no text is read twice. */
export const STRING =
  /"""[^"\\]*(?:(?:\\[^]|"(?!""))[^"\\]*)*"{0,5}|'''[^]*?(?:'{3,5}|$)|"[^"\\]*(?:\\.[^"\\]*)*"?|'[^']*'?/;

/**
 * The line of the first dotted key, or name of a table, that has more than `most` parts. The parser
 * makes a table of each part with no limit, which takes over a hundred times the memory of the text.
 */
export function lineOfLongKey(text: string, most: number): number | undefined {
  let parts = 1;
  for (
    const { 0: token, index } of text.matchAll(new RegExp(`${STRING.source}|#.*|[.=,\\n]`, "g"))
  ) {
    if (token === "." && ++parts > most) return lineAt(text, index);
    if ("=,\n".includes(token)) parts = 1;
  }
}
