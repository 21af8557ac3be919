// A hub whose plugins are packages: one that its author has linked, and one that is replaced on disk.
import { npmPackage, onEveryRuntime } from "../_runtimes.ts";

const HUB = `const { Hub } = await import("@x/factory/hub");
  const log = { debug() {}, info() {}, warn() {}, error() {} };`;
const PROJECT = { "package.json": '{ "type": "module", "dependencies": { "h-x": "1" } }' };

onEveryRuntime("watch follows a linked package, in a hub and in a registry", {
  files: {
    ...PROJECT,
    ...npmPackage("work/x", {
      "lib/main.js":
        'import word from "./deep/word.js"; export default () => ({ id: () => word + 1 })',
      "lib/deep/word.js": 'export default "a"',
    }, { name: "h-x", exports: "./lib/main.js" }),
  },
  prepare: (dir) => dir.link("node_modules/h-x", dir.path("work/x")),
  script: `${HUB}
    const place = { base: import.meta, path: "deps:h-{name}", log };
    const components = { x: {} };
    if (RUNTIME.startsWith("deno")) components.caged = { type: "x", isolate: true };
    const [hub, registry] = [new Hub({ ...place, components }), new Registry(place)];
    assert.equal(await registry.load("x"), (await import("h-x")).default);
    await hub.start();
    const watchers = [hub.watch(), registry.watch()];
    const all = async (id) =>
      [...await hub.call("id"), (await registry.item("x")).id()].every((each) => each === id);
    const edit = (file, from, to) => fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(from, to));
    assert.ok(await all("a1"));
    edit("work/x/lib/main.js", "+ 1", "+ 2");
    await until(() => all("a2"));
    if ((await import("node:module")).registerHooks && RUNTIME !== "bun") {
      edit("work/x/lib/deep/word.js", '"a"', '"b"');
      await until(() => all("b2"));
    }
    edit("work/x/package.json", "1.0.0", "1.1.0");
    await hub.restart("x");
    for (const watcher of watchers) watcher.close();
    await hub.stop();`,
});

const BROKEN = {
  "fails to load": "throw new Error('version 2 is broken')",
  "fails to start": "export default () => ({ start() { throw new Error('version 2 is broken') } })",
};
for (const [how, code] of Object.entries(BROKEN)) {
  onEveryRuntime(`after the rollback of a package that ${how}, the error has a code`, {
    files: {
      ...PROJECT,
      ...npmPackage("node_modules/h-x", { "index.js": code }, { version: "2.0.0" }),
    },
    script: `${HUB}
      const hub = new Hub({ base: import.meta, path: "deps:h-{name}", log, components: { x: { optional: true } } });
      await hub.start();
      await assert.rejects(hub.configure("x", {}), (error) => /is broken/.test(error) && !error.code);
      fs.writeFileSync("node_modules/h-x/index.js", "export default () => ({})");
      fs.writeFileSync("node_modules/h-x/package.json", '{ "name": "h-x", "version": "1.0.0", "type": "module" }');
      // A runtime that forgets a failed import gets the new code, which is as good.
      for (const change of [() => hub.configure("x", {}), () => hub.patch("x", {}), () => hub.restart("x")]) {
        await change().then(
          () => assert.equal(hub.status().get("x").state, "running"),
          (error) => assert.deepEqual([error.code, error.component], ["ERR_RESTART_NEEDED", "x"], String(error)),
        );
      }
      await hub.stop();`,
  });
}
