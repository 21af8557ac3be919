import { InvalidError } from "./errors.ts";
import { isObject, isPlainObject } from "./kinds.ts";
import { describe, quote } from "./quote.ts";
import { suggestOrList } from "./suggest.ts";

/** What an option must be: words for the message, and the test. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean];

export const ANY: Rule = ["anything", () => true];
export const BOOLEAN: Rule = ["true or false", (value) => typeof value === "boolean"];
export const STRING: Rule = ["a string", (value) => typeof value === "string"];
export const TEXT: Rule = ["a non-empty string", (value) => typeof value === "string" && !!value];
export const FUNCTION: Rule = ["a function", (value) => typeof value === "function"];
export const ARRAY: Rule = ["an array", Array.isArray];
export const RECORD: Rule = [
  "an object",
  (value) => isObject(value) && typeof value === "object" && !(Symbol.iterator in value),
];
export const TABLE: Rule = [
  "an object or a Map",
  (value) => isPlainObject(value) || value instanceof Map,
];
export const LOCATION: Rule = either(TEXT, ["a URL", (value) => value instanceof URL]);
export const MILLISECONDS: Rule = integer(1, 2 ** 31 - 1);
export const DATA: Rule = /* @__PURE__ */ either(STRING, [
  "a Uint8Array",
  (value) => value instanceof Uint8Array,
]);
export const CODEC: Rule = /* @__PURE__ */ withMethods("encode", "decode");
export const LOG_LIKE: Rule = withMethods("debug", "info", "warn", "error");

export function integer(least: number, most?: number): Rule {
  return [
    most === undefined
      ? `a whole number of ${least} or more`
      : `a whole number from ${least} to ${most}`,
    (value) => Number.isSafeInteger(value) && +value! >= least && +value! <= (most ?? Infinity),
  ];
}

/** The values are this library's own words, which need no escapes. */
export function oneOf(...values: readonly string[]): Rule {
  return [`one of "${values.join('", "')}"`, (value) => values.includes(value as string)];
}

export function either(...rules: Rule[]): Rule {
  return [
    rules.map(([expected]) => expected).join(", or "),
    (value) => rules.some(([, test]) => test(value)),
  ];
}

export function withMethods(...names: string[]): Rule {
  return [
    `an object with the methods ${names.join(", ")}`,
    (value) => isObject(value) && names.every((name) => typeof value[name] === "function"),
  ];
}

/** Throws an `InvalidError` unless `value` keeps the rule. `what` starts the message. */
export function check(type: string, what: string, value: unknown, [expected, test]: Rule): void {
  if (test(value)) return;
  throw new InvalidError(type, `${what} must be ${expected}, not ${describe(value)}.`);
}

/** Refuses unknown options and bad values. An option that is `undefined` counts as not given. */
export function checkOptions(type: string, options: unknown, rules: Record<string, Rule>): void {
  check(type, "The options", options, RECORD);
  for (const [name, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, name)) {
      const hint = suggestOrList(name, Object.keys(rules), "options");
      throw new InvalidError(type, `Unknown option ${quote(name)}.${hint}`);
    }
    if (value !== undefined) check(type, `The option "${name}"`, value, rules[name]!);
  }
}

/** The entries of something that keeps the `TABLE` rule. */
export function entriesOf<T>(
  table: Readonly<Record<string, T>> | ReadonlyMap<string, T> = {},
): [string, T][] {
  return table instanceof Map ? [...table] : Object.entries(table);
}
