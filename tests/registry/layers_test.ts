import { assert, assertEquals, assertNotStrictEquals, assertStrictEquals } from "@std/assert";
import * as fc from "fast-check";
import { BuildError, InvalidError, LoadError, NotFoundError } from "../../edge/mod.ts";
import { Registry as EdgeRegistry, type TableEntry } from "../../edge/mod.ts";
import { Registry } from "../../registry/mod.ts";
import { fails, memoryLog, SEEDED, sleep } from "../_helpers.ts";
import { lazy, marking, onBothEntries } from "./_entries.ts";

const any = (name: string) => name;

onBothEntries("a child has its own names first, and shares the rest", async ({ Widgets }) => {
  let imports = 0;
  const site = Widgets.extend({
    items: { a: () => "a", b: lazy({ default: Map }, () => imports++) },
  });
  const north = site.extend({ widgets: { a: () => "north", c: () => "c" } });
  const south = site.extend({ items: { a: false } });
  assert(north instanceof Widgets);
  assertEquals([await north.widget("a"), await site.widget("a")], ["north", "a"]);
  await Promise.all([north.widget("b"), south.widget("b"), site.widget("b")]);
  assertEquals(imports, 1);
  assertEquals(await Promise.all([site.list(), north.list(), south.list()]), [
    ["a", "b"],
    ["a", "b", "c"],
    ["b"],
  ]);
  assertEquals([await south.has("a"), await site.has("c"), await north.has("b")], [
    false,
    false,
    true,
  ]);
  assertEquals([Object.keys(north.items()), north.path()], [["a", "c"], []]);

  site.items({ b: () => "new", d: () => "d" });
  assertEquals([await north.widget<unknown>(any("b")), await north.list()], ["new", [..."abcd"]]);
});

onBothEntries("a miss says what was asked and what is near", async ({ Widgets }) => {
  const site = Widgets.extend({ items: { "bar-chart": () => 1 }, aliases: { graph: "bar_chart" } });
  const tenant = site.extend({ items: { own: () => 2 } });
  const error = await fails(() => tenant.widget(any("BarChar")), NotFoundError, '"bar-chart"?');
  assertEquals([error.asked, error.suggestions], ["BarChar", ["bar-chart"]]);
  assertEquals((await fails(() => tenant.load(any("grap")), NotFoundError)).suggestions, ["graph"]);
  assertEquals((await fails(() => tenant.load(any("zzzzz")), NotFoundError)).suggestions, []);
  await fails(() => tenant.widget(any("own.ts")), NotFoundError, "no file ending", '"own"?');
});

onBothEntries("a child inherits options and hooks, and builds for itself", async ({ Registry }) => {
  const log = memoryLog();
  class Marked extends Registry {
    static defaults = { item: "part", items: { a: () => "default" } };
    #built = 0;
    constructor() {
      super({ log, default: "a", items: { a: () => "parent" }, type: (it: unknown) => it !== 0 });
    }
    protected override found(_: string, item: unknown) {
      return `${item} ${++this.#built}`;
    }
  }
  const parent = new Marked();
  const child = parent.extend({ items: { zero: () => 0 } });
  assertEquals([await child.item(), await child.item(), await parent.item()], [
    "parent 1",
    "parent 2",
    "parent 1",
  ]);
  await fails(() => child.item("zero"), InvalidError, "part error", "right type");
  assertEquals(log.lines.filter((line) => line.startsWith("error")).length, 1);
  assertEquals(typeof await parent.extend({ asIs: true }).load("a"), "function");

  class Odd extends Registry {
    constructor(readonly theme: string) {
      super();
    }
  }
  await fails(() => new Odd("dark").extend(), InvalidError, "its constructor");
  await fails(() => parent.extend({ pth: [] } as never), InvalidError, '"path"?');
  assertEquals(await new Marked().list(), ["a"]);
});

onBothEntries("an inherited alias gives way to the child's own names", async ({ Widgets }) => {
  const site = Widgets.extend({ items: { card: () => "site" }, aliases: { tile: "card" } });
  assertEquals(await site.extend({ items: { card: () => "own" } }).widget("tile"), "own");
  assertEquals(await site.extend({ items: { tile: () => "own" } }).widget("tile"), "own");
  assertEquals(await site.extend({ items: { tile: marking("w") } }).widget(any("tile")), "w(site)");
  await fails(
    () => site.extend({ items: { card: false } }).widget("tile"),
    NotFoundError,
    "blocks",
  );
  await fails(
    () => site.extend({ aliases: { card: "tile" } }).widget("tile"),
    InvalidError,
    "loop",
  );
});

onBothEntries("a registry in a path is asked at its turn", async ({ Registry, defineRegistry }) => {
  const Pack = defineRegistry({ item: "part", items: { a: () => "pack", b: () => "pack" } });
  const theme = new Registry({ items: { a: marking("theme") } });
  const site = new Registry({
    path: [{ b: () => "first" }, theme, Pack, { a: () => 0, c: () => "c" }],
  });
  assertEquals(await Promise.all([..."abc"].map((name) => site.item(name))), [
    "theme(pack)",
    "first",
    "c",
  ]);
  await fails(() => theme.item("a"), LoadError, "no plugin of that name lies below");
  await fails(() => theme.path([site]), InvalidError, "its own path");
  site.path([Pack]);
  assertEquals(await site.item("a"), "pack");
});

Deno.test("each entry point's registry can be in the path of the other's", async () => {
  const full = new Registry({ path: [new EdgeRegistry({ items: { a: () => 1 } })] });
  assertEquals(
    await new EdgeRegistry({ path: [full], items: { a: marking("w") } }).item("a"),
    "w(1)",
  );
});

onBothEntries("a wrap gets what it shadows, once", async ({ Widgets, defineRegistry }) => {
  let calls = 0;
  class Card {
    render() {
      return "card";
    }
  }
  const wrap = (Base: typeof Card) => (calls++,
    class extends Base {
      override render = () => `<${super.render()}>`;
    });
  const site = Widgets.extend({ items: { card: Card } });
  const tenant = site.extend({ items: { card: lazy({ wrap }) } });
  const inner = tenant.extend({
    path: [{ card: lazy({ wrap: (Base: unknown) => Promise.resolve(Base) }) }],
  });
  const cards = await Promise.all([
    inner.widget("card"),
    tenant.widget("card"),
    site.widget("card"),
  ]);
  assertEquals([cards.map((card) => card.render()), calls], [["<card>", "<card>", "card"], 1]);
  site.items({ other: Card });
  assertStrictEquals(await inner.load("card"), await tenant.load("card"));
  assertEquals(calls, 1);

  const Parts = defineRegistry({ item: "part", items: { a: () => "class" } });
  assertEquals(await new Parts({ parts: { a: marking("own") } }).part("a"), "own(class)");
  const value = Widgets.extend({ items: { n: { value: 1 } } });
  assertEquals(
    await value.extend({ items: { n: lazy({ wrap: (n: number) => n + 1 }) } }).widget<unknown>(
      any("n"),
    ),
    2,
  );
});

onBothEntries("a wrap that cannot work is a LoadError", async ({ Widgets }) => {
  const site = Widgets.extend({
    items: { a: () => 1, b: { import: () => Promise.reject("gone") } },
  });
  const over = (name: string, wrap: () => unknown) =>
    site.extend({ items: { [name]: lazy({ wrap }) } }).widget(name);
  await fails(() => over("a", () => {}), LoadError, "returned nothing");
  await fails(() => over("a", () => JSON.parse("{")), LoadError, "SyntaxError");
  await fails(() => over("b", () => 1), LoadError, "gone");
  await fails(() => over("c", () => 1), LoadError, "no plugin of that name lies below");
});

onBothEntries("wrap counts only where there is no other export", async ({ Registry }) => {
  const [log, wrap] = [memoryLog(), () => () => "wrapped"];
  class Helper {}
  const registry = new Registry({
    log,
    items: {
      a: lazy({ default: () => "default", wrap }),
      wrap: lazy({ wrap }),
      b: lazy({ Helper, wrap }),
    },
    path: [{ a: () => 0, wrap: () => 0, b: () => 0 }],
  });
  assertEquals(await registry.item("a"), "default");
  assertStrictEquals(await registry.load("wrap"), wrap);
  assertEquals(log.lines.filter((line) => line.startsWith("warn")), []);
  assertStrictEquals(await registry.load("b"), Helper);
  assertEquals(log.lines.filter((line) => /^warn.*"wrap".*"b"/.test(line)).length, 1);
});

onBothEntries("a mock wins until it is disposed of, in children too", async ({ Widgets }) => {
  let imports = 0;
  const site = Widgets.extend({
    items: { a: lazy({ default: () => "real" }, () => imports++), off: false },
    aliases: { b: "a" },
  });
  const tenant = site.extend({ items: { a: marking("w") } });
  assertEquals(await tenant.widget("a"), "w(real)");
  const first = site.mock("a", () => "first");
  const second = site.mock("A", { value: "second" });
  assertEquals([await site.widget("a"), await site.widget("b")], ["second", "second"]);
  second[Symbol.dispose]();
  second[Symbol.dispose]();
  assertEquals(await tenant.widget("a"), "w(first)");
  first[Symbol.dispose]();
  assertEquals([await tenant.widget("a"), imports], ["w(real)", 1]);
  {
    using _off = site.mock(any("off"), () => "on");
    using _alias = site.mock("b", () => "alias");
    assertEquals([await tenant.widget(any("off")), await tenant.widget("b")], ["on", "alias"]);
    assertEquals([await tenant.has("off"), Object.keys(site.items())], [true, ["a", "off"]]);
  }
  await fails(() => tenant.widget(any("off")), NotFoundError);
  await fails(() => site.mock(any("../a"), () => 1), InvalidError);
  using _onClass = Widgets.mock("z", () => "z");
  assertEquals(await tenant.widget(any("z")), "z");
});

onBothEntries("a kind or a subclass keeps a name that a later method has", async (entry) => {
  for (const item of ["about", "catalog", "extend", "mock", "buildTree", "describeItem"]) {
    const Kind = entry.defineRegistry({ item, items: { a: () => item } });
    assertEquals(await Reflect.get(Kind, item)("a"), item);
    assertEquals(await Reflect.get(Kind.prototype, item).call(new Kind(), "a"), item);
  }
  const refuse = () => assert(false);
  const registry = Object.assign(new entry.Registry({ items: { a: () => 1 } }), {
    checkTree: refuse,
    describeItem: refuse,
  });
  assertEquals(await registry.buildTree({ type: "a" }), 1);
  assert(await registry.treeSchema());
});

onBothEntries("an override that asks for its own name is told of wrap", async ({ Widgets }) => {
  const log = memoryLog();
  const site = Widgets.extend({ log, items: { a: () => "a" } });
  const tenant: { widget(name: "a"): Promise<string> } = site.extend({
    items: { a: async (): Promise<string> => `<${await tenant.widget("a")}>` },
  });
  const { message } = await fails(() => tenant.widget("a"), BuildError, '"wrap"');
  assert(message.length < 400 && log.lines.filter((line) => line.startsWith("error")).length < 3);
});

onBothEntries("a failure below many plugins is logged once, and is their cause", async (entry) => {
  const log = memoryLog();
  const box = async ({ child }: { child: { type: string } }): Promise<unknown> => {
    await undefined;
    return registry.item(child);
  };
  const registry = new entry.Registry({ log, items: { box } });
  let document = { type: "bx" };
  for (let level = 0; level < 1000; level++) document = { type: "box", child: document } as never;
  const error = await fails(() => registry.item(document), BuildError, 'Cannot find plugin "bx"');
  assert(error.message.length < 300 && error.cause instanceof NotFoundError);
  assertEquals(log.lines.filter((line) => line.startsWith("error")).length, 1);
});

onBothEntries("middleware that is called is told of asIs", async ({ Registry }) => {
  const cors = (request: Request, next: () => unknown) => request.method && next();
  await fails(() => new Registry({ items: { cors } }).item(any("cors")), BuildError, '"asIs"');
});

onBothEntries("property: layers give what a plain list of tables does", async ({ Registry }) => {
  const step = fc.record({
    action: fc.constantFrom("ask", "ask", "add", "mock", "unmock"),
    layer: fc.nat(3),
    name: fc.constantFrom("a", "b"),
    kind: fc.constantFrom("plain", "wrap", "block"),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 40, size: "max" }), async (steps) => {
      type Row = { name: string; kind: string; mark: string };
      const registries: InstanceType<typeof Registry>[] = [new Registry()];
      while (registries.length < 4) registries.push(registries.at(-1)!.extend());
      const model = registries.map(() => ({ own: [] as Row[], mocks: new Map<Row, Disposable>() }));
      const expected = (layer: number, name: string) => {
        const marks = [];
        for (const { own, mocks } of model.slice(0, layer + 1).reverse()) {
          const rows = [...[...mocks.keys()].reverse(), own.findLast((row) => row.name === name)];
          for (const row of rows.filter((row) => row?.name === name)) {
            if (row!.kind === "block") return marks.length > 0 ? "LoadError" : "NotFoundError";
            marks.push(row!.mark);
            if (row!.kind === "plain") return marks.join("(") + ")".repeat(marks.length - 1);
          }
        }
        return marks.length > 0 ? "LoadError" : "NotFoundError";
      };
      for (const [at, { action, layer, name, kind }] of steps.entries()) {
        const [registry, { own, mocks }, row] = [registries[layer]!, model[layer]!, {
          name,
          kind,
          mark: `${at}`,
        }];
        const entry: TableEntry = kind !== "block" &&
          (kind === "wrap" ? marking(row.mark) : () => row.mark);
        if (action === "add") own.push(row), registry.items({ [name]: entry });
        if (action === "mock") mocks.set(row, registry.mock(name, entry));
        if (action === "unmock") {
          for (const [row, mock] of [...mocks].slice(0, 1)) {
            mocks.delete(row), mock[Symbol.dispose]();
          }
        }
        if (action !== "ask") continue;
        assertEquals(await registry.item(name).catch((error) => error.name), expected(layer, name));
      }
    }),
    SEEDED,
  );
});

Deno.test("the edge refuses what needs a runtime, and gives the cure", async () => {
  for (
    const options of [{ path: ["./a/"] }, { path: "deps:a-{name}" }, { items: { a: "./a.ts" } }]
  ) {
    await fails(() => new EdgeRegistry(options), InvalidError, "cli manifest", "/registry");
  }
  await fails(() => new EdgeRegistry().path(["./a/"]), InvalidError, "cli manifest");
  await fails(
    () => new EdgeRegistry({ filter: "a" } as never),
    InvalidError,
    "@x/factory/registry",
  );
  assertEquals(await new EdgeRegistry({ base: import.meta }).list(), []);
});

Deno.test("no tenant gets another's cached instance", async () => {
  for (const cache of [true, new Map()]) {
    const site = new Registry({ items: { a: Map }, conf: { a: [] }, aliases: { b: "a" }, cache });
    const [north, south] = [site.extend(), site.extend({ conf: { b: [[[1, 2]]] } })];
    const made = await Promise.all([site, north, south].map((each) => each.resolve("a")));
    assertEquals(new Set(made).size, 3);
    assertEquals((await south.resolve<Map<number, number>>("b")).get(1), 2);
    site.mock("a", Map)[Symbol.dispose]();
    assertStrictEquals(await north.resolve("b"), made[1]);
    await site.reload("a");
    assertNotStrictEquals(await north.resolve("a"), made[1]);
  }
});

Deno.test("a failed resolve names the alias, and says when item was meant", async () => {
  const items = { clock: () => JSON.parse("{") };
  const aliases = { paris: "clock", rome: "clock" };
  const bare = new Registry({ items, aliases });
  await fails(() => bare.resolve("paris"), NotFoundError, '"paris"', '"item"');
  const registry = new Registry({ items, aliases, conf: { paris: [] }, fallback: [] });
  for (const alias of ["paris", "rome"]) {
    await fails(() => registry.resolve(alias), BuildError, `"clock" for the alias "${alias}"`);
  }
});

Deno.test("filter and admit cover a child's plugins and its parent's, and are asked once", async () => {
  const [asked, imported] = [[] as string[], [] as string[]];
  const entry = (name: string) => lazy({ default: () => name }, () => imported.push(name));
  const site = new Registry({
    items: { a: entry("a"), b: entry("b") },
    filter: { exclude: "secret" },
    admit: ({ name }) => (asked.push(name), name !== "bad"),
  });
  const tenant = site.extend({ items: { secret: entry("secret"), bad: entry("bad") } });
  await fails(() => tenant.item("secret"), NotFoundError, "the filter");
  await fails(() => tenant.item("bad"), LoadError, "not admitted");
  assertEquals([await tenant.item("a"), asked], ["a", ["bad", "a"]]);
  await fails(() => site.extend({ admit: () => "no" }).item("b"), LoadError, "no");
  assertEquals(await site.extend({ filter: "b" }).list(), ["b"]);
  await fails(() => site.extend({ filter: "b" }).item("a"), NotFoundError, "the filter");
  assertEquals(imported, ["a"]);
});

/** An entry whose imports wait while it is shut. Each gives a function that returns `version`. */
function gated() {
  const state = { version: 1, imports: 0, gate: Promise.withResolvers<void>() };
  const load = async () => {
    const { version, gate } = state;
    state.imports++;
    await gate.promise;
    if (version < 0) throw new Error("broken");
    return { default: () => ({ version }) };
  };
  return { state, entry: { import: load }, shut: () => state.gate = Promise.withResolvers() };
}

Deno.test("a reload under way undoes neither a mock nor its end", async () => {
  const { state, entry, shut } = gated();
  const registry = new Registry({ items: { a: entry }, log: memoryLog() });
  const version = async () => (await registry.item("a")).version;
  state.gate.resolve();
  await version();
  let mock: Disposable | undefined;
  for (
    const [change, expected] of [[() => mock = registry.mock("a", () => ({ version: 0 })), 0], [
      () => mock![Symbol.dispose](),
      3,
    ]] as const
  ) {
    state.version++;
    shut();
    const reloading = registry.reload();
    await sleep(0);
    change();
    state.gate.resolve();
    await reloading;
    assertEquals(await version(), expected);
  }
  state.version = -1;
  {
    using _mock = registry.mock("a", () => ({ version: 0 }));
    assertEquals([await version(), (await registry.reload()).failed.size], [0, 1]);
  }
  assertEquals(await version(), 3);
});

Deno.test("a change during an import or a reload loses no cached instance", async () => {
  const { state, entry } = gated();
  const site = new Registry({ log: memoryLog() });
  const tenant = site.extend({ items: { a: entry }, cache: true, fallback: [] });
  const first = tenant.resolve("a");
  await sleep(0);
  site.items({ other: Map });
  const second = tenant.resolve("a");
  state.gate.resolve();
  assertStrictEquals(await first, await second);
  assertEquals(state.imports, 1);
  state.version = -1;
  tenant.path([]);
  const [, { failed }] = await Promise.all([
    tenant.item("a"),
    Promise.resolve().then(() => tenant.reload()),
  ]);
  assertEquals(failed.size, 1);
  assertStrictEquals(await tenant.resolve("a"), await first);
});

Deno.test("a parent's mock wins over the filter that a child inherits", async () => {
  const site = new Registry({ filter: "other" });
  using _mock = site.mock("a", () => 1);
  assertEquals([await site.extend().item("a"), await site.extend().list()], [1, ["a"]]);
});

onBothEntries("a plugin may ask for its own name deep down, with other options", async (entry) => {
  const count = (state: { left: number }): unknown =>
    state.left-- > 0 ? registry.item("count", state) : "done";
  const registry = new entry.Registry({ items: { count } });
  assertEquals(await registry.item("count", { left: 400 }), "done");
});
