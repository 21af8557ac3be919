import { assert, assertEquals, assertInstanceOf, assertStrictEquals } from "@std/assert";
import * as fc from "fast-check";
import { BuildError, ClassCache, InvalidError, NotFoundError, Registry } from "../../mod.ts";
import { fails, type Made, plugin, SEEDED, systemTest, tree } from "../_helpers.ts";

class Adder {
  sum: number;
  constructor(...terms: number[]) {
    this.sum = terms.reduce((a, b) => a + b, 0);
  }
  static build(text: string) {
    return new Adder(Number(text));
  }
}

Deno.test("an item names its class, arguments, method or builder", () => {
  const cache = new ClassCache<Adder>({ args: [5] });
  cache.set("plain", Adder);
  cache.set("args", { class: Adder, args: [1, 2, 3] });
  cache.set("method", { class: Adder, new: "build", args: ["7"], expires: "never" });
  cache.set("custom", { lazy: true, new: () => new Adder(8) });
  assertEquals(cache.classes().map((key) => cache.get(key)), [5, 6, 7, 8].map((n) => new Adder(n)));
  assertEquals([cache.classes(), cache.expired(), cache.get("args"), cache.get("none")], [
    ["method"],
    ["plain", "args", "custom"],
    undefined,
    undefined,
  ]);
  assertStrictEquals(cache.get("method"), cache.get("method"));
  // @ts-expect-error: the terms are numbers
  cache.set("wrong", { class: Adder, args: ["1"] });
});

systemTest("keys name classes that a registry loads", async () => {
  using dir = tree({ "html/footer.ts": plugin("footer"), "adder.ts": plugin("adder") });
  const cache = new ClassCache<Made>({ source: new Registry({ path: dir.root }) });
  await cache.set("HTML::Footer");
  cache.set("lazy", { class: "Adder", lazy: true, args: [1] });
  assertEquals([(cache.get("HTML::Footer") as Made).id, (await cache.get("lazy"))!.args], [
    "footer",
    [1],
  ]);
  await cache.refill();
  assertEquals(cache.classes(), ["HTML::Footer", "lazy"]);
  await fails(() => cache.set("missing"), NotFoundError);
});

Deno.test("a failed build loses nothing, and can be tried again", async () => {
  let healthy = true;
  const sync = () => healthy ? "made" : JSON.parse("{");
  const later = () => Promise.resolve().then(sync);
  const cache = new ClassCache();
  cache.set("sync", sync),
    cache.set("fine", Adder),
    cache.set("lazy", { new: later, lazy: true }),
    await cache.set("later", later);
  healthy = false;
  await fails(() => cache.set("fine", sync), BuildError, '"fine"');
  assertInstanceOf(cache.get("fine"), Adder);
  await fails(() => cache.get("lazy"), BuildError);
  cache.get("sync"), cache.get("later");
  await fails(() => cache.refill(), AggregateError, '"sync"', '"later"');
  assertEquals(cache.expired(), ["sync", "later"]);
  healthy = true;
  await cache.refill();
  assertEquals([cache.get("sync"), cache.get("later"), await cache.get("lazy")], [
    "made",
    "made",
    "made",
  ]);
});

Deno.test("ClassCache refuses a bad set-up", async () => {
  await fails(() => new ClassCache().set("Adder"), InvalidError, '"source"');
  await fails(() => new ClassCache({ expires: "on_get" as never }), InvalidError, '"onGet"');
  const cache = new ClassCache({ source: { load: (name) => name === "Adder" && Adder } });
  assert(cache.set("Adder") === undefined && cache.get("Adder") instanceof Adder);
  await fails(() => cache.set("Other"), InvalidError, '"Other"');
});

Deno.test("property: a ClassCache behaves as a table of states", async () => {
  const step = fc.tuple(
    fc.constantFrom("set", "get", "get", "refill"),
    fc.constantFrom("a", "b", "__proto__"),
    fc.boolean(),
    fc.boolean(),
  );
  await fc.assert(
    fc.property(fc.array(step, { size: "medium" }), (steps) => {
      let [built, modelled] = [0, 0];
      const cache = new ClassCache({ new: () => ++built });
      const model = new Map<string, { lazy: boolean; once: boolean; gone?: boolean; n?: number }>();
      for (const [action, key, lazy, once] of steps) {
        const item = model.get(key);
        if (action === "set") {
          cache.set(key, { lazy, expires: once ? "onGet" : "never" });
          model.set(key, { lazy, once, n: lazy ? undefined : ++modelled });
        } else if (action === "get") {
          assertEquals(cache.get(key), item && !item.gone ? item.n ??= ++modelled : undefined);
          if (item?.once) item.gone = true;
        } else {
          cache.refill();
          for (const each of model.values()) {
            if (each.gone) {
              Object.assign(each, { gone: false, n: each.lazy ? undefined : ++modelled });
            }
          }
        }
        assertEquals([built, cache.expired()], [
          modelled,
          [...model.keys()].filter((key) => model.get(key)!.gone),
        ]);
      }
    }),
    SEEDED,
  );
});
