import { z } from "zod";
import { stack, type Widget } from "../widget.ts";

export const schema = z.object({ title: z.string() });
export const slots = { children: "many" } as const;

/** Other widgets, under a heading. */
export default function group(
  { title, children }: { title: string; children: (Widget | string)[] },
): Widget {
  return { render: () => [`┌ ${title}`, ...stack(children).map((line) => `│ ${line}`), "└"] };
}
