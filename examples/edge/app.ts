// The whole service, as a fetch handler: workerd takes this module as it is.
import { escape } from "@std/html/entities";
import { InvalidError, NotFoundError } from "@x/factory/base";
import { Registry } from "@x/factory/registry";
import { visits } from "./visits.ts";
import type { Widget } from "./widget.ts";
import manifest from "./widgets.gen.ts";

const widgets = new Registry({ item: "widget", items: manifest });

function page(status: number, html: string): Response {
  const headers = { "content-type": "text/html; charset=utf-8", "x-visit": visits.fetch().id };
  return new Response(`<!doctype html>\n${html}\n`, { status, headers });
}

async function route({ pathname, searchParams }: URL): Promise<Response> {
  if (pathname === "/") {
    const links = (await widgets.list()).map((name): string => escape(name)).map((name) =>
      `<li><a href="/${name}">${name}</a></li>`
    );
    return page(200, `<ul>${links.join("")}</ul>`);
  }
  try {
    const widget = await widgets.item<Widget>(decodeURIComponent(pathname.slice(1)), searchParams);
    return page(200, widget.render());
  } catch (error) {
    if (error instanceof NotFoundError) return page(404, `<pre>${escape(error.info)}</pre>`);
    if (error instanceof InvalidError || error instanceof URIError) {
      return page(400, `<pre>${escape(error.message)}</pre>`);
    }
    console.error(error);
    return page(500, "<p>This widget is broken.</p>");
  }
}

export default {
  fetch: (request: Request): Promise<Response> => visits.scope(() => route(new URL(request.url))),
};
