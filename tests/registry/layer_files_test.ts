// Layers whose plugins are files and packages.
import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { IsolatedRegistry } from "../../isolate/mod.ts";
import { InvalidError, LoadError, Registry } from "../../mod.ts";
import { deno, fails, memoryLog, MOD, systemTest, tree, until } from "../_helpers.ts";
import { npmPackage, onEveryRuntime } from "../_runtimes.ts";

const plain = (text: string) => `export default () => "${text}"`;
const wrap = (mark: string) => `export const wrap = (inner) => () => "${mark}(" + inner() + ")"`;

function setUp(files: Record<string, string>) {
  const dir = tree(files);
  const log = memoryLog();
  const site = new Registry({ base: dir.base, path: ["./site/"], log });
  return { ...dir, log, site, tenant: site.extend({ path: ["./tenant/"] }) };
}

systemTest("a child follows its parent's reload, and keeps its own files", async () => {
  using s = setUp({ "site/a.js": plain("1"), "site/b.js": plain("1"), "tenant/a.js": wrap("w") });
  assertEquals([await s.tenant.item("a"), await s.tenant.item("b")], ["w(1)", "1"]);
  const before = await s.tenant.load("a");
  await s.site.reload();
  assertStrictEquals(await s.tenant.load("a"), before);

  s.write("site/a.js", plain("2")), s.write("tenant/a.js", "not yet saved whole (");
  Deno.removeSync(s.path("site/b.js"));
  await s.site.reload();
  assertEquals([await s.tenant.item("a"), await s.tenant.list()], ["w(2)", ["a"]]);
});

systemTest("a child's reload covers its parents, and reports what the child sees", async () => {
  const names = ["wrapped", "shadowed", "shared", "gone", "broken"];
  using s = setUp({
    ...Object.fromEntries(names.map((name) => [`site/${name}.js`, plain("1")])),
    "tenant/wrapped.js": wrap("w"),
    "tenant/shadowed.js": plain("own"),
  });
  await Promise.all([s.site.loadAll(), s.tenant.loadAll()]);
  for (const name of ["wrapped", "shadowed", "shared", "new"]) {
    s.write(`site/${name}.js`, plain("2"));
  }
  s.write("site/broken.js", "("), Deno.removeSync(s.path("site/gone.js"));
  const { failed, ...report } = await s.tenant.reload();
  assertEquals(report, { added: ["new"], changed: ["shared", "wrapped"], removed: ["gone"] });
  assertEquals([...failed.keys()], ["broken"]);
  assertEquals(
    await Promise.all(["wrapped", "shadowed", "broken"].map((name) => s.tenant.item(name))),
    ["w(2)", "own", "1"],
  );
  assertEquals(await s.tenant.reload().then(({ changed }) => changed), []);

  s.write("tenant/wrapped.js", "export const wrap = () => { throw new Error('no') }");
  assert((await s.tenant.reload()).failed.has("wrapped"));
  assertEquals(await s.tenant.item("wrapped"), "w(2)");
  s.write("tenant/wrapped.js", wrap("v")), Deno.removeSync(s.path("tenant/shadowed.js"));
  assertEquals((await s.tenant.reload()).changed, ["shadowed", "wrapped"]);
  assertEquals([await s.tenant.item("wrapped"), await s.tenant.item("shadowed")], ["v(2)", "2"]);

  Deno.removeSync(s.path("site/wrapped.js"));
  assert((await s.tenant.reload()).failed.has("wrapped"));
  await fails(() => s.tenant.item("wrapped"), LoadError, "lies below");
});

systemTest("a wrap and its original reload within one path", async () => {
  using dir = tree({ "top/a.js": wrap("w"), "low/a.js": plain("1") });
  const registry = new Registry({ base: dir.base, path: ["./top/", "./low/"], log: memoryLog() });
  assertEquals(await registry.item("a"), "w(1)");
  dir.write("low/a.js", plain("2"));
  assertEquals([(await registry.reload()).changed, await registry.item("a")], [["a"], "w(2)"]);
  Deno.removeSync(dir.path("low/a.js"));
  assertEquals([(await registry.reload()).failed.size, await registry.item("a")], [1, "w(2)"]);
});

systemTest("a child's watch sees its parent's folders", async () => {
  using s = setUp({ "site/a.js": plain("1"), "tenant/a.js": wrap("w") });
  await using _watcher = s.tenant.watch();
  await s.tenant.item("a");
  s.write("site/a.js", plain("2"));
  await until(async () => await s.tenant.item("a") === "w(2)");
  s.write("tenant/a.js", wrap("v"));
  await until(async () => await s.tenant.item("a") === "v(2)");
});

systemTest("explain, about and a miss go through the layers", async () => {
  using s = setUp({ "site/a.js": `/** Says one. */ ${plain("1")}`, "tenant/a.js": wrap("w") });
  const { winner, shadows } = await s.tenant.explain("a");
  assertEquals([winner, shadows], [s.url("tenant/a.js"), [s.url("site/a.js")]]);
  assertEquals((await s.site.extend().about("a")).description, "Says one.");
  assertEquals((await s.tenant.describeItem("a")).description, "Says one.");
  await fails(() => s.tenant.item("b"), Error, `${s.url("tenant")}/ (1`, `${s.url("site")}/ (1`);
});

systemTest("a module that waits for its own name while it loads is told of wrap", async () => {
  using dir = tree({
    "app.js": `import { Registry } from "${MOD}";
      export const app = new Registry({ base: import.meta, path: ["./top/", "./low/"] });`,
    "top/a.js": `import { app } from "../app.js"; export default await app.load("a");`,
    "low/a.js": plain("1"),
    "main.js":
      `import { app } from "./app.js"; await app.item("a").catch((error) => console.log(String(error)));`,
  });
  const { out } = await deno("run", ["-R", dir.path("main.js")]);
  assert(/own name while it loads.*"wrap"/.test(out), out);
});

systemTest("a parent does not keep its children alive, and they are small", async () => {
  using dir = tree({
    "main.js": `import { Widgets } from "${MOD}";
      const site = Widgets.extend({ items: { a: () => 1 } });
      const collect = async () => { await new Promise((go) => setTimeout(go)); gc(); return Deno.memoryUsage().heapUsed };
      const used = async () => { const child = site.extend(); await child.widget("a"); return child };
      const ref = new WeakRef(await used());
      const before = await collect();
      const kept = Array.from({ length: 5000 }, () => site.extend());
      console.log(JSON.stringify([!ref.deref(), (await collect() - before) / kept.length < 1500]));`,
  });
  const { out, err } = await deno("run", ["-R", "--v8-flags=--expose-gc", dir.path("main.js")]);
  assertEquals(out, "[true,true]\n", err);
});

Deno.test("a hub and an isolated registry refuse a registry in their path", async () => {
  const path = [new Registry()] as never;
  await fails(() => new Hub({ path, components: {} }), InvalidError, "path");
  await fails(() => new IsolatedRegistry({ path }), InvalidError, "path");
});

onEveryRuntime("a child knows its parent's packages by each name, and can wrap one", {
  files: {
    "package.json": '{ "type": "module", "dependencies": { "@acme/w-card": "1" } }',
    ...npmPackage("node_modules/@acme/w-card", { "index.js": plain("pack") }),
    "tenant/acme/card.js": wrap("w"),
  },
  script: `const site = new Registry({ base: import.meta, path: ["deps:w-{name}"] });
    assert.equal(await site.extend().item("@acme/w-card"), "pack");
    assert.equal(await site.extend({ path: "./tenant/" }).item("@acme/card"), "w(pack)");`,
});

systemTest(
  "a save that spoils a schema or slots keeps the last good version, and is blamed",
  async () => {
    const box = (slots: string) => `export const slots = ${slots}; ${plain("box")}`;
    using s = setUp({
      "site/a.js": box("{}"),
      "site/b.js": box("[]"),
      "tenant/a.js": wrap("w"),
      "tenant/b.js": wrap("w"),
    });
    await fails(() => s.tenant.buildTree({ type: "b" }), LoadError, s.url("site/b.js"));
    assertEquals(await s.tenant.buildTree({ type: "a" }), "w(box)");
    for (
      const [file, text] of [["site/a.js", box('{ a: "few" }')], [
        "tenant/a.js",
        `export const schema = 1; ${wrap("v")}`,
      ]]
    ) {
      s.write(file!, text!);
      assert((await s.tenant.reload()).failed.get("a")!.message.includes(s.url(file!)));
      assertEquals(await s.tenant.buildTree({ type: "a" }), "w(box)");
    }
  },
);
