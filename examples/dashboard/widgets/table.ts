import { columns, type Widget } from "../widget.ts";

export default class Table implements Widget {
  #rows: unknown[][];

  constructor({ rows }: { rows: unknown[][] }) {
    if (!Array.isArray(rows) || !rows.every(Array.isArray)) {
      throw new TypeError('"rows" must be a list of lists');
    }
    this.#rows = rows;
  }

  render(): string[] {
    return columns(this.#rows);
  }
}
