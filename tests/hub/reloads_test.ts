// A `Registry` keeps its last good version by the same rules as a hub.
import { onEveryRuntime } from "../_runtimes.ts";

onEveryRuntime("an emptied CommonJS file does not replace a registry's plugin", {
  files: { "p/auth.cjs": 'module.exports = { id: "auth" }', "p/blank.cjs": "" },
  script: `
    const registry = new Registry({ base: import.meta, path: ["./first/", "./p/"] });
    assert.equal(await ids(registry, "auth"), "auth");
    // One that has never had code is a plugin, where the runtime takes it as CommonJS.
    if (RUNTIME !== "bun") await registry.item("blank");
    fs.writeFileSync("p/auth.cjs", " \\n");
    const { changed, failed } = await registry.reload();
    assert.deepEqual([changed, [...failed.keys()], await id(registry, "auth")], [[], ["auth"], "auth"]);
    assert.match(failed.get("auth").message, /is empty/);
    assert.equal(await id(new Registry({ base: import.meta, path: "./p/" }), "auth"), "LoadError");

    fs.writeFileSync("p/auth.cjs", 'module.exports = { id: "mended" }');
    await registry.reload();
    fs.mkdirSync("first");
    fs.writeFileSync("first/auth.cjs", "");
    await registry.reload();
    assert.equal(await id(registry, "auth"), "mended");`,
});

onEveryRuntime("reload tries an unchanged broken plugin ever more seldom, unless it is named", {
  files: { "p/a.js": 'export default class { id = "old" }' },
  script: `
    const registry = new Registry({ base: import.meta, path: "./p/" });
    await registry.item("a");
    const flaky = (id) => 'globalThis.tries++; if (!globalThis.isUp) throw new Error("down");' + plugin(id);
    Object.assign(globalThis, { tries: 0, isUp: false });
    fs.writeFileSync("p/a.js", flaky("new"));
    for (let n = 0; n < 100; n++) assert.match((await registry.reload()).failed.get("a").message, /down/);
    assert.equal(globalThis.tries, 9);
    globalThis.isUp = true;
    assert.deepEqual((await registry.reload("a")).changed, ["a"]);

    globalThis.isUp = false;
    fs.writeFileSync("p/a.js", flaky("newer"));
    await registry.reload();
    globalThis.isUp = true;
    await registry.reload();
    assert.equal(await id(registry, "a"), "newer");`,
});
