import { type Html, html } from "../html.ts";

/** Greets the visitor by the name in the address. */
export default function greeting(_options: object, request: Request): Html {
  // deno-fmt-ignore
  return html`<p>Hello, ${new URL(request.url).searchParams.get("name") ?? "visitor"}!</p>`;
}
