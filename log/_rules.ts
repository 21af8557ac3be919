import {
  BOOLEAN,
  either,
  FUNCTION,
  LOG_LIKE,
  oneOf,
  type Rule,
  STRING,
  TEXT,
} from "../internal/options.ts";
import type { LogLevel } from "./level.ts";

export const LEVELS: readonly LogLevel[] = ["debug", "info", "warn", "error", "fatal"];
export const LEVEL: Rule = oneOf(...LEVELS);
const ONE_TARGET: Rule = either(BOOLEAN, FUNCTION, LOG_LIKE);
export const TARGET: Rule = either(ONE_TARGET, [
  "a list of those, or an array to add messages to",
  (value) => Array.isArray(value) && (isTargetList(value) || !value.some(ONE_TARGET[1])),
]);

/** Whether `target` is a list of loggers and functions. Any other array collects messages. */
export function isTargetList(target: unknown): boolean {
  return Array.isArray(target) && target.length > 0 && target.every(ONE_TARGET[1]);
}

export const LOGGER_RULES: Record<string, Rule> = {
  level: LEVEL,
  system: STRING,
  format: [
    '"json" or a template such as "<level> <message>"',
    (value) => typeof value === "string" && /^json$|<(time|system|level|message)>/.test(value),
  ],
  timeFormat: TEXT,
  timeZone: TEXT,
  now: FUNCTION,
  redact: ["a list of keys", (value) => Array.isArray(value) && value.every(TEXT[1])],
  also: ["a logger, or a list of loggers", (value) => [value].flat().every(LOG_LIKE[1])],
  ...Object.fromEntries(LEVELS.map((level) => [level, TARGET])),
};
