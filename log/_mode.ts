import type { Rule } from "../internal/options.ts";

const OCTAL_TEXT = /^(?:0o?)?[0-7]{3}$/;
/**
 * Matches decimal numbers such as 400 and 440. They would grant other users permissions that nobody
 * meant.
 */
const MEANT_AS_OCTAL = /^[46][046][046]$/;

export const MODE: Rule = [
  'an octal mode, such as 0o600 in code or "0600" in a hub file',
  (value) =>
    typeof value === "number"
      ? Number.isInteger(value) && value >= 0 && value <= 0o777 && !MEANT_AS_OCTAL.test(`${value}`)
      : typeof value === "string" && OCTAL_TEXT.test(value),
];

/** Converts a value that passed the `MODE` rule to a number. */
export function modeBits(mode: number | string | undefined): number | undefined {
  return typeof mode === "string" ? parseInt(mode.slice(-3), 8) : mode;
}
