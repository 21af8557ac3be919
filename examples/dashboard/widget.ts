/** A widget is built from its entry in the dashboard file, and gives lines of text. */
export interface Widget {
  render(): string[];
}

/** Text from the file must not be able to move the cursor or change the colours. */
export function plain(value: unknown): string {
  return String(value).replace(/\p{Cc}/gu, " ");
}

/** Lines cells up in columns. */
export function columns(rows: unknown[][]): string[] {
  const cells = rows.map((row) => row.map((cell) => plain(cell ?? "").normalize()));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, at) => widths[at] = Math.max(widths[at] ?? 0, cell.length));
  }
  return cells.map((row) => row.map((cell, at) => cell.padEnd(widths[at]!)).join("  ").trimEnd());
}

export function amount(value: unknown, what: string): number {
  if (typeof value === "number" && value >= 0) return value;
  throw new TypeError(`${what} must be a number of 0 or more, not ${JSON.stringify(value)}`);
}
