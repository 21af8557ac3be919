import type { Widgets } from "@x/factory/edge";
import { html } from "./html.ts";

/** Builds a page. The document may come from a stranger. */
export async function render(widgets: Widgets, page: unknown, request: Request): Promise<Response> {
  const built = await widgets.buildTree(page, {
    args: [request],
    standIn(error) {
      console.error(error.message);
      // deno-fmt-ignore
      return html`<p>This part is not available.</p>`;
    },
  });
  // A document may be only a string, which no widget has escaped. The tag escapes it.
  const { markup } = html`${built}`;
  return new Response(markup, { headers: { "content-type": "text/html; charset=utf-8" } });
}
