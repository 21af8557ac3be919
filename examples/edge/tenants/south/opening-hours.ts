import { type Html, html } from "../../html.ts";

/** When the southern shop is open. Only that tenant has this widget. */
export default function openingHours(): Html {
  // deno-fmt-ignore
  return html`<p>We are open from 8 to 18.</p>`;
}
