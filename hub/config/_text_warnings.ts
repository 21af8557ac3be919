// What a configuration file says that its parser passes over, and that its writer cannot have meant.
import { quote } from "../../internal/quote.ts";
import { lineAt } from "../../internal/text.ts";

const MAX_WARNINGS = 10;
/** A string, a comment, a brace or a colon. */
const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\/\/.*|\/\*[^]*?\*\/|[{}:]/g;

/** A no-break space in an indent, beside a key's colon, or after a bare word. */
const STRAY_SPACE = /^[ -]*\u00a0|^ *[\w-]+(?:\u00a0:|: *\u00a0|: +[\w.-]+\u00a0 *$)/m;

/** The text must be valid. */
export function warningsFor(text: string, format: string): string[] {
  if (format.startsWith("json")) return repeatedKeys(text);
  const at = format.startsWith("y") ? text.search(STRAY_SPACE) : -1;
  return at < 0
    ? []
    : [`Line ${lineAt(text, at)} has a no-break space, which YAML reads as a letter.`];
}

function repeatedKeys(text: string): string[] {
  const warnings = [];
  /** For each object that is open, where each of its keys is. */
  const open: Map<string, number>[] = [];
  let lastString = { literal: '""', index: 0 };
  for (const { 0: token, index: at } of text.matchAll(JSON_TOKEN)) {
    if (token === "{") open.push(new Map());
    if (token === "}") open.pop();
    if (token.startsWith('"')) lastString = { literal: token, index: at };
    if (token !== ":") continue;
    const { literal, index } = lastString;
    const key: string = JSON.parse(literal);
    const earlier = open.at(-1)!.get(key);
    open.at(-1)!.set(key, index);
    if (earlier === undefined) continue;
    warnings.push(
      `The key ${quote(key)} at line ${lineAt(text, index)} takes the place of the one at line ${
        lineAt(text, earlier)
      }.`,
    );
    if (warnings.length === MAX_WARNINGS) break;
  }
  return warnings;
}
