import { z } from "zod";
import { type Content, type Html, html } from "../html.ts";

export const schema = z.strictObject({ title: z.string() });
export const slots = { children: "many", footer: "one" } as const;

/** A box with a heading. */
export default function card(
  { title, children, footer }: { title: string; children: Content[]; footer?: Content },
): Html {
  // deno-fmt-ignore
  return html`<section><h2>${title}</h2>${children}<footer>${footer}</footer></section>`;
}
