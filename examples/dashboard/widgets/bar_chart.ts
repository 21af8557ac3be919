import { z } from "zod";
import { columns, type Widget } from "../widget.ts";

const amount = z.number().min(0);

/** A bar for each value. */
export default class BarChart implements Widget {
  static schema = z.object({ values: z.record(z.string(), amount).or(z.array(amount)) });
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
