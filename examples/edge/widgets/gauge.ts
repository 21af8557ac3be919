import { z } from "zod";
import { type Html, html } from "../html.ts";

export const schema = z.strictObject({ label: z.string(), percent: z.number().min(0).max(100) });

/** A bar that is filled in part. */
export default function gauge({ label, percent }: z.output<typeof schema>): Html {
  // deno-fmt-ignore
  return html`<p><label>${label} <progress max="100" value="${percent}"></progress></label> ${percent}%</p>`;
}
