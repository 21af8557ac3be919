import { z } from "zod";
import { type Content, type Html, html } from "../html.ts";

export const schema = z.strictObject({ title: z.string() });
export const slots = { children: "many" } as const;

/** A whole page, with a heading. */
export default function page({ title, children }: { title: string; children: Content[] }): Html {
  // deno-fmt-ignore
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<style>
  body { font: 1rem/1.5 system-ui, sans-serif; max-width: 40rem; margin: 2rem auto; padding: 0 1rem }
  section { border: 1px solid #ccc; border-radius: .5rem; margin: 1rem 0; padding: 0 1rem 1rem }
  footer { color: #555; margin-top: .5rem }
</style>
<h1>${title}</h1>
${children}
</html>
`;
}
