// What a module imports, from its text alone.
import { type Token, tokensOf } from "./_tokens.ts";

export interface Specifier {
  text: string;
  /** Whether it is taken by `require`, and not by `import`. */
  isRequired: boolean;
}

/** Matches before every specifier, though also in comments and strings. A slash may start a comment. */
const OPENING = /\b(?:from\s*["'`/]|import\s*["'`(/]|require\s*[(/])/g;
/** As in `import("./a.ts")`, which has the most. */
const OPENING_TOKENS = 4;
const CALL_OR_STATEMENT =
  /\b(?:import|require)\s*\([^()]*\)|^(?:import|export)\b(?:[^"'`;(\n]|\n(?!import|export))*(["']).*?\1/gm;

/** Each specifier that is written out, but for those of types alone. `path` tells the kind of module. */
export function specifiersIn(source: string, path: string): Specifier[] {
  const last = lastOpening(source);
  if (last === undefined) return [];
  const found = inTokens(tokensOf(source, last, OPENING_TOKENS));
  if (!path.endsWith("x") && !(path.endsWith(".js") && /<\/\w[\w.]*>/.test(source))) return found;
  // The text in a JSX element may seem to open a comment or a template, and hide the rest of the file.
  const calls = source.match(CALL_OR_STATEMENT) ?? [];
  return [...found, ...calls.flatMap((call) => inTokens(tokensOf(call)))];
}

/** Where the last import may be. Most are at the top, and then the rest need not be read into tokens. */
function lastOpening(source: string): number | undefined {
  // The function that `createRequire` gives may have any name, so all of the module must be read.
  if (source.includes("createRequire")) return source.length;
  let last;
  for (let match; (match = OPENING.exec(source));) last = match.index;
  return last;
}

function inTokens(tokens: Token[]): Specifier[] {
  const found: Specifier[] = [];
  const is = (at: number, text: string) =>
    tokens[at]?.text === text && tokens[at]!.kind !== "string";
  const isString = (at: number) => tokens[at]?.kind === "string";
  const add = (at: number, isRequired = false) =>
    found.push({ text: unescape(tokens[at]!.text), isRequired });

  /** Gives where the specifier is, of the statement whose clause starts here. */
  function afterClause(start: number): number | undefined {
    for (let [at, isInBraces] = [start, false]; at < tokens.length; at++) {
      if (!isInBraces && is(at, "from") && isString(at + 1)) return at + 1;
      if (!isInBraces && (is(at - 1, "}") || is(at, "import") || is(at, "export"))) {
        return undefined;
      }
      if (is(at, "{") || is(at, "}")) isInBraces = is(at, "{");
      else if (tokens[at]!.kind !== "word" && !isString(at) && !is(at, ",") && !is(at, "*")) {
        return undefined;
      }
    }
  }

  function afterParentheses(start: number): number {
    let [at, depth] = [start + 1, 1];
    for (; depth > 0 && at < tokens.length; at++) {
      if (is(at, "(")) depth++;
      else if (is(at, ")")) depth--;
    }
    return at;
  }

  /** The names under which the module has a `require`. */
  const requires = new Set(["require"]);
  for (let at = 0; at < tokens.length; at++) {
    const isCall = is(at + 1, "(") && isString(at + 2) &&
      (is(at + 3, ")") || is(at + 3, ",") || is(at + 3, "as"));
    if (isCall && requires.has(tokens[at]!.text)) add(at + 2, true);
    if (is(at, "createRequire") && is(at + 1, "(")) {
      const end = afterParentheses(at + 1);
      if (is(end, "(") && isString(end + 1)) add(end + 1, true);
      else if (is(at - 1, "=") && tokens[at - 2]?.kind === "word") {
        requires.add(tokens[at - 2]!.text);
      }
    }
    const isMember = is(at - 1, ".") && !is(at - 2, ".");
    if (isMember || !(is(at, "import") || is(at, "export"))) continue;
    if (isCall) add(at + 2);
    else if (is(at, "import") && isString(at + 1)) add(at + 1);
    else {
      const specifier = afterClause(at + 1);
      // `import type from "…"` and `import type, { a } from "…"` import a value that is named so.
      const isOfTypes = is(at + 1, "type") && specifier !== at + 3 && !is(at + 2, ",");
      if (specifier !== undefined && !isOfTypes) add(specifier);
    }
  }
  return found;
}

function unescape(text: string): string {
  return text.replace(
    /\\(?:x(\w\w)|u(\w{4})|u\{(\w{1,5})\}|(.))/g,
    (_, byte, unit, point, char) =>
      char ?? String.fromCodePoint(Number.parseInt(byte ?? unit ?? point, 16) || 0),
  );
}
