import { z } from "zod";
import { columns, type Widget } from "../widget.ts";

export const schema = z.object({ rows: z.array(z.array(z.unknown())) });

/** Rows of cells, lined up in columns. */
export default function table({ rows }: z.output<typeof schema>): Widget {
  return { render: () => columns(rows) };
}
