import { z } from "zod";
import type { Widget } from "../widget.ts";

export const schema = z.object({ text: z.string() });

/** Lines of text. */
export default function text({ text }: z.output<typeof schema>): Widget {
  return { render: () => text.split(/\r?\n/) };
}
