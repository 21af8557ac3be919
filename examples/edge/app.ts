// A site whose pages are documents, as a fetch handler: workerd takes this module as it is.
//
//   GET  /north/home     a page, built from one tenant's widgets
//   GET  /north/schema   the JSON Schema of that tenant's pages, for an editor
//   POST /north/check    every fault of the page that is sent
import { Widgets } from "@x/factory/edge";
import home from "./pages/home.json" with { type: "json" };
import visit from "./pages/visit.json" with { type: "json" };
import { render } from "./render.ts";
import north from "./tenants/north.gen.ts";
import south from "./tenants/south.gen.ts";
import pack from "./widgets.gen.ts";

const site = Widgets.extend({ items: pack });
const tenants = new Map<string, Widgets>([
  ["north", site.extend({ items: north })],
  ["south", site.extend({ items: south })],
]);
const pages = new Map(Object.entries({ home, visit }));

async function fetch(request: Request): Promise<Response> {
  const [, tenant, name] = new URL(request.url).pathname.split("/");
  if (!tenant) return Response.redirect(new URL("/north/home", request.url).href);
  const [widgets, page] = [tenants.get(tenant), pages.get(name ?? "")];

  if (widgets && name === "schema") return Response.json(await widgets.treeSchema());
  if (widgets && name === "check" && request.method === "POST") {
    // What is not JSON is reported as a document that is no node.
    const issues = await widgets.checkTree(await request.json().catch(() => null));
    return Response.json({ issues }, { status: issues.length === 0 ? 200 : 422 });
  }
  if (!widgets || !page) return new Response("Not found", { status: 404 });

  return await render(widgets, page, request);
}

export default { fetch };
