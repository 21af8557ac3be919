import { isPlainObject } from "../../internal/kinds.ts";
import { messageOf } from "../../internal/quote.ts";
import type { Faults } from "./_faults.ts";
import { Literal } from "./_overrides.ts";

const MARK = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(\}|:?[-?+]))?/g;
const MAX_NESTING = 32;
const USAGE = 'Write ${NAME}, ${NAME:-default} or ${NAME:?why}, or $${ for a plain "${".';

export type Expand = (value: unknown, path: PropertyKey[], faults: Faults) => unknown;

/**
 * Expands variables in the strings of parsed data, as Compose does. A value is never parsed or
 * expanded again, so it cannot add structure. What holds no variable is given back as it is. The
 * values are secrets from then on, but for those of the variables in `shown`.
 */
export function expander(
  lookUp: (name: string) => string | undefined,
  shown: ReadonlySet<unknown>,
): Expand {
  const open = new Set<unknown>();

  function text(value: string, path: PropertyKey[], faults: Faults, depth = 0): string {
    let [result, done] = ["", 0];
    for (const { 0: mark, 1: name, 2: operator = "", index } of value.matchAll(MARK)) {
      if (index < done) continue;
      result += value.slice(done, index);
      const start = done = index + mark.length;
      try {
        if (mark === "$${") {
          result += "${";
          continue;
        }
        const end = operator === "}" ? start - 1 : closingBrace(value, start);
        if (name === undefined || end < 0 || depth > MAX_NESTING) throw new Error(USAGE);
        done = end + 1;
        const word = () => text(value.slice(start, end), path, faults, depth + 1);
        result += variable(name, operator, word, faults);
      } catch (error) {
        faults.add(path, messageOf(error));
        if (messageOf(error) === USAGE) return value;
      }
    }
    return result + value.slice(done);
  }

  /** With a colon in the operator, an empty value counts as not set. */
  function variable(name: string, operator: string, word: () => string, faults: Faults): string {
    const found = lookUp(name);
    const isSet = operator[0] === ":" ? !!found : found !== undefined;
    if (operator.endsWith("+")) return isSet ? word() : "";
    if (isSet) {
      faults.secrets.add(name, found!, shown.has(name));
      return found!;
    }
    if (operator.endsWith("-")) return word();
    const why = operator === "}" ? "" : word();
    throw new Error(
      `The variable ${name} is ${found === "" ? "empty" : "not set"}${why ? `: ${why}` : "."}`,
    );
  }

  return function expand(value, path, faults): unknown {
    if (value instanceof Literal) return value.value;
    if (typeof value === "string") return text(value, path, faults);
    if ((!Array.isArray(value) && !isPlainObject(value)) || open.has(value)) return value;
    open.add(value);
    const before = Object.entries(value);
    const after = before.map(([key, item]) =>
      [key, expand(item, [...path, Array.isArray(value) ? +key : key], faults)] as const
    );
    open.delete(value);
    if (after.every(([, item], index) => Object.is(item, before[index]![1]))) return value;
    return Array.isArray(value) ? after.map(([, item]) => item) : Object.fromEntries(after);
  };
}

/** Braces balance if they can, within reason. A default such as `{` ends at the first `}`. */
function closingBrace(text: string, from: number): number {
  for (let at = from, depth = 0; at < text.length && depth <= 2 * MAX_NESTING; at++) {
    if (text[at] === "{") depth++;
    else if (text[at] === "}" && depth-- === 0) return at;
  }
  return text.indexOf("}", from);
}
