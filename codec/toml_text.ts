// Checks that run on the text of a TOML document before it is parsed.
import { lineAt } from "../internal/text.ts";

/**
 * Matches any of TOML's four kinds of string. An unclosed string matches too, so that no text is
 * scanned twice.
 */
export const STRING =
  /"""[^"\\]*(?:(?:\\[^]|"(?!""))[^"\\]*)*"{0,5}|'''[^]*?(?:'{3,5}|$)|"[^"\\]*(?:\\.[^"\\]*)*"?|'[^']*'?/;

/**
 * Returns the line of the first dotted key or table name that has more than `most` parts. The
 * parser makes a table for each part and has no limit, so such a key takes over a hundred times its
 * size in memory.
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
