import { assert, assertEquals, assertFalse, assertStrictEquals } from "@std/assert";
import * as fc from "fast-check";
import { z } from "zod";
import {
  BuildError,
  InvalidError,
  LoadError,
  NotFoundError,
  type TreeError,
} from "../../edge/mod.ts";
import { fails, memoryLog, SEEDED, sleep } from "../_helpers.ts";
import { lazy, onBothEntries } from "./_entries.ts";

const echo = (options: object) => options;
const slots = { children: "many", footer: "one" };
const items = {
  box: lazy({ default: echo, slots }),
  gauge: lazy({ default: echo, schema: z.strictObject({ percent: z.number().default(0) }) }),
  any: echo,
};
const paths = (issues: { path: unknown[] }[]) => issues.map(({ path }) => path.join("."));
const errorsIn = (log: { lines: string[] }) => log.lines.filter((line) => line.startsWith("error"));
const nested = (levels: number, around: (inner: unknown) => object, inner: unknown = "x") => {
  while (levels-- > 0) inner = around(inner);
  return inner;
};

onBothEntries(
  "a document is built children first, from what the schemas give",
  async ({ Widgets }) => {
    const site = Widgets.extend({ items, aliases: { meter: "gauge" } });
    const twice = { type: "Meter" };
    const document = {
      $schema: "./schema.json",
      type: "box",
      data: { type: "number" },
      children: ["text", twice, twice, { type: "box", children: null }],
      footer: { type: "gauge", percent: 5 },
    };
    const built = await site.buildTree<{ children: unknown[] }>(document);
    assertEquals(built, {
      data: { type: "number" },
      children: ["text", { percent: 0 }, { percent: 0 }, { children: [] }],
      footer: { percent: 5 },
    } as never);
    assert(built.children[1] !== built.children[2]);
    assertEquals([await site.checkTree(document), await site.buildTree("text")], [[], "text"]);
    assertEquals(await site.widget("gauge", { percent: "unchecked" }), { percent: "unchecked" });
  },
);

onBothEntries("only named plugins load, side by side, and anything may be async", async (entry) => {
  const [loaded, order] = [[] as string[], [] as string[]];
  const both = Promise.withResolvers<void>();
  const slow = (name: string, ms: number) => ({
    async import() {
      if (loaded.push(name) === 2) both.resolve();
      await both.promise;
      return {
        schema: z.object({}).refine(() => Promise.resolve(true)),
        default: (_: object, suffix: string) =>
          sleep(ms).then(() => (order.push(name), name + suffix)),
      };
    },
  });
  const site = entry.Widgets.extend({
    items: { ...items, a: slow("a", 20), b: slow("b", 0), c: slow("c", 0) },
  });
  const document = { type: "box", children: [{ type: "a" }, { type: "b" }] };
  assertEquals(await site.buildTree<unknown>(document, { args: ["!"] }), {
    children: ["a!", "b!"],
  });
  assertEquals([loaded, order], [["a", "b"], ["b", "a"]]);
});

onBothEntries("the caller's document is never changed", async ({ Widgets }) => {
  const spoil = (options: { rows: number[][] }) => options.rows[0]!.reverse();
  const schema = { "~standard": { validate: (value: never) => (spoil(value), { value }) } };
  const site = Widgets.extend({ items: { a: spoil, b: lazy({ default: echo, schema }) } });
  for (const type of ["a", "b"]) {
    const document = { type, rows: [[1, 2]] };
    await site.buildTree(document);
    assertEquals(document, { type, rows: [[1, 2]] });
  }
});

onBothEntries("every fault is given with its path, and nothing is built", async ({ Widgets }) => {
  let built = 0;
  const log = memoryLog();
  const site = Widgets.extend({ log, default: "any", items: { ...items, count: () => built++ } });
  const document = {
    type: "box",
    children: [
      { type: "count" },
      { type: "box", children: [{ type: "gague" }], footer: [] },
      null,
      7,
      { type: {} },
      { type: "../x" },
      {},
      { type: "box", children: "text" },
      { type: "gauge", percent: "x", $schema: "" },
      JSON.parse('{ "type": "any", "__proto__": 1, "a": [{ "__proto__": { "b": 1 } }] }'),
      { type: "__proto__" },
    ],
  };
  const issues = await site.checkTree(document);
  assertEquals(paths(issues).map((path) => path.replace("children.", "")), [
    ...["1.children.0.type", "1.footer", "2", "3", "4.type", "5.type", "6.type", "7.children"],
    ...["8.percent", "8", "9.__proto__", "9.a.0.__proto__", "10.type"],
  ]);
  assertEquals(issues[0], {
    path: ["children", 1, "children", 0, "type"],
    message: 'Cannot find widget "gague". Did you mean "gauge"?',
    suggestions: ["gauge"],
  });
  assertEquals(errorsIn(log), []);
  const error = await fails(() => site.buildTree(document), InvalidError, "children[1].footer");
  assertEquals([(error as TreeError).issues, built, errorsIn(log).length], [issues, 0, 1]);
});

onBothEntries(
  "a document over a limit is one issue, and no schema sees it",
  async ({ Widgets }) => {
    const schema = { "~standard": { validate: () => assert(false) } };
    const site = Widgets.extend({
      log: memoryLog(),
      items: { a: lazy({ default: echo, slots, schema }) },
    });
    const loop = { type: "a", children: [] as unknown[] };
    loop.children.push(loop, loop);
    const inOption: Record<string, unknown> = {};
    inOption.self = inOption;
    const cases: [unknown, string][] = [
      [loop, "holds itself"],
      [{ type: "a", inOption }, "holds itself"],
      [nested(50_000, (footer) => ({ type: "a", footer })), "100 levels"],
      [{ type: "a", deep: nested(50_000, (inner) => [inner]) }, "100 levels"],
      [nested(40, (inner) => ({ type: "a", children: [inner, inner] })), "10000 nodes"],
      [{ type: "a", bomb: nested(40, (inner) => [inner, inner]) }, "1000000 values"],
      [{ type: "a", holes: new Array(2 ** 31) }, "1000000 values"],
    ];
    for (const [document, words] of cases) {
      const issues = await site.checkTree(document);
      assertEquals([issues.length, issues[0]!.message.includes(words)], [1, true], words);
      await fails(() => site.buildTree(document, { standIn: () => "" }), InvalidError, words);
    }
    assertEquals(paths(await site.checkTree(loop)), ["children.0"]);
  },
);

onBothEntries("the limits are exact, and can be raised", async ({ Widgets }) => {
  const site = Widgets.extend({ items });
  const deep = (levels: number) => nested(levels - 1, (footer) => ({ type: "box", footer }));
  const count = async (document: unknown, limits = {}) =>
    (await site.checkTree(document, limits)).length;
  assertEquals([await count(deep(100)), await count(deep(101))], [0, 1]);
  assertEquals([await count(deep(3), { maxNodes: 3 }), await count(deep(4), { maxNodes: 3 })], [
    0,
    1,
  ]);
  assert(await site.buildTree(deep(30_000), { maxDepth: 30_000, maxNodes: 30_000 }));
  await fails(() => site.checkTree("", { maxDepth: 0 }), InvalidError, "maxDepth");
  await fails(() => site.buildTree("", { standin: 1 } as never), InvalidError, '"standIn"?');
});

onBothEntries("thousands of faults give 200 and a count", async ({ Widgets }) => {
  const children = Array.from({ length: 5000 }, (_, n) => ({ type: `unknown${n}` }));
  const issues = await Widgets.extend({ items }).checkTree({ type: "box", children });
  assertEquals([issues.length, issues[199]!.path, issues[200]!.path], [201, [
    "children",
    199,
    "type",
  ], []]);
  assert(issues[200]!.message.includes("5000"));
});

onBothEntries(
  "a broken plugin throws, and a schema that throws is a fault",
  async ({ Widgets }) => {
    const log = memoryLog();
    const site = Widgets.extend({
      log,
      items: {
        ...items,
        gone: { import: () => Promise.reject(new Error("gone")) },
        json: lazy({ default: echo, schema: { type: "object" } }),
        odd: lazy({ default: echo, slots: { children: "several" } }),
        parse: lazy({
          default: echo,
          schema: z.object({ a: z.string().transform((it) => JSON.parse(it)) }),
        }),
      },
    });
    for (
      const [type, words] of [["gone", "gone"], ["json", "Standard Schema"], ["odd", '"slots"']]
    ) {
      const document = { type: "box", children: [{ type }, { type }] };
      const error = await fails(() => site.checkTree(document), LoadError, words!);
      assertEquals((error as TreeError).path, ["children", 0]);
    }
    assertEquals(errorsIn(log).length, 3);
    const [issue] = await site.checkTree({ type: "parse", a: "{" });
    assertEquals(issue, {
      path: [],
      message: 'The schema of widget "parse" failed on these options.',
    });
    assertEquals(errorsIn(log).length, 4);
  },
);

function disposables() {
  const disposed: string[] = [];
  const part = ({ id, fail, ms = 0 }: { id: string; fail?: boolean; ms?: number }) => {
    const make = () =>
      fail ? JSON.parse("{") : { id, [Symbol.dispose]: () => void disposed.push(id) };
    return ms ? sleep(ms).then(make) : make();
  };
  const shared = { [Symbol.dispose]: () => void disposed.push("shared") };
  const items = {
    part: lazy({ default: part, slots }),
    value: { value: shared },
    plain: lazy({ default: shared }),
  };
  return { disposed, items };
}

onBothEntries(
  "a failure has its path, is logged once, and leaves nothing behind",
  async (entry) => {
    const [{ disposed, items }, log] = [disposables(), memoryLog()];
    const site = entry.Widgets.extend({
      log,
      items,
      type: (it: { id?: string }) => it.id !== "bad",
    });
    const children = [
      { type: "part", id: "late", ms: 20 },
      { type: "part", id: "parent", children: [{ type: "part", id: "child" }] },
      { type: "value" },
      { type: "plain" },
      { type: "part", fail: true },
      { type: "part", id: "never" },
    ];
    const error = await fails(
      () => site.buildTree({ type: "part", children }),
      BuildError,
      "children[4]",
    );
    assertEquals([(error as TreeError).path, error.cause instanceof SyntaxError], [
      ["children", 4],
      true,
    ]);
    assertEquals([disposed.splice(0), errorsIn(log).length], [["parent", "child", "late"], 1]);
    await fails(() => site.buildTree({ type: "part", id: "bad" }), InvalidError, "right type");
    assertEquals(disposed, ["bad"]);
  },
);

onBothEntries("a stand-in takes the place of each bad node", async ({ Widgets }) => {
  const { disposed, items: parts } = disposables();
  const gone = { import: () => Promise.reject(new Error("gone")) };
  const site = Widgets.extend({ items: { ...items, ...parts, gone } });
  const children = [
    { type: "gague" },
    { type: "gauge", percent: "x" },
    { type: "gone" },
    { type: "part", fail: true, ms: 1, footer: { type: "part", id: "orphan" } },
    { type: "part", children: 1, footer: { type: "part", id: "never built" } },
    null,
    { type: "part", id: "kept" },
  ];
  const seen = new Map<unknown, TreeError>();
  const standIn = (
    error: TreeError,
    node: unknown,
  ) => (seen.set(node, error), Promise.resolve(`${error.name} ${error.path}`));
  const built = await site.buildTree<{ children: unknown[] }>({ type: "box", children }, {
    standIn,
  });
  assertEquals(
    built.children.slice(0, 6),
    ["NotFound", "Invalid", "Load", "Build", "Invalid", "Invalid"].map((kind, at) =>
      `${kind}Error children,${at}`
    ),
  );
  assertEquals((seen.get(children[0]) as NotFoundError).suggestions, ["gauge", "value"]);
  assertEquals(paths(seen.get(children[1])!.issues!), ["children.1.percent"]);
  assertEquals(disposed.splice(0), ["orphan"]);

  const rethrow = (error: Error) => Promise.reject(error);
  const document = { type: "box", children: [children[6], children[0]] };
  await fails(() => site.buildTree(document, { standIn: rethrow }), NotFoundError);
  assertEquals(disposed, ["kept"]);
});

onBothEntries(
  "construct, found and asIs apply, and typeArgs and notFound do not",
  async (entry) => {
    class Hooked extends entry.Registry {
      protected override typeArgs = () => assert(false) as never;
      protected override notFound = () => assert(false);
      protected override construct(name: string) {
        return name;
      }
      protected override found(_: string, item: unknown) {
        return `${item}!`;
      }
    }
    const hooked = new Hooked({ items });
    assertEquals(await hooked.buildTree({ type: "any" }), "any!");
    await fails(() => hooked.buildTree({ type: "none" }), InvalidError);
    assertStrictEquals(
      await new entry.Registry({ items, asIs: true }).buildTree({ type: "any" }),
      echo,
    );
  },
);

onBothEntries("of schema and slots, the first that exists counts", async ({ Widgets }) => {
  const one = (key: string) => ({ [key]: "one" });
  class Base {
    static slots = one("inherited");
  }
  class Own extends Base {
    static override slots = one("own");
  }
  const subclass = (Original: typeof Base) => class extends Original {};
  const site = Widgets.extend({
    items: {
      own: lazy({ default: Own, slots: one("module") }),
      module: lazy({ default: class extends Base {}, slots: one("module") }),
      inherited: class extends Base {},
    },
  });
  const slotsOf = async (registry: Pick<typeof site, "describeItem">, name: string) =>
    Object.keys((await registry.describeItem(name)).slots).join();
  for (const name of ["own", "module", "inherited"]) {
    const over = (module: object) => site.extend({ items: { [name]: lazy(module) } });
    assertEquals(await slotsOf(site, name), name);
    assertEquals(await slotsOf(over({ wrap: subclass }), name), name);
    assertEquals(await slotsOf(over({ wrap: () => echo }), name), name);
    assertEquals(await slotsOf(over({ wrap: subclass, slots: one("wrap") }), name), "wrap");
    using _mock = site.mock(name, echo);
    assertEquals(await slotsOf(site, name), "");
  }
});

onBothEntries("property: any data gives issues or a tree, and is left as it was", async (entry) => {
  const site = entry.Widgets.extend({ items });
  const { node } = fc.letrec((tie) => ({
    held: fc.oneof(tie("node"), fc.array(tie("node"), { maxLength: 3 })),
    node: fc.oneof(
      { maxDepth: 4 },
      fc.string(),
      fc.jsonValue({ maxDepth: 2 }),
      fc.record({ type: fc.constant("box"), children: fc.array(tie("node"), { maxLength: 3 }) }),
      fc.record({
        type: fc.constantFrom<unknown>("box", "gauge", "any", "bx", "a/..", 1),
        children: tie("held"),
        footer: tie("held"),
        percent: fc.jsonValue({ maxDepth: 1 }),
      }, { requiredKeys: ["type"] }),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(node, async (document) => {
      const before = JSON.stringify(document);
      const issues = await site.checkTree(document);
      const thrown = await site.buildTree(document).then(() => [], (error) => error.issues);
      assertEquals(thrown, issues);
      let standIns = 0;
      await site.buildTree(document, { standIn: () => standIns++ });
      assertEquals([standIns > 0, JSON.stringify(document)], [issues.length > 0, before]);
      for (const { path } of issues) {
        assertFalse(path.slice(0, -1).reduce((at, key) => Object(at)[key], document) === undefined);
      }
    }),
    SEEDED,
  );
});

onBothEntries(
  "a schema that wants a slot is told that it is not given one",
  async ({ Widgets }) => {
    const schema = z.object({ children: z.array(z.unknown()) });
    const site = Widgets.extend({ items: { box: lazy({ default: echo, schema, slots }) } });
    const [issue] = await site.checkTree({ type: "box", children: [] });
    assert(issue!.message.endsWith('A schema is not given "type" or the slots.'));
  },
);

onBothEntries("what a container passes on was not built, and is not disposed of", async (entry) => {
  const [{ disposed, items }, log] = [disposables(), memoryLog()];
  const first = lazy({ default: ({ footer }: { footer: unknown }) => footer, slots });
  const site = entry.Widgets.extend({ log, items: { ...items, first } });
  const failing = Array.from({ length: 1000 }, () => ({ type: "part", fail: true }));
  const children = [{ type: "first", footer: { type: "value" } }, ...failing];
  await fails(() => site.buildTree({ type: "part", children }), BuildError);
  const standIn = () => items.value.value;
  await site.buildTree({
    ...failing[0],
    children: [{ type: "first", footer: null }, { type: "first", footer: 1 }, ...failing],
  }, { standIn });
  assertEquals(disposed, []);
  assert(errorsIn(log).length <= 202);
});
