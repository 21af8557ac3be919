// What a configuration file says that its parser passes over, and that its writer cannot have meant.
import { quote } from "../../internal/quote.ts";
import { lineAt } from "../../internal/text.ts";

const MAX_WARNINGS = 10;
/** A string with the colon that makes it a key, a comment, or a brace. */
const JSON_TOKEN =
  /("[^"\\]*(?:\\.[^"\\]*)*")((?:\s|\/\/.*|\/\*[^]*?\*\/)*:)?|\/\/.*|\/\*[^]*?\*\/|[{}]/g;

/** The text must be valid. */
export function warningsFor(text: string, format: string): string[] {
  if (format.startsWith("json")) return repeatedKeys(text);
  const at = format.startsWith("y") ? text.search(/^[ -]*\u00a0|^ *[\w-]+:\u00a0/m) : -1;
  return at < 0
    ? []
    : [`Line ${lineAt(text, at)} has a no-break space, which YAML reads as a letter.`];
}

function repeatedKeys(text: string): string[] {
  const warnings = [];
  /** For each object that is open, where each of its keys is. */
  const open: Map<string, number>[] = [];
  for (const { 0: token, 1: literal, 2: colon, index } of text.matchAll(JSON_TOKEN)) {
    if (token === "{") open.push(new Map());
    if (token === "}") open.pop();
    if (colon === undefined) continue;
    const key: string = JSON.parse(literal!);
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
