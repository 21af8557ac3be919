import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertStringIncludes,
} from "@std/assert";
import { InvalidError, LoadError, NotFoundError, Registry } from "../../mod.ts";
import {
  deno,
  fails,
  type Made,
  MOD,
  NO_LINKS,
  plugin,
  sleep,
  systemTest,
  tree,
  WINDOWS,
} from "../_helpers.ts";

function setUp(files: Record<string, string>, path = ["./a/", "./b"]) {
  const dir = tree(files);
  const registry = new Registry<Made>({ item: "widget", base: dir.base, path: path });
  return { ...dir, registry, id: async (name: string) => (await registry.item(name)).id };
}

systemTest("the first directory wins, and explain says what it shadows", async () => {
  using s = setUp({
    "a/x.js": plugin("js"),
    "a/x.ts": plugin("ts"),
    "a/x/mod.ts": plugin("mod"),
    "b/x.ts": plugin("b"),
    "b/y.ts": plugin("y"),
  }, ["./none/", "./a/", "./b"]);
  assertEquals([await s.id("x"), await s.id("y")], ["ts", "y"]);
  const { winner, shadows, tried } = await s.registry.explain("X");
  assertEquals([winner, shadows], [s.url("a/x.ts"), ["a/x.js", "a/x/mod.ts", "b/x.ts"].map(s.url)]);
  assertEquals(tried[0], { place: s.url("none/"), result: "no such directory" });
});

systemTest("every kind of file and spelling is found, and nothing else", async () => {
  const files = {
    "FooBar.ts": "foo_bar",
    "t.tsx": "t",
    "m.mts": "m",
    "j.jsx": "j",
    "e.mjs": "e",
    "pack/index.js": "pack",
    "chart/pie-slice.ts": "chart.pie_slice",
    "chart.bar.ts": "chart.bar",
    "cafe\u0301.ts": "café",
    "時計/mod.ts": "時計",
    "latest.ts": "latest",
  };
  const others = [
    "x.d.ts",
    "x_test.ts",
    "x.test.js",
    "x.spec.ts",
    "test.ts",
    "x_bench.ts",
    "_x.ts",
    "-x.ts",
    ".x.ts",
    "_lib/x.ts",
    "node_modules/x.js",
    "x.md",
    "it's.ts",
  ];
  using s = setUp({
    ...Object.fromEntries(Object.entries(files).map(([file, name]) => [`a/${file}`, plugin(name)])),
    ...Object.fromEntries(others.map((file) => [`a/${file}`, "throw 1"])),
    "a/c.cjs": 'module.exports = class { id = "c" }',
  });
  const names = [...Object.values(files), "c"].sort();
  assertEquals(await s.registry.list(), names);
  assertEquals(await Promise.all(names.map(s.id)), names);
  for (const spelling of ["chart/pieSlice", "Chart::PieSlice"]) {
    assertEquals(await s.id(spelling), "chart.pie_slice");
  }
  for (const name of ["_x", "x", "__proto__", "constructor"]) {
    await fails(() => s.id(name), NotFoundError);
  }
});

systemTest("folders with spaces, #, % and accents work however they are given", async () => {
  const odd = `my é #1 100%25${WINDOWS ? "" : "?"}`;
  using dir = tree({ [`${odd}/${odd}/x.ts`]: plugin("x"), [`${odd}/${odd}/y.ts`]: plugin("y") });
  const inner = `${odd}/${odd}`;
  for (
    const options of [
      { base: dir.url(`${odd}/main.ts`), path: `./${odd}/` },
      { base: dir.path(odd), path: odd },
      { base: dir.path(`${odd}/main.ts`), path: `../${inner}` },
      { path: dir.path(inner) },
      { path: new URL(dir.url(inner)) },
      {
        base: dir.base,
        path: "unmapped/",
        items: { x: `./${inner}/x.ts`, y: dir.path(`${inner}/y.ts`) },
      },
    ]
  ) assertEquals([...(await new Registry<unknown>(options).loadAll()).keys()], ["x", "y"]);
});

systemTest("the export is the default, else the name's, else the only class", async () => {
  using s = setUp({
    "a/first.ts": 'export class First {}; export default () => ({ id: "default" })',
    "a/big/foo-bar.ts":
      'export class Other {}; export const fooBar = 1; export class FooBar { id = "named" }',
    "a/third.ts":
      'export const n = 1; export function helper() {}; export class Only { id = "only" }',
    "a/old.js":
      'export default function Old() { this.id = "es5" }; Old.prototype.m = function () {}',
    "a/made.js": 'export default async function (id) { return { id: "called" } }',
    "a/value.ts": 'export default { id: "value" }',
    "a/built.cjs":
      'Object.defineProperty(exports, "__esModule", { value: true }); exports.default = class { id = "tsc" }',
  });
  assertEquals(
    await Promise.all(["first", "big.foo_bar", "third", "old", "made", "value", "built"].map(s.id)),
    ["default", "named", "only", "es5", "called", "value", "tsc"],
  );
});

const BROKEN = {
  syntax: ["export default class {", "syntax.ts:"],
  dependency: ['import "./_gone.ts"; export default 1', "_gone.ts"],
  link: ['import { no } from "./fine.ts"; export default no', "does not provide an export"],
  thrower: ['throw new RangeError("boom")', "boom"],
  late: ['await 1; throw "late boom"', "late boom"],
  empty: ["export const a = 1", "no usable export"],
  two: ["export class A {}; export class B {}", "more than one class"],
};
const brokenFiles = () =>
  Object.fromEntries(
    Object.entries(BROKEN).flatMap((
      [name, [source]],
    ) => [[`a/${name}.ts`, source!], [`b/${name}.ts`, plugin("below")]]),
  );

systemTest("a broken plugin is a LoadError, and never falls through", async () => {
  using s = setUp({ ...brokenFiles(), "a/fine.ts": plugin("fine") });
  for (const [name, [, words]] of Object.entries(BROKEN)) {
    assert(await s.registry.has(name));
    for (const _ of [1, 2]) {
      assert((await fails(() => s.id(name), LoadError, s.url(`a/${name}.ts`), words!)).cause);
    }
  }
  s.write("a/syntax.ts", plugin("mended"));
  assertEquals(await s.id("syntax"), "mended");
});

systemTest("loadAll names each broken plugin, and runs every module once", async () => {
  const healthy = Array.from({ length: 40 }, (_, i) => `p${i}`);
  const counted = (name: string) =>
    `import runs from "./_runs.ts"; runs.push("${name}"); ${plugin(name)}`;
  using s = setUp({
    ...brokenFiles(),
    "a/_runs.ts": "export default []",
    "a/fine.ts": plugin("fine"),
    ...Object.fromEntries(healthy.map((name) => [`a/${name}.ts`, counted(name)])),
  });
  const error = await fails(
    () => s.registry.loadAll(),
    AggregateError,
    "7 of 48",
    ...Object.keys(BROKEN).map((name) => `${name}.ts`),
  );
  Object.values(Object.fromEntries(Object.entries(BROKEN).sort())).forEach(([, words], index) => {
    assertInstanceOf(error.errors[index], LoadError);
    assertStringIncludes(error.errors[index].message, words!);
    assertFalse(/blob:|data:/.test(error.errors[index].message));
  });
  const { default: runs } = await import(s.url("a/_runs.ts"));
  assertEquals(runs.toSorted(), healthy.toSorted());
  assertEquals((await s.registry.loadAll(["P1", "p1", "p2"])).size, 2);
  assertEquals(runs.length, 40);
});

systemTest("a plugin may ask for another of its own batch while it loads", async () => {
  const asks = (other: string) =>
    `import { registry } from "./_host.ts"; export default { id: "via " + (await registry.item("${other}")).id }`;
  using s = setUp({
    "a/_host.ts":
      `import { Registry } from "${MOD}"; export const registry = new Registry({ base: import.meta.url, path: "./" })`,
    "a/a.ts": asks("m"),
    "a/m.ts": asks("z"),
    "a/z.ts": `await new Promise((go) => setTimeout(go, 20)); ${plugin("z")}`,
  });
  const { registry } = await import(s.url("a/_host.ts"));
  assertEquals((await registry.loadAll()).get("a").id, "via via z");
});

systemTest("a slow plugin does not hold up those asked for with it", async () => {
  using s = setUp({
    "a/_gate.ts": "export default Promise.withResolvers()",
    "a/slow.ts": `import gate from "./_gate.ts"; await gate.promise; ${plugin("slow")}`,
    "a/quick.ts": plugin("quick"),
  });
  const [slow, quick] = [s.id("slow"), s.id("quick")];
  assertEquals(await quick, "quick");
  (await import(s.url("a/_gate.ts"))).default.resolve();
  assertEquals(await slow, "slow");
});

systemTest(
  "each of many plugins is itself, beside one that waits and one that is broken",
  async () => {
    const names = Array.from({ length: 450 }, (_, n) => `p${n}`);
    const files = Object.fromEntries(
      names.map((name) => [`a/${name}.js`, `export default "${name}"`]),
    );
    using healthy = setUp(files);
    assertEquals<unknown>(
      await healthy.registry.loadAll(),
      new Map(names.map((name) => [name, name])),
    );

    using s = setUp({
      ...files,
      "a/_gate.js": "export default Promise.withResolvers()",
      "a/p250_waits.js": 'import gate from "./_gate.js"; export default await gate.promise',
      "a/p99_broken.js": "throw 1",
    });
    const [waits, broken] = [
      s.registry.load<string>("p250_waits"),
      fails(() => s.registry.load("p99_broken"), LoadError),
    ];
    assertEquals(await Promise.all(names.map((name) => s.registry.load<string>(name))), names);
    (await import(s.url("a/_gate.js"))).default.resolve("late");
    assertEquals((await Promise.all([waits, broken]))[0], "late");
  },
);

systemTest(
  "a plugin that has its export is not waited for by the module that it waits for",
  async () => {
    const registry = `import { Registry } from "@x/factory/registry";
    export const registry = new Registry({ base: import.meta, path: "./p/" });`;
    using dir = tree({
      "registry.js": registry,
      "p/self.js": `import { registry } from "../registry.js"; export default "self";
      console.log(await registry.load("self"));`,
      "main.js": `import "./p/cycle.js"; ${registry} console.log(await registry.load("cycle"));`,
      "p/cycle.js": 'import "../main.js"; export default "cycle"',
    });
    for (const [entry, name] of [["p/self.js", "self"], ["main.js", "cycle"]] as const) {
      const { out, err } = await deno("run", ["-A", dir.path(entry)]);
      assertEquals(out, `${name}\n`, err);
    }
  },
);

systemTest("a plugin that the host is still importing is waited for", async () => {
  using s = setUp({
    "a/_gates.ts": "export const entered = Promise.withResolvers(), left = Promise.withResolvers()",
    "host.ts": 'import "./a/slow.ts"',
    "a/slow.ts":
      `import * as gates from "./_gates.ts"; gates.entered.resolve(); await gates.left.promise; ${
        plugin("slow")
      }`,
  });
  const { entered, left } = await import(s.url("a/_gates.ts"));
  const host = import(s.url("host.ts"));
  await entered.promise;
  const slow = s.id("slow");
  await Promise.race([slow, sleep(100)]).finally(left.resolve);
  assertEquals(await slow, "slow");
  await host;
});

systemTest("a plugin that another is still importing is waited for", async () => {
  using s = setUp({
    "a/_gates.ts": "export const entered = Promise.withResolvers(), left = Promise.withResolvers()",
    "a/child.ts": 'import Parent from "./parent.ts"; export default class extends Parent {}',
    "a/parent.ts":
      `import * as gates from "./_gates.ts"; gates.entered.resolve(); await gates.left.promise; ${
        plugin("parent")
      }`,
  });
  const { entered, left } = await import(s.url("a/_gates.ts"));
  const child = s.id("child");
  await entered.promise;
  const both = Promise.all([child, s.id("parent")]);
  await Promise.race([both, sleep(100)]).finally(left.resolve);
  assertEquals(await both, ["parent", "parent"]);
});

systemTest("1,000 concurrent requests import once", async () => {
  using dir = tree({ "foo_bar.ts": plugin("x") });
  let imports = 0;
  const registry = new Registry({
    path: dir.root,
    importer: (specifier) => (imports++, import(specifier)),
  });
  const items = await Promise.all(
    Array.from({ length: 1000 }, (_, i) => registry.item(i % 2 ? "FooBar" : "foo-bar")),
  );
  assertEquals([imports, new Set(items).size], [1, 1000]);
});

systemTest("two spellings in one directory are an error that names both", async () => {
  using s = setUp({
    "a/foo_bar.ts": plugin("1"),
    "a/FooBar/mod.ts": plugin("2"),
    "a/ok.ts": plugin("ok"),
  });
  await fails(() => s.id("foo-bar"), LoadError, "foo_bar.ts", "FooBar/mod.ts");
  assertInstanceOf((await s.registry.explain("foo_bar")).error, LoadError);
  assertEquals(await s.id("ok"), "ok");
});

systemTest("a miss says where it looked, and suggests", async () => {
  using s = setUp({ "a/table.ts": "", "a/clock.ts": "" });
  const error = await fails(() => s.id("tabel"), NotFoundError);
  assertEquals(
    String(error),
    `widget error - Cannot find widget "tabel". Did you mean "table"?\n  looked in ${
      s.url("a/")
    } (2 widgets)\n  looked in ${s.url("b/")} (no such directory)`,
  );
  assertFalse(await s.registry.has("tabel"));
});

systemTest("links are followed, loops end, and a dangling link is broken", async () => {
  using s = setUp({
    "real/x.ts": plugin("x"),
    "a/sub/y.ts": plugin("y"),
    "b/gone.ts": plugin("below"),
  });
  const links = {
    "a/file.ts": "../real/x.ts",
    "a/dir": "../real",
    "a/sub/up": "..",
    "a/top": "..",
    "a/self": "self",
    "real/back": "../a",
    "a/gone.ts": "nowhere",
    "a/void": "nowhere",
  };
  for (const [name, target] of Object.entries(links)) s.link(name, target);
  assertEquals(await s.registry.list(), ["dir.x", "file", "gone", "sub.y"]);
  assertEquals(await s.id("dir/x"), "x");
  await fails(() => s.id("gone"), LoadError, "gone.ts");
}, NO_LINKS);

systemTest("links that multiply without looping are cut short", async () => {
  using s = setUp(Object.fromEntries(Array.from({ length: 31 }, (_, i) => [`d${i}/_keep`, ""])), [
    "./d0/",
  ]);
  for (let i = 0; i < 30; i++) for (const name of "lr") s.link(`d${i}/${name}`, `../d${i + 1}`);
  await fails(async () => s.id((await s.registry.list())[0]!), LoadError, "chains of links");
}, NO_LINKS);

systemTest("a refused permission names the flag, and a hostile name needs none", async () => {
  using dir = tree({
    "a/x.ts": plugin("x"),
    "a/shut/y.ts": plugin("y"),
    "b/shut/y.ts": plugin("below"),
    "main.js": `import { Registry } from "${MOD}";
      const registry = new Registry({ path: ["./a/", "./b/"] });
      const say = (work) => work.then((made) => made.id ?? made, (error) => error.name + " " + /--allow-\\w+/.exec(error.message));
      for (const name of ["x", "shut.y", "../main"]) console.log(await say(registry.item(name)));
      console.log(await say(registry.has("x")), await say(registry.list()));`,
  });
  const refused = "LoadError --allow-read";
  assertEquals(
    (await deno("run", [dir.path("main.js")])).out,
    `${refused}\n${refused}\nInvalidError null\n${refused} ${refused}\n`,
  );
  await fails(() => new Registry({ path: dir.root }).has("a/../x"), InvalidError);
  // Deno 2.5 refuses to list the parent of a denied folder too.
  if (Deno.version.deno.startsWith("2.5.")) return;
  const partly = await deno("run", [
    "--allow-read",
    `--deny-read=${dir.path("a/shut")}`,
    dir.path("main.js"),
  ]);
  assertStringIncludes(partly.out, `x\n${refused}\nInvalidError null\ntrue`);
});
