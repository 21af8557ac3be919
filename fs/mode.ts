// Modes are octal. Without its `0o`, a mode is still legal but means other permissions.
import type { Rule } from "../internal/options.ts";

/**
 * Matches decimal numbers that were probably meant as octal, such as 644. Most numbers below 512
 * are left out, because they are common modes: 420 is 0o644.
 */
const MEANT_AS_OCTAL = /^(?:400|44[04]|5[45][0-7]|[67][0-7][0-7])$/;

export const MODE: Rule = [
  "a number from 0 to 0o7777, such as 0o600",
  (value) => typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= 0o7777,
];

/** Refuses such a decimal number, because a wrong mode on a whole tree is hard to undo. */
export const TREE_MODE: Rule = [
  "an octal number, such as 0o755 or 0o600",
  (value) => MODE[1](value) && !MEANT_AS_OCTAL.test(`${value}`),
];

const warnedOf = /* @__PURE__ */ new Set<number>();

/** Warns about a mode that was probably meant as octal, once for each number. */
export function warnIfDecimal(mode: number | undefined): void {
  if (typeof mode !== "number" || !MEANT_AS_OCTAL.test(`${mode}`) || warnedOf.has(mode)) return;
  warnedOf.add(mode);
  console.warn(
    `filesystem warning - The mode ${mode} is decimal, and means 0o${mode.toString(8)}. ` +
      `Did you mean 0o${mode}?`,
  );
}
