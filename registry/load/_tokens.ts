// Splits JavaScript or TypeScript into tokens, as far as finding its imports needs. This runs at a
// plugin's first load, so a third-party lexer would have to be imported at every program's start.

export interface Token {
  /** A `string` is also a template with no `${…}`. A `mark` is one character of punctuation. */
  kind: "word" | "string" | "mark" | "other";
  /** Of a string, what is between its quotes. */
  text: string;
}

const SPACE = /(?:\s+|\/\/.*|^#!.*)/y;
const COMMENT = /\/\*[^]*?\*\//y;
const WORD = /[\w$#\xaa-\u1fff\u2070-\u2fff\u3001-\ufefe]+/y;
/** After these, a slash starts a regular expression. After any other word it divides. */
const BEFORE_VALUE = new Set(
  "await case default delete do else in instanceof new of return throw typeof void yield".split(
    " ",
  ),
);
const BEFORE_CONDITION = new Set(["if", "while", "for", "with"]);
const OTHER: Token = { kind: "other", text: "" };

/** It stops once it has `more` tokens from the offset `last` on. */
export function tokensOf(source: string, last = 0, more = Infinity): Token[] {
  const tokens: Token[] = [];
  /** For each bracket that is open: `${`, the parenthesis of a condition, or any other. */
  const open: ("template" | "condition" | "bracket")[] = [];
  let [at, expectsValue] = [0, true];
  const lastCommentEnd = source.lastIndexOf("*/");

  function skip(pattern: RegExp): boolean {
    pattern.lastIndex = at;
    if (!pattern.test(source)) return false;
    at = pattern.lastIndex;
    return true;
  }

  function add(token: Token, isValue: boolean): void {
    tokens.push(token);
    if (at > last) more--;
    expectsValue = !isValue;
  }

  /** Reads a template from after its backtick or a `}`, to its end or the next `${`. */
  function readTemplate(isStart: boolean): void {
    const start = at;
    while (at < source.length && source[at] !== "`" && !source.startsWith("${", at)) {
      at += source[at] === "\\" ? 2 : 1;
    }
    const isEnd = source[at] !== "$";
    add(isStart && isEnd ? { kind: "string", text: source.slice(start, at) } : OTHER, isEnd);
    if (!isEnd) open.push("template");
    at += isEnd ? 1 : 2;
  }

  function readMark(mark: string): void {
    const before = tokens.at(tokens.at(-1)?.text === "await" ? -2 : -1);
    const closed = ")}".includes(mark) ? open.pop() : undefined;
    if (closed === "template") return readTemplate(false);
    if ("({".includes(mark)) {
      const isCondition = mark === "(" && before?.kind === "word" &&
        BEFORE_CONDITION.has(before.text);
      open.push(isCondition ? "condition" : "bracket");
    }
    // Straight after a value, these belong to it, as in `n++` and TypeScript's `n!`.
    const isSuffix = !expectsValue && /\S/.test(source[at - 2] ?? "") &&
      (mark === "!" || ("+-".includes(mark) && source[at] === mark));
    if (isSuffix && mark !== "!") at++;
    add(
      { kind: "mark", text: mark },
      isSuffix || mark === "]" || (mark === ")" && closed !== "condition"),
    );
  }

  while (at < source.length && more > 0) {
    const [start, first] = [at, source[at]!];
    if (skip(SPACE) || (first === "/" && at < lastCommentEnd && skip(COMMENT))) continue;
    if (skip(WORD)) {
      const text = source.slice(start, at);
      add({ kind: "word", text }, !BEFORE_VALUE.has(text) || tokens.at(-1)?.text === ".");
      continue;
    }
    const isQuote = first === '"' || first === "'";
    const end = isQuote || (first === "/" && expectsValue) ? endOfLiteral(source, at) : undefined;
    at = end ?? at + 1;
    if (end !== undefined) {
      add(isQuote ? { kind: "string", text: source.slice(start + 1, end - 1) } : OTHER, true);
    } else if (first === "`") readTemplate(true);
    else readMark(first);
  }
  return tokens;
}

/** Where the string or the regular expression that starts here ends, if it does so on this line. */
function endOfLiteral(source: string, start: number): number | undefined {
  const quote = source[start];
  for (let [at, isInClass] = [start + 1, false]; at < source.length && source[at] !== "\n"; at++) {
    const char = source[at];
    if (char === "\\") at += source.startsWith("\r\n", at + 1) ? 2 : 1;
    else if (char === quote && !isInClass) return at + 1;
    else if (quote === "/" && (char === "[" || char === "]")) isInClass = char === "[";
  }
}
