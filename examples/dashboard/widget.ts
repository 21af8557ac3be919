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

/** The lines that stand in for a widget that is at fault. The program then ends with an error code. */
export function failed(reason: string): string[] {
  Deno.exitCode = 1;
  return `! ${reason}`.split("\n");
}

/** The lines of what a slot holds, with an empty line between one widget and the next. */
export function stack(children: (Widget | string)[]): string[] {
  return children.flatMap((child) => {
    try {
      return ["", ...typeof child === "string" ? [child] : child.render()];
    } catch (error) {
      return ["", ...failed((error as Error).message)];
    }
  }).slice(1);
}
