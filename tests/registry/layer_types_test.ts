// What the compiler knows of layers. A line that must not compile is in a function that is never called.
import { assertEquals } from "@std/assert";
import { z } from "zod";
import * as edge from "../../edge/mod.ts";
import {
  type CoreRegistry,
  type NameOf,
  type PluginOf,
  Registry,
  type TreeOf,
  Widgets,
} from "../../mod.ts";
import { hasType } from "../_helpers.ts";
import { lazy } from "./_entries.ts";

class Card {
  constructor(readonly options: { title: string; children: unknown[] }) {}
  render() {
    return this.options.title;
  }
}
const gauge = (options: { percent: number }, unit = "%") => `${options.percent}${unit}`;
const pack = {
  card: lazy({ default: Card, slots: { children: "many" } }),
  big_gauge: lazy({ default: gauge, schema: z.object({ percent: z.number().default(0) }) }),
};
const wrap = (Original: PluginOf<typeof pack, "card">) => class extends Original {};

Deno.test("extend knows the names, options and results of every layer", async () => {
  const site = edge.Widgets.extend({ items: pack })
    .extend({ widgets: { "own-rule": () => 1 }, aliases: { tile: "card" } })
    .extend({ path: [{ card: lazy({ wrap }) }, new Registry({ items: { extra: () => true } })] });
  const names: NameOf<typeof site>[] = ["card", "big_gauge", "own_rule", "extra", "tile"];
  hasType<Card>()(await site.widget("card", { title: "a", children: [] }));
  hasType<string>()(await site.item("big-gauge", { percent: 1 }, "‰"));
  hasType<string>()(await site.widget({ type: "big_gauge", percent: 1 }, "‰"));
  hasType<number>()(await site.widget("ownRule"));
  hasType<boolean>()(await site.widget("extra"));
  hasType<typeof Card>()(await site.load("card"));
  hasType<Card>()(await site.widget<Card>(names[4] as string, { title: "a" }));
  hasType<Card>()(await site.buildTree<Card>({ type: "card", title: "a" }));
  const page: TreeOf<typeof site> = {
    type: "card",
    title: "a",
    children: ["text", { type: "big-gauge" }, { type: "own_rule" }],
  };
  hasType<Card | string | number | boolean>()(await site.buildTree(page));
  using _mock = site.mock("big_gauge", () => "full");
  assertEquals(await site.widget("big_gauge", { percent: 1 }), "full");

  void (() => {
    // @ts-expect-error: no such name
    site.widget("crad", {});
    // @ts-expect-error: no such name
    site.widget({ type: "crad" });
    // @ts-expect-error: a wrong option
    site.widget("big_gauge", { percent: "1" });
    // @ts-expect-error: a wrong option
    site.widget({ type: "big_gauge", percent: "1" });
    // @ts-expect-error: the name is blocked
    site.extend({ items: { extra: false } }).widget("extra");
    // @ts-expect-error: no such option
    site.extend({ items: {}, pth: [] });
    // @ts-expect-error: the mock builds something else
    site.mock("card", () => 1);
    // @ts-expect-error: no such name
    site.mock("crad", Card);
    // @ts-expect-error: no such name
    names.push("crad");
    const _: TreeOf<typeof site> = {
      type: "card",
      title: "",
      // @ts-expect-error: a wrong option, deep down
      children: [{ type: "big_gauge", percent: "" }],
    };
  });
});

Deno.test("PluginOf takes every spelling that widget takes", async () => {
  const own = { "own-rule": gauge };
  const site = edge.Widgets.extend({ items: pack }).extend({ items: own });
  hasType<PluginOf<typeof pack, "big-gauge">>()(await site.load("big-gauge"));
  hasType<PluginOf<typeof site, "BigGauge">>()(await site.load("BigGauge"));
  hasType<PluginOf<typeof own, "own-rule">>()(gauge);
  hasType<PluginOf<typeof own, "ownRule">>()(gauge);
  assertEquals(await site.load("ownRule"), gauge);

  type _Generic<R, Name extends NameOf<R>> = PluginOf<R, Name>;
  // @ts-expect-error: no such name
  type _Unknown = PluginOf<typeof pack, "big-gague">;
});

Deno.test("a child is a registry, keeps a subclass's members, and is open where a folder is", () => {
  class Shop extends Widgets {
    currency = "EUR";
  }
  const site = Widgets.extend({ items: pack });
  const all: [Registry, Widgets, CoreRegistry, edge.Registry] = [
    site,
    site,
    site,
    edge.Widgets.extend(),
  ];
  assertEquals([new Shop().extend().currency, Shop.extend().currency, all.length], [
    "EUR",
    "EUR",
    4,
  ]);
  void (async () => {
    hasType<Card>()(
      await site.extend({ path: ["./a/"] }).widget("card", { title: "", children: [] }),
    );
    site.extend({ path: ["./a/"] }).extend({ items: {} }).widget("anything");
    new Widgets({ widgets: { a: Card } }).extend({ items: pack }).widget("a");
    new Registry<Card>({ path: [site] }).extend({ items: pack }).item("anything");
    new Registry({ items: pack, path: [site] }).item("anything");
    hasType<typeof gauge>()(await site.extend({ asIs: true }).widget("big_gauge"));
    site.extend({ admit: ({ name }) => name.length > 0 });
    // @ts-expect-error: no such name
    site.widget("anything");
    // @ts-expect-error: no such name
    new Registry({ items: { a: Card } }).extend({ items: pack }).item("anything");
  });
});

Deno.test("a document has the options of a wrap's own schema", async () => {
  const schema = z.object({ title: z.string(), tone: z.enum(["warm"]) });
  const tenant = edge.Widgets.extend({ items: pack }).extend({
    items: { card: lazy({ wrap, schema }) },
  });
  const good: TreeOf<typeof tenant> = { type: "card", title: "", tone: "warm", children: [] };
  // @ts-expect-error: it lacks the tone
  const bad: TreeOf<typeof tenant> = { type: "card", title: "" };
  assertEquals([(await tenant.checkTree(good)).length, (await tenant.checkTree(bad)).length], [
    0,
    1,
  ]);
  hasType<Card>()(await tenant.widget("card", { title: "", children: [] }));
});
