// Modes are octal, and a forgotten `0o` gives a legal mode that nobody meant.
import type { Rule } from "../internal/options.ts";

/** Such as 644, which is 0o1204. Of those below 512, most are also usual modes: 420 is 0o644. */
const MEANT_AS_OCTAL = /^(?:400|44[04]|5[45][0-7]|[67][0-7][0-7])$/;

export const MODE: Rule = [
  "a number from 0 to 0o7777, such as 0o600",
  (value) => typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= 0o7777,
];

/** A wrong mode on a whole tree is hard to undo, so there it is refused. */
export const TREE_MODE: Rule = [
  "an octal number, such as 0o755 or 0o600",
  (value) => MODE[1](value) && !MEANT_AS_OCTAL.test(`${value}`),
];

const warnedOf = /* @__PURE__ */ new Set<number>();

/** Warns once of each such number. */
export function warnIfDecimal(mode: number | undefined): void {
  if (typeof mode !== "number" || !MEANT_AS_OCTAL.test(`${mode}`) || warnedOf.has(mode)) return;
  warnedOf.add(mode);
  console.warn(
    `filesystem warning - The mode ${mode} is decimal, and means 0o${mode.toString(8)}. ` +
      `Did you mean 0o${mode}?`,
  );
}
