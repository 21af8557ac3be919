import { z } from "zod";
import type { Widget } from "../widget.ts";

export const schema = z.object({
  label: z.coerce.string().default(""),
  percent: z.number().min(0),
});

/** A percentage with a label. */
export default function gauge({ label, percent }: z.output<typeof schema>): Widget {
  return { render: () => [`${label}: ${percent}%`] };
}
