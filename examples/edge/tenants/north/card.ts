import type { PluginOf } from "@x/factory/edge";
import { html } from "../../html.ts";
import type pack from "../../widgets.gen.ts";

type Card = PluginOf<typeof pack, "card">;

// North keeps the pack's card, with its schema and slots, and puts its own colour around it.
export const wrap = (card: Card): Card => (options) =>
  // deno-fmt-ignore
  html`<div class="north" style="background: aliceblue">${card(options)}</div>`;
