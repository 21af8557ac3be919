import { z } from "zod";
import { columns, type Widget } from "../widget.ts";

/** A list is taken as values whose labels are their places. */
const values = z.preprocess(
  (given) => Array.isArray(given) ? { ...given } : given,
  z.record(z.string(), z.number().min(0)),
);

/** A bar for each value. */
export default class BarChart implements Widget {
  static schema = z.object({ values });
  #bars: [string, number][];

  constructor({ values }: z.output<typeof BarChart.schema>) {
    this.#bars = Object.entries(values);
  }

  render(): string[] {
    const most = this.#bars.reduce((most, [, value]) => Math.max(most, value), 0) || 1;
    return columns(
      this.#bars.map((
        [label, value],
      ) => [label, `${"█".repeat(Math.round(30 * value / most))} ${value}`]),
    );
  }
}
