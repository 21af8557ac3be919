// `retryStart`, `broadcast`, and what the status and the log say of a plugin.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { Hub, type Settled } from "../../hub/mod.ts";
import { BuildError, Exception, InvalidError } from "../../mod.ts";
import { fails, memoryLog, sleep, systemTest, tree } from "../_helpers.ts";
import { npmPackage, onEveryRuntime, RUNTIMES } from "../_runtimes.ts";
import { app } from "./_app.ts";
import { clockTest } from "./_clock.ts";
import { boom } from "./_parts.ts";

clockTest("retryStart brings up a device that is unreachable at first", async (now) => {
  for (const [own, shared] of [[true, undefined], [undefined, "true"], [false, true]] as const) {
    const began = now();
    const { hub, states } = app({
      device: { retries: 5, retryStart: own, start: () => now() - began < 300 && boom() },
      panel: { needs: "device" },
    }, { optional: true, retryStart: shared });
    await hub.start();
    assertEquals([states(), now()], ["failed waiting", began]);
    assertEquals("retryAt" in hub.status().get("device")!, own !== false);
    await sleep(301);
    assertEquals(states(), own === false ? "failed waiting" : "running running");
    await hub.stop();
  }
});

clockTest("retryStart makes as many retries as are allowed, anew after a restart", async () => {
  let starts = 0;
  const { hub, errors } = app({
    device: { optional: true, retries: 2, retryStart: true, start: () => (starts++, boom()) },
  });
  await hub.start().then(() => sleep(2000));
  assertEquals([starts, errors().length], [3, 3]);
  await fails(() => hub.restart("device"), BuildError, "boom").then(() => sleep(2000));
  assertEquals([starts, hub.status().get("device")!.retryAt], [6, undefined]);
  await hub.stop();
});

clockTest("retryStart covers neither a required component nor a refused change", async () => {
  const required = app({ db: { retries: 2, retryStart: true, start: boom } });
  await fails(() => required.hub.start(), BuildError, "boom");
  const { hub, ids } = app({
    db: { optional: true, retries: 2, retryStart: true, start: (_, life) => life === 2 && boom() },
  });
  await hub.start();
  await fails(() => hub.configure("db", { args: 2 }), BuildError, "boom").then(() => sleep(2000));
  assertEquals(await ids(), "db3");
  await hub.stop();
});

clockTest("a first start's retry waits for a slow start, and the hub gets ready", async () => {
  const ready: string[] = [];
  const { hub, ids } = app({
    device: {
      optional: true,
      retries: 1,
      retryStart: true,
      start: ({ onReady }, life) => life === 1 ? boom() : onReady(() => ready.push("device")),
    },
    web: {
      wants: "device",
      start: ({ onReady }) => (onReady(() => ready.push("web")), sleep(500)),
    },
  });
  await hub.start().then(() => sleep(1000));
  assertEquals([await ids(), ready.slice(-2)], ["device2 web2", ["device", "web"]]);
  await hub.stop();
});

const shown = (results: Settled<unknown>[]) =>
  results.map((each) => each.status === "fulfilled" ? each.value : `${each.name}!`).join(" ");

clockTest("in a broadcast hung listeners delay no other, and count as failed", async (now) => {
  const { hub } = app({ a: {}, b: {}, c: {}, d: {} }, { hookTimeout: 100 });
  let heardAt;
  const work = (name: string) =>
    name === "d" ? heardAt = now() : name === "c" ? boom() : new Promise(() => {});
  assertEquals([shown(await hub.broadcast("id", work)), heardAt, now()], ["a! b! c! d1", 0, 100]);
  await fails(() => hub.call("id", work), Exception, "timed out");
  await hub.restart("a");
  assertEquals(Array.from(hub.status().values(), (it) => it.failedCalls), [2, 1, 1, 0]);
  assertEquals(await hub.broadcast("nobody"), []);
  await hub.stop();
});

clockTest("a change waits for a broadcast, and a broadcast for a change", async () => {
  const { hub } = app({ a: { start: () => sleep(10) }, b: {} });
  await hub.start();
  const before = hub.broadcast("id", () => sleep(50));
  const during = sleep(55).then(() => hub.broadcast("id"));
  await hub.restart("a");
  assertEquals([shown(await before), shown(await during)], ["a1 b1", "a2 b1"]);
  await hub.stop();
  hub.broadcast("id");
  await fails(() => hub.broadcast("id"), InvalidError, "has been stopped");
});

clockTest("a broadcast reaches each listener once, though the first ends another", async () => {
  for (const [optional, expected] of [[true, "a1 c1"], [false, "a1 b2 c1"]] as const) {
    const { hub, contexts } = app({ a: {}, b: { optional, retries: 1 }, c: {} });
    await hub.start();
    const work = (name: string) => name === "a" && contexts.b!.fail("lost");
    assertEquals(shown(await hub.broadcast("id", work)), expected);
    await hub.stop();
  }
});

systemTest("status has the version of the code that is in use", async () => {
  const code = { "index.js": "export default () => ({})" };
  const installed = (version: string) =>
    npmPackage("node_modules/pkg", code, { version, exports: "./index.js" });
  using dir = tree({
    ...installed("1.0.0"),
    "package.json": '{ "version": "9.0.0" }',
    "lone.js": code["index.js"],
  });
  await using hub = new Hub({
    base: dir.base,
    path: "./",
    items: { pkg: dir.url("node_modules/pkg/index.js") },
    components: { plain: { type: "pkg" }, far: { type: "pkg", isolate: true }, lone: {} },
    log: memoryLog(),
  });
  const versions = () => Array.from(hub.status().values(), ({ version }) => version);
  await hub.start();
  assertEquals(versions(), ["1.0.0", "1.0.0", undefined]);
  for (const [file, text] of Object.entries(installed("2.0.0"))) dir.write(file, text);
  // Only a new process can load the upgrade.
  for (const name of ["plain", "far"]) await hub.configure(name, { args: { again: true } });
  assertEquals(versions(), ["1.0.0", "2.0.0", undefined]);
});

const FAULTY = `export default ({ at }, { db }) => ({
  start() { if (at === "start") throw new Error("bad start") },
  async work() { await null; throw new Error("bad work") },
  async save() { await db.write() },
  stop() { if (at === "stop") throw new Error("bad stop") },
})`;

onEveryRuntime("a failure's log line has the plugin's own file and line", {
  files: {
    "plugins/faulty.js": FAULTY,
    "plugins/db.js": 'export default () => ({ write() { throw new Error("bad write") } })',
    "plugins/broken.js": '\nthrow new Error("bad module")',
    ...npmPackage("plugins/node_modules/pkg", { "index.js": FAULTY }),
  },
  script: `
    const { Hub } = await import("@x/factory/hub");
    for (const [isolate, wrapErrors] of [[false, true], [false, false], [true, true]]) {
      const lines = [];
      const log = { debug() {}, info() {}, warn() {}, error: (line) => lines.push(line) };
      const part = (type, at) => ({ type, isolate, needs: "db", args: { at } });
      const hub = new Hub({
        base: import.meta, path: "./\${DIR}/", env: { DIR: "plugins" }, optional: true, log, wrapErrors,
        items: { pkg: "./plugins/node_modules/pkg/index.js" },
        executable: ${JSON.stringify(RUNTIMES.deno[0])},
        components: { db: {}, a: part("faulty", "start"), b: part("faulty", "stop"), c: part("broken"), d: part("pkg", "start") },
      });
      await hub.settle("work");
      if (!isolate) await hub.settle("save");
      await hub.stop().catch(() => {});
      const places = lines.map((line) => /bad (\\w+)[^]* \\(at .*[/](\\w+\\.js:\\d+):\\d+\\)$/.exec(line)?.slice(1).join(" ") ?? line);
      const write = isolate ? [] : ["write faulty.js:4"];
      assert.deepEqual(places.sort(), ["module broken.js:2", "start faulty.js:2", "start index.js:2", "stop faulty.js:5", "work faulty.js:3", ...write]);
    }`,
});

systemTest("the line of a reloaded plugin that is refused names its file as it is", async () => {
  using dir = tree({ "a.js": "export default () => ({})" });
  const log = memoryLog();
  await using hub = new Hub({ base: dir.base, path: "./", components: { a: {} }, log });
  await hub.start();
  dir.write("a.js", 'export default () => ({\n start() { throw new Error("bad") } })');
  const { message } = await fails(() => hub.restart("a"), BuildError);
  assert(message.endsWith("bad"));
  assertMatch(log.lines.find((line) => /^error/.test(line))!, /bad \(at file:.*\/a\.js:2:18\)$/);
});
