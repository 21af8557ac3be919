import { amount, columns, type Widget } from "../widget.ts";

export default class BarChart implements Widget {
  #bars: [string, number][];

  constructor({ values }: { values: Record<string, number> }) {
    if (typeof values !== "object" || values === null) {
      throw new TypeError('"values" must be an object of numbers');
    }
    this.#bars = Object.entries(values).map(([label, value]) => [label, amount(value, label)]);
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
