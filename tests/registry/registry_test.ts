import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertNotStrictEquals,
  assertStrictEquals,
  assertStringIncludes,
} from "@std/assert";
import { z } from "zod";
import { Filter } from "../../base/mod.ts";
import {
  BuildError,
  defineRegistry,
  InvalidError,
  LoadError,
  NotFoundError,
  Registry,
  Widgets,
} from "../../mod.ts";
import { fails, hasType, type Made, memoryLog, plugin, systemTest, tree } from "../_helpers.ts";

class Clock {
  args: unknown[];
  constructor(...args: unknown[]) {
    if (args[0] === "bad") throw new RangeError("bad zone");
    this.args = args;
  }
  static open(zone: string) {
    return new Clock("opened", zone);
  }
}

systemTest("every kind of table entry works, and wins over the path", async () => {
  using dir = tree({
    "x.ts": `${plugin("default")}; export class Amp { id = "amp" }`,
    "c.cjs": 'const all = { ["A" + "mp"]: { id: "cjs" } }; module.exports = all',
    "p/text.ts": plugin("path"),
    "p/blocked.ts": plugin("path"),
  });
  const registry = new Registry<Made>({
    base: dir.base,
    path: "./p/",
    items: {
      text: "./x.ts",
      url: new URL(dir.url("x.ts")),
      pair: ["./x.ts", "Amp"],
      cjs: ["./c.cjs", "Amp"],
      data: 'data:text/javascript,export default { id: "data" }',
      fn: () => ({ id: "fn" }),
      lazy: { import: () => import(dir.url("x.ts")), export: "Amp" },
      ["__proto__"]: { value: { id: "value" } },
      blocked: false,
      typo: ["./x.ts", "Anp"],
      gone: "./gone.ts",
      hollow: { import: () => Promise.resolve() },
    },
  });
  const names = ["text", "url", "pair", "cjs", "data", "fn", "lazy", "__proto__"];
  assertEquals(await Promise.all(names.map(async (name) => (await registry.item(name)).id)), [
    "default",
    "default",
    "amp",
    "cjs",
    "data",
    "fn",
    "amp",
    "value",
  ]);
  await fails(() => registry.item("blocked"), NotFoundError, "blocks");
  await fails(() => registry.item("typo"), LoadError, 'Did you mean "Amp"?');
  await fails(() => registry.item("gone"), LoadError, "gone.ts");
  await fails(() => registry.item("hollow"), LoadError, "not a module");
  assertFalse((await registry.list()).includes("blocked"));
  assertEquals((await registry.explain("text")).shadows, [dir.url("p/text.ts")]);
  assertEquals((await registry.explain("blocked")).winner, undefined);
});

Deno.test("item takes a name, an object with a type, or nothing", async () => {
  const registry = new Registry({
    items: { clock: Clock, raw: { value: Clock } },
    default: "clock",
  });
  const config = Object.freeze({ type: "Clock", zone: "UTC" });
  assertEquals(hasType<Clock>()(await registry.item("clock", 1, [2])).args, [1, [2]]);
  assertEquals((await registry.item<Clock>(config, 2)).args, [{ zone: "UTC" }, 2]);
  assertEquals((await registry.item<Clock>()).args, []);
  assertStrictEquals(await registry.item("raw"), Clock);
  assertStrictEquals(await registry.load("clock"), Clock);
  assertInstanceOf(
    (await fails(() => registry.item("clock", "bad"), BuildError, '"clock"', "bad zone")).cause,
    RangeError,
  );
  await fails(() => new Registry({ items: { a: () => Promise.reject(1) } }).item("a"), BuildError);
  await fails(() => new Registry().item(), InvalidError, "default");
  await fails(() => new Registry().item("a"), NotFoundError, "both empty");
});

Deno.test("resolve and factory build by the rules of Factory", async () => {
  const cache = new Map();
  const registry = new Registry<Clock>({
    items: { clock: Clock, other: Clock, sick: Clock },
    aliases: { Same: "clock", paris: "same" },
    conf: { Clock: ["UTC", 24], paris: "CET", sick: "bad" },
    fallback: (key) => `for ${key}`,
    onError: "fallback",
    cache,
  });
  const [first, second] = await Promise.all([registry.resolve("clock"), registry.resolve("same")]);
  assertStrictEquals(first, second);
  assertStrictEquals(cache.get("Clock:clock"), first);
  const others = await Promise.all(
    ["paris", "other", "sick"].map((name) => registry.resolve(name)),
  );
  assertEquals([first, ...others].map(({ args }) => args), [["UTC", 24], ["CET"], ["for other"], [
    "for sick",
  ]]);
  await fails(() => registry.resolve("none"), NotFoundError);
  await fails(
    () => new Registry({ items: { a: Clock } }).resolve("a"),
    NotFoundError,
    "no configuration",
  );

  assertEquals(
    (await registry.factory("clock", { utc: ["UTC"] }, { eager: true })).resolve("utc").args,
    ["UTC"],
  );
  assertEquals(
    (await registry.factory("clock", { utc: "UTC" }, { buildMethod: "open" })).resolve("utc").args,
    ["opened", "UTC"],
  );
  assertEquals(
    (await new Registry({ items: { a: Clock }, buildMethod: "open" }).item("a", 1)).args,
    ["opened", 1],
  );
});

Deno.test("a filter limits names in any spelling, and an alias cannot get round it", async () => {
  const items = { foo_bar: Clock, foo_baz: Clock, other: Clock };
  for (
    const filter of [
      { include: "Foo*", exclude: { "foo-baz": true } },
      ["FooBar"],
      /bar/,
      new Filter({ include: "foo_bar" }),
    ]
  ) {
    const registry = new Registry({ items, filter, aliases: { sneak: "foo_baz" } });
    assertEquals(await registry.list(), ["foo_bar"]);
    await fails(() => registry.item("sneak"), NotFoundError, "filter", '"sneak" stands for');
  }
  assertEquals(await new Registry({ items, filter: [] }).list(), []);
  assertEquals(await new Registry({ items, filter: { exclude: "foo*" } }).list(), ["other"]);
});

Deno.test("type checks what is built, by class, predicate or schema", async () => {
  const schema = z.object({ args: z.array(z.unknown()) });
  for (
    const type of [
      Clock,
      (made: object) => "args" in made,
      schema,
      schema.refine(() => Promise.resolve(true)),
    ]
  ) {
    const registry = new Registry<unknown>({
      items: { good: Clock, bad: Date },
      type,
      fallback: [],
    });
    assertInstanceOf(await registry.item("good"), Clock);
    await fails(() => registry.item("bad"), InvalidError, '"bad"');
    await fails(() => registry.resolve("bad"), InvalidError, '"bad"');
  }
});

systemTest("items and path take effect at once", async () => {
  using dir = tree({ "a/x.ts": plugin("a"), "b/x.ts": plugin("b") });
  const registry = new Registry({ base: dir.base, path: "./a/", fallback: [], cache: true });
  const id = async () => (await registry.resolve<Made>("x")).id;
  assertEquals(await id(), "a");
  assertEquals(registry.path(["./b/", ...registry.path()]), ["./b/", "./a/"]);
  assertEquals(await id(), "b");
  assertEquals(registry.items({ X: "./a/x.ts" }), { x: "./a/x.ts" });
  assertEquals(await id(), "a");
  await fails(() => registry.items({ y: Clock, z: 1 as never }), InvalidError, '"z"');
  assertFalse(await registry.has("y"));
});

Deno.test("an entry that is replaced while it loads does not come back", async () => {
  const gate = Promise.withResolvers<unknown>();
  const registry = new Registry<unknown>({ items: { a: { import: () => gate.promise } } });
  const early = registry.load("a");
  await Promise.resolve();
  registry.items({ a: Clock });
  gate.resolve({ default: Date });
  assertEquals([await early, await registry.load("a")], [Date, Clock]);
});

Deno.test("the log gets look-ups, loads and failures, each on one line", async () => {
  const log = memoryLog();
  const registry = new Registry({ item: "gadget", items: { clock: Clock }, log });
  for (const name of ["clock", "clock", "nope", "a\nb"]) await registry.item(name).catch(() => {});
  assertEquals(log.lines.map((line) => line.split(":")[0]), [
    "debug",
    "info",
    "debug",
    "error",
    "error",
  ]);
  assertEquals(log.lines[1], 'info: Loaded gadget "clock" from the table');
  assertFalse(log.lines.some((line) => line.includes("\n")));
});

systemTest("a subclass may override each hook", async () => {
  using dir = tree({ "x_widget.ts": plugin("x") });
  class Hooked extends Widgets {
    protected override typeArgs(text: string) {
      return text.split(" ");
    }
    protected override moduleNames(name: string) {
      return [`${name}Widget`];
    }
    protected override construct(name: string, loaded: unknown, ...args: unknown[]) {
      return super.construct(name, loaded, name, ...args);
    }
    protected override found(_name: string, item: Made) {
      return Promise.resolve(item.args);
    }
    protected override notFound(name: string, ...args: unknown[]) {
      return ["missing", name, ...args];
    }
  }
  const widgets = new Hooked({ path: dir.root });
  assertEquals([await widgets.widget("x 1"), await widgets.widget("Y 2")], [["x", "1"], [
    "missing",
    "y",
    "2",
  ]]);
});

systemTest("a defined class works statically, and subclasses add to it", async () => {
  using dir = tree({
    "base/x.ts": plugin("base"),
    "base/y.ts": plugin("y"),
    "lib/sub/x.ts": plugin("sub"),
    "mine/x.ts": plugin("mine"),
  });
  const Foxes = defineRegistry({
    item: "fox",
    plural: "foxes",
    base: dir.base,
    path: "./base/",
    foxes: { clock: Clock },
  });
  class Sub extends Foxes {
    static defaults = { base: dir.url("lib/"), path: ["./sub/"], items: { extra: Clock } };
  }
  const mine = new Sub({ base: dir.base, path: "./mine/", foxes: { own: Clock } });
  assertEquals(mine.path(), ["./mine/", "./sub/", "./base/"]);
  assertEquals(await mine.list(), ["clock", "extra", "own", "x", "y"]);
  const { fox } = Foxes;
  assertEquals([
    (await fox<Made>("x")).id,
    (await Sub.fox<Made>("x")).id,
    (await mine.fox<Made>("x")).id,
  ], ["base", "sub", "mine"]);
  Sub.foxes({ late: Clock });
  assert(await Sub.has("late") && !await Foxes.has("late") && !await mine.has("late"));
  assertNotStrictEquals(Sub.shared(), Foxes.shared());
  assertEquals((await fails(() => Foxes.fox("zzz"), NotFoundError, "2 foxes")).type, "fox");
});

Deno.test("a bad set-up is an InvalidError", async () => {
  const cases: [object, string][] = [
    [{ pth: [] }, 'Did you mean "path"?'],
    [{ path: [1] }, '"path"'],
    [{ base: "./x" }, "import.meta.url"],
    [{ path: "npm:acme-{name}" }, '"filter"'],
    [{ aliases: { a: "b", b: "A" } }, "a → b → a"],
    [{ items: { FooBar: Clock, foo_bar: Clock } }, "one name"],
    [{ items: { a: { value: 1, exprt: 2 } } }, "exprt"],
    [{ items: { a: "./a.ts" }, base: "jsr:@a/b" }, "relative to"],
    [{ onError: "fallback" }, '"fallback"'],
    [{ log: {} }, "debug, info"],
  ];
  for (const [options, words] of cases) {
    await fails(() => new Registry(options), InvalidError, words);
  }
  await fails(() => defineRegistry({ item: "path" }), InvalidError, "already has");
  await fails(() => defineRegistry({ item: "a", pth: [] } as never), InvalidError, '"path"');
});

Deno.test("loadAll refuses names that are no list, and takes what is like an array", async () => {
  const registry = new Registry({ items: { "a-b": { value: 1 }, c: { value: 2 } } });
  for (const names of [{ keys: "spelling" }, {}, 5, true, () => "c", Promise.resolve(["c"])]) {
    const { message } = await fails(() => registry.loadAll(names as never), InvalidError);
    assertStringIncludes(message, "The names must be an iterable, or undefined for all");
  }
  for (const names of ["c", ["c"], new Set(["c"]), ["c"].values(), { 0: "c", length: 1 }]) {
    assertEquals([...await registry.loadAll(names as never)], [["c", 2]]);
  }
  for (const names of [undefined, null]) {
    const all = await registry.loadAll(names as never, { keys: "spelling" });
    assertEquals([...all], [["a-b", 1], ["c", 2]]);
  }
});
