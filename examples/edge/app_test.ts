import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { Widgets } from "@x/factory/edge";
import app from "./app.ts";
import { render } from "./render.ts";

const send = (path: string, init?: RequestInit) =>
  app.fetch(new Request(`http://site${path}`, init));
const page = async (path: string) => await (await send(path)).text();

Deno.test("each tenant has its own widgets over the pack", async () => {
  assertStringIncludes(await page("/north/home"), 'aliceblue"><section><h2>This week');
  assertFalse((await page("/south/home")).includes("aliceblue"));
  assertStringIncludes(await page("/south/visit"), "We are open");
  assertStringIncludes(await page("/north/visit"), "This part is not available");
  assertEquals((await send("/__proto__/home")).status, 404);
});

Deno.test("text stays text", async () => {
  const text = await page("/south/home?name=<script>");
  assertStringIncludes(text, "Hello, &lt;script&gt;!");
  assertStringIncludes(text, "&lt;b&gt;this");
});

Deno.test("a document that is only text is escaped too", async () => {
  const response = await render(Widgets.extend(), "<b>Tea</b>", new Request("http://site/"));
  assertEquals(await response.text(), "&lt;b&gt;Tea&lt;/b&gt;");
});

Deno.test("a posted page gets every fault", async () => {
  const children = [{ type: "gauge", label: "Tea", percent: "x" }, { type: "crad" }];
  const body = JSON.stringify({ type: "page", title: "Mine", children });
  const response = await send("/north/check", { method: "POST", body });
  const { issues } = await response.json();
  assertEquals([response.status, ...issues.map(({ path }: { path: string[] }) => path.join("."))], [
    422,
    "children.0.percent",
    "children.1.type",
  ]);
  assertEquals((await send("/north/check", { method: "POST", body: "{" })).status, 422);
});

Deno.test("the schema has each tenant's names", async () => {
  assertStringIncludes(await page("/south/schema"), '"opening-hours"');
  assertFalse((await page("/north/schema")).includes("opening"));
});
