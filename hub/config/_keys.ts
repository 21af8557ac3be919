// The keys of a configuration, and what their values must be.
import { isPlainObject } from "../../internal/kinds.ts";
import { isName, unscoped } from "../../internal/names.ts";
import {
  ANY,
  either,
  FUNCTION,
  integer,
  LOG_LIKE,
  RECORD,
  type Rule,
  TABLE,
  TEXT,
  withMethods,
} from "../../internal/options.ts";
import { describe, quote } from "../../internal/quote.ts";
import { suggestOrList } from "../../internal/suggest.ts";
import { BASE } from "../../registry/find/locations.ts";
import { PATH } from "../../registry/settings.ts";
import type { ComponentConfig } from "../types.ts";
import type { Faults } from "./_faults.ts";

export const SWITCH: Rule = [
  "true or false",
  (value) =>
    typeof value === "boolean" ||
    (typeof value === "string" && /^(?:true|false|1|0)$/i.test(value)),
];

export function isTrue(value: unknown): boolean {
  return /^(?:true|1)$/i.test(String(value));
}

/** A variable always gives a string, so a number may be written as one. */
export function asNumber(value: unknown): unknown {
  return typeof value === "string" && value.trim() && !Number.isNaN(+value) ? +value : value;
}

function numeric(expected: string, [, test]: Rule): Rule {
  return [expected, (value) => test(asNumber(value))];
}

const MILLISECONDS = numeric("a whole number of milliseconds", integer(1, 2 ** 31 - 1));
export const NEEDS: Rule = either(TEXT, [
  "a list of names",
  (value) => Array.isArray(value) && value.every(TEXT[1]),
]);
/** `"*"` is no component, so it can neither get another name nor be one. */
const NAMED_NEEDS: Rule = either(NEEDS, [
  'an object such as { db: "replica" }',
  (value) =>
    isPlainObject(value) &&
    Object.entries(value).every(([key, name]) => TEXT[1](name) && (key === "*") === (name === "*")),
]);

const TIMEOUTS = { startTimeout: MILLISECONDS, stopTimeout: MILLISECONDS };
/** The keys of a component that the hub and its options give a default for. */
const TOLERANCE = {
  optional: SWITCH,
  retries: numeric("a whole number", integer(0)),
  retryStart: SWITCH,
  hookTimeout: MILLISECONDS,
};
const ISOLATE = either(SWITCH, RECORD);
const SHARED = {
  ...TOLERANCE,
  path: PATH,
  items: TABLE,
  filter: ANY,
  depth: numeric("a whole number of 0 or more", integer(0)),
  isolate: ISOLATE,
  executable: TEXT,
  autoload: SWITCH,
  wrapErrors: SWITCH,
  public: NEEDS,
};
export const OPTIONS: Record<string, Rule> = {
  ...SHARED,
  base: BASE,
  importer: FUNCTION,
  admit: FUNCTION,
  log: LOG_LIKE,
  tracer: withMethods("startActiveSpan"),
  env: RECORD,
  saved: withMethods("ids", "fetch", "store", "delete"),
};
export const IN_FILE: Record<string, Rule> = { components: RECORD, ...SHARED, ...TIMEOUTS };
export const COMPONENT: Record<keyof ComponentConfig, Rule> = {
  type: [
    "the name of a plugin",
    (value) => typeof value === "string" && isName(unscoped(value)),
  ],
  args: ANY,
  needs: NAMED_NEEDS,
  wants: NAMED_NEEDS,
  before: NEEDS,
  asIs: SWITCH,
  isolate: ISOLATE,
  enabled: SWITCH,
  ...TOLERANCE,
  ...TIMEOUTS,
};

export interface KeyCheck {
  rules: Record<string, Rule>;
  /** Where the keys are in the configuration. */
  path: string[];
  /** Gives a value with its variables expanded, if that key's are. */
  expand(key: string, value: unknown): unknown;
  faults: Faults;
}

/** Gives the keys that keep their rules. An empty YAML value is null, and counts as not given. */
export function checkKeys(written: object, { rules, path, expand, faults }: KeyCheck): object {
  const checked = new Map<string, unknown>();
  for (const [key, raw] of Object.entries(written)) {
    if (!Object.hasOwn(rules, key)) {
      const hint = suggestOrList(key, Object.keys(rules), "keys");
      faults.add([...path, key], `Unknown key ${quote(key)}.${hint}`);
      continue;
    }
    if (raw === undefined || raw === null) continue;
    const before = faults.count;
    const value = expand(key, raw);
    if (faults.count > before) continue;
    const [expected, test] = rules[key]!;
    if (test(value)) checked.set(key, value);
    else faults.add([...path, key], `It must be ${expected}, not ${describe(raw)}.`);
  }
  return Object.fromEntries(checked);
}
