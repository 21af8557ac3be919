/**
 * Returns `value` as a number if that number prints with the same digits, and otherwise as the
 * BigInt. So a number that JavaScript wrote is read as that number, and no digit ever changes.
 */
export function exactInteger(value: bigint): number | bigint {
  return String(Number(value)) === String(value) ? Number(value) : value;
}
