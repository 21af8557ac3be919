// Reloading what plugins import, and what links lead to.
import { assertEquals } from "@std/assert";
import { fails, NO_LINKS, plugin, systemTest, tree } from "../_helpers.ts";
import { onEveryRuntime } from "../_runtimes.ts";
import { LoadError, Registry } from "../../mod.ts";
import { canRedirectImports } from "../../internal/platform/modules.ts";

const NO_HOOKS = !canRedirectImports() && "needs registerHooks";

onEveryRuntime("a helper reloads the plugins that import it, or else says once that it cannot", {
  files: {
    "single.js": "globalThis.singles = (globalThis.singles ?? 0) + 1",
    "p/_lib/deep.js": 'export default "1"',
    "p/_middle.js": 'import "./_cycle.js"; export { default } from "./_lib/deep.js"',
    "p/_cycle.js": 'import "./_middle.js"',
    "p/_state.js": "globalThis.states = (globalThis.states ?? 0) + 1",
    "p/direct.js":
      'import id from "./_lib/deep.js"; import "../single.js"; import "./_state.js"; export default { id }',
    "p/far.js": 'import id from "./_middle.js"; export default { id }',
    "p/other.js": 'import "./_state.js"; export default { id: "other" }',
    "p/_old.cjs": 'module.exports = "1"',
    "p/old.cjs": 'module.exports = { id: require("./_old.cjs") }',
  },
  script: `
    const warnings = [];
    const registry = new Registry({ path: "./p/", log: { debug() {}, info() {}, error() {}, warn: (line) => warnings.push(line) } });
    const able = RUNTIME !== "bun" && "registerHooks" in await import("node:module");
    assert.ok(able || RUNTIME !== "deno");
    await registry.loadAll();
    fs.writeFileSync("p/_old.cjs", 'module.exports = "2"');
    assert.deepEqual([(await registry.reload()).changed, await id(registry, "old"), warnings], [["old"], "2", []]);
    for (const version of ["2", "3"]) {
      fs.writeFileSync("p/_lib/deep.js", 'export default "' + version + '"');
      assert.deepEqual((await registry.reload()).changed, able ? ["direct", "far"] : []);
      assert.equal(await ids(registry, "direct far"), able ? version + " " + version : "1 1");
    }
    assert.deepEqual([singles, states, warnings.length], [1, 1, able ? 0 : 1]);
    if (!able) assert.match(warnings[0], /deep.js.*restart/);
    else {
      fs.writeFileSync("p/_lib/deep.js", "export default {{");
      assert.deepEqual([...(await registry.reload()).failed.keys()].sort(), ["direct", "far"]);
      const watcher = registry.watch();
      await new Promise((go) => setTimeout(go, 200));
      fs.writeFileSync("p/_lib/deep.js", 'export default "4"');
      await until(async () => await ids(registry, "direct far") === "4 4");
      watcher.close();
    }`,
});

onEveryRuntime("a link that is pointed elsewhere gives the new code", {
  files: Object.fromEntries(["1", "2", "3"].flatMap((n) => [
    [`releases/${n}/p/a.js`, plugin(n)],
    [`releases/${n}/p/c.cjs`, `module.exports = { id: "${n}" }`],
    [`map/..${n}/k.js`, plugin(n)],
  ])),
  script: `
    const point = (link, target) => (fs.symlinkSync(target, link + "_tmp"), fs.renameSync(link + "_tmp", link));
    point("current", "releases/1"), point("map/..data", "..1"), fs.symlinkSync("..data/k.js", "map/k.js");
    const registry = new Registry({ path: ["./current/p/", "./map/"] });
    assert.equal(await ids(registry, "a c k"), "1 1 1");
    point("current", "releases/2"), point("map/..data", "..2");
    assert.deepEqual([(await registry.reload()).changed, await ids(registry, "a c k")], [["a", "c", "k"], "2 2 2"]);
    let reloads = 0;
    const watcher = registry.watch(() => reloads++);
    const quiet = () => new Promise((go) => setTimeout(go, 300));
    await until(() => reloads).then(quiet);
    point("map/..data", "..3");
    await until(async () => await id(registry, "k") === "3").then(quiet);
    point("current", "releases/3");
    await until(async () => await ids(registry, "a c") === "3 3");
    watcher.close();`,
});

onEveryRuntime("a plugin that is stuck fails alone, and holds up no later reload", {
  files: { "p/a.js": plugin("1"), "p/b.js": plugin("1") },
  script: `
    const STUCK = "await new Promise((go) => (globalThis.gates ??= []).push(go)); export default {};";
    const [quick, patient] = [{ loadTimeout: 1000 }, {}].map((more) => new Registry({ path: "./p/", ...more }));
    await quick.loadAll(), await patient.loadAll();
    fs.writeFileSync("p/a.js", STUCK), fs.writeFileSync("p/b.js", plugin("2"));
    const { changed, failed } = await quick.reload();
    assert.deepEqual([changed, await ids(quick, "a b")], [["b"], "1 2"]);
    assert.match(failed.get("a").message, /"a".*within 1000 ms/);
    assert.equal(await id(new Registry({ path: "./p/", loadTimeout: 20 }), "a"), "LoadError");
    const waiting = patient.reload();
    await until(async () => await id(patient, "b") === "2");
    fs.writeFileSync("p/a.js", plugin("3"));
    assert.deepEqual([(await patient.reload()).changed, (await waiting).changed], [["a"], ["b"]]);
    gates.forEach((go) => go());
    await new Promise((go) => setTimeout(go, 50));
    assert.equal(await id(patient, "a"), "3");`,
});

systemTest("a reload names what has appeared, once", async () => {
  using dir = tree({ "a.ts": plugin("a") });
  const registry = new Registry({ path: dir.root, filter: { exclude: "c" } });
  await registry.item("a");
  dir.write("b.ts", ""), dir.write("c.ts", "");
  assertEquals([(await registry.reload()).added, (await registry.reload()).added], [["b"], []]);
});

systemTest("a helper that was missing or malformed at first loads once it is mended", async () => {
  for (const first of [{}, { "p/_h.js": "export default (" }] as Record<string, string>[]) {
    using dir = tree({ "p/a.js": 'export { default } from "./_h.js"', ...first });
    const registry = new Registry({ base: dir.base, path: ["./p/"] });
    await fails(() => registry.load("a"), LoadError);
    for (const value of [2, 3]) {
      dir.write("p/_h.js", `export default ${value}`);
      await registry.reload();
      assertEquals(await registry.load("a"), value);
    }
    for (const wait of ["", "await 0;"]) {
      dir.write(
        "p/_h.js",
        `globalThis.runs = (globalThis.runs ?? 0) + 1; ${wait} throw new Error("no"); export default 4`,
      );
      assertEquals([...(await registry.reload()).failed.keys()], ["a"]);
      assertEquals([await registry.load("a"), Reflect.get(globalThis, "runs")], [3, 1]);
      Reflect.deleteProperty(globalThis, "runs");
    }
  }
}, NO_HOOKS);

systemTest(
  "a helper reloads behind a link that no look-up came by, and from CommonJS",
  async () => {
    using dir = tree({
      "p/a.js": 'export { default } from "../shared/h.js"',
      "p/b.cjs": 'module.exports = async () => (await import("./_h.js")).default',
      "p/group/.keep": "",
      "p/_h.js": "export default 1",
      "shared/h.js": "export default 1",
    });
    Deno.symlinkSync(dir.path("shared"), dir.path("p/group/shared"));
    const registry = new Registry({ base: dir.base, path: ["./p/"] });
    const values = async () => [await registry.item("a"), await registry.item("b")];
    assertEquals(await values(), [1, 1]);
    for (const file of ["shared/h.js", "p/_h.js"]) dir.write(file, "export default 2");
    assertEquals((await registry.reload()).changed, ["a", "b"]);
    assertEquals(await values(), [2, 2]);
  },
  NO_HOOKS || NO_LINKS,
);

onEveryRuntime("a helper that a package.json leads to is reloaded, or else warned of", {
  files: {
    "package.json": JSON.stringify({ type: "module", imports: { "#both": "./p/_hosts.js" } }),
    "p/_hosts.js": 'export default "1"',
    "p/both/package.json": JSON.stringify({ type: "module", imports: { "#both": "./_h.js" } }),
    "p/both/index.js": 'import id from "#both"; export default { id }',
    "p/both/_h.js": 'export default "1"',
    "p/own/package.json": JSON.stringify({ type: "module", imports: { "#h": "./_h.js" } }),
    "p/own/index.js": 'import id from "#h"; export default { id }',
    "p/own/_h.js": 'export default "1"',
    "p/self/package.json": JSON.stringify({
      name: "self",
      type: "module",
      exports: { ".": "./index.js", "./*": "./_lib/*.js" },
    }),
    "p/self/index.js": 'import id from "self/h"; export default { id }',
    "p/self/_lib/h.js": 'export default "1"',
    "p/dual/package.json": JSON.stringify({
      imports: { "#h": { import: "./_h.mjs", require: "./_h.cjs" } },
    }),
    "p/dual/index.cjs": 'module.exports = { id: require("#h") }',
    "p/dual/_h.cjs": 'module.exports = "1"',
    "p/main.cjs": 'module.exports = { id: require("./_d") }',
    "p/_d/package.json": '{ "type": "commonjs", "main": "lib/m" }',
    "p/_d/index.js": 'module.exports = "not the main"',
    "p/_d/lib/m.js": 'module.exports = "1"',
  },
  script: `
    const warnings = [];
    const registry = new Registry({ path: "./p/", log: { debug() {}, info() {}, error() {}, warn: (line) => warnings.push(line) } });
    const able = RUNTIME !== "bun" && "registerHooks" in await import("node:module");
    assert.equal(await ids(registry, "own self dual main"), "1 1 1 1");
    for (const file of ["p/dual/_h.cjs", "p/_d/lib/m.js"]) fs.writeFileSync(file, 'module.exports = "2"');
    assert.deepEqual([(await registry.reload()).changed, await ids(registry, "dual main"), warnings], [["dual", "main"], "2 2", []]);
    for (const file of ["p/own/_h.js", "p/self/_lib/h.js"]) fs.writeFileSync(file, 'export default "2"');
    await registry.reload();
    assert.equal(await ids(registry, "own self"), able ? "2 2" : "1 1");
    assert.deepEqual(warnings.map((line) => /p.(own|self).*h.js.*restart/.exec(line)[1]).sort(), able ? [] : ["own", "self"]);
    assert.equal(await id(registry, "both"), "1");
    const taken = RUNTIME.startsWith("deno") ? "p/_hosts.js" : "p/both/_h.js";
    fs.writeFileSync(taken, 'export default "2"');
    await registry.reload();
    assert.equal(await id(registry, "both"), able ? "2" : "1");
    if (!able) assert.ok(warnings[2].includes(taken));`,
});
