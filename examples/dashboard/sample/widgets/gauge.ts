// This folder is beside the dashboard file, so this gauge wins over the built-in one.
import { z } from "zod";

export const schema = z.object({ label: z.coerce.string().default(""), percent: z.number() });

/** A percentage, drawn as a bar. */
export default function gauge({ label, percent }: z.output<typeof schema>): { render(): string[] } {
  const filled = Math.round(Math.min(Math.max(percent, 0), 100) / 5);
  return { render: () => [`${label} [${"#".repeat(filled).padEnd(20, ".")}] ${percent}%`] };
}
