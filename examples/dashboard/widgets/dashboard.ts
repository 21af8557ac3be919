import { stack, type Widget } from "../widget.ts";

export const slots = { widgets: "many" } as const;

/** The whole dashboard. The program puts this around the file's list. */
export default function dashboard(
  { title, widgets }: { title: unknown; widgets: (Widget | string)[] },
): Widget {
  return { render: () => [`== ${title} ==`, "", ...stack(widgets)] };
}
