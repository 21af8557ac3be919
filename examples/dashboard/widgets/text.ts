import type { Widget } from "../widget.ts";

export default function text({ text }: { text: string }): Widget {
  if (typeof text !== "string") throw new TypeError('"text" must be a string');
  return { render: () => text.split(/\r?\n/) };
}
