// The name of a record's file. Later releases must read these: see docs/reference/formats.md before changing them.

/**
 * The Base32 digits of RFC 4648, in lower case. @std/encoding is not used, because it fails on Node
 * 20.
 */
const DIGITS = "abcdefghijklmnopqrstuvwxyz234567";

/**
 * The prefix avoids reserved names such as `con`. Names are in lower case, because some filesystems
 * ignore letter case.
 */
export function fileName(id: string): string {
  if (/^[a-z\d_-]+$/.test(id)) return `r-${id}.rec`;
  const digits = regroup(new TextEncoder().encode(id), 8, 5, true);
  return `b-${digits.map((digit) => DIGITS[digit]).join("")}.rec`;
}

/**
 * Returns the id that a file name stands for, or `undefined` if `fileName` could not have made that
 * name.
 */
export function idOf(name: string): string | undefined {
  const [, kind, text] = /^([rb])-(.+)\.rec$/.exec(name) ?? [];
  if (text === undefined) return undefined;
  const id = kind === "r" ? text : decoded(text);
  return fileName(id) === name ? id : undefined;
}

function decoded(text: string): string {
  const bytes = regroup(Array.from(text, (digit) => DIGITS.indexOf(digit)), 5, 8, false);
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(Uint8Array.from(bytes));
}

/**
 * Regroups numbers of `from` bits into numbers of `to` bits. Leftover bits are padded if `pads` is
 * set, and otherwise dropped.
 */
function regroup(numbers: Iterable<number>, from: number, to: number, pads: boolean): number[] {
  const result = [];
  const mask = (1 << to) - 1;
  let [bits, count] = [0, 0];
  for (const number of numbers) {
    bits = bits << from | number;
    for (count += from; count >= to; count -= to) result.push(bits >> count - to & mask);
  }
  if (pads && count > 0) result.push(bits << to - count & mask);
  return result;
}
