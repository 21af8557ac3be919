// What the hub does with real timers, uncaught errors and async contexts, on each runtime.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { deno, NO_SIGNALS, ROOT, spawn, systemTest, tree } from "../_helpers.ts";
import { BUN, installLibrary, lacks, onEveryRuntime, RUNTIMES } from "../_runtimes.ts";
import { startCli } from "../cli/_cli.ts";

const HUB = `const { Hub } = await import("@x/factory/hub");
  const sleep = (ms) => new Promise((go) => setTimeout(go, ms));
  const log = { debug() {}, info() {}, warn() {}, error() {} };`;
const FLUSHING = `export default () => ({
  stop: () => new Promise((go) => setTimeout(go, 100)).then(() => console.log("flushed")),
})`;

onEveryRuntime("a refused call that nobody awaits ends nothing", {
  files: {},
  script: `${HUB}
    const flushed = [];
    let timer;
    const items = {
      db: () => ({ stop: () => sleep(40).then(() => flushed.push("db")), outer: () => hub.call("tick") }),
      job: () => ({
        start: () => void (timer ??= setInterval(() => (hub.call("tick"), hub.call("outer"), hub.first("tick")), 2)),
        tick: () => sleep(1),
        stop: () => sleep(150),
      }),
    };
    const hub = new Hub({ items, components: { db: {}, job: { needs: "db", stopTimeout: 200 } }, log });
    await hub.start();
    await hub.restart("job");
    const stopping = hub.stop().catch(() => {});
    await until(() => hub.status().get("job").state !== "running");
    await assert.rejects(hub.call("tick"), /has been stopped/);
    await stopping;
    await sleep(10);
    clearInterval(timer);
    assert.deepEqual(flushed, ["db"]);`,
});

onEveryRuntime("a last server checks itself, finishes its requests and outlives its need", {
  files: {},
  script: `${HUB}
    const { createServer } = await import("node:http");
    let port = 0, db, isOver = false;
    async function ask(signal) {
      assert.ok(port);
      return await (await fetch("http://127.0.0.1:" + port, { headers: { connection: "close" }, signal })).text();
    }
    const server = () => ({
      start({ onReady, defer }) {
        onReady(async () => {
          const requests = new Set();
          const http = createServer((_, response) => {
            const answered = hub.first("read").catch(() => "down").then((text) => response.end(text));
            requests.add(answered);
          });
          await new Promise((go, fail) => http.on("error", fail).listen(0, "127.0.0.1", go));
          port = http.address().port;
          defer(() => (port = 0, http.close(), Promise.all(requests)));
          assert.equal(await ask(), "ready");
        });
      },
    });
    const store = () => ({
      text: "empty",
      start(context) { db = context; context.onReady(() => sleep(150).then(() => this.text = "ready")) },
      read() { return sleep(2).then(() => this.text) },
    });
    const warned = [];
    const hub = new Hub({
      items: { store, server },
      components: { store: { retries: 1 }, server: { needs: "store", wants: "*" } },
      log: { ...log, warn: (line) => warned.push(line) },
    });
    await hub.start();
    const seen = new Set();
    const clients = [1, 2, 3, 4].map(async () => {
      // Deno 2.5 never answers a connection that comes while the server closes.
      while (!isOver) seen.add(await ask(AbortSignal.timeout(1000)).catch(() => sleep(5).then(() => "down")));
    });
    await hub.restart("store");
    await sleep(20).then(() => db.fail(new Error("lost")));
    await until(() => hub.status().get("server").restarts === 2);
    assert.equal(await hub.first("read"), "ready");
    isOver = true;
    await Promise.all(clients);
    await hub.stop();
    assert.deepEqual([seen.has("empty"), warned.filter((line) => /wants|Gave up/.test(line))], [false, []]);`,
});

systemTest("run finishes its stop, though a timer's calls are refused meanwhile", async (t) => {
  using dir = tree({
    "package.json": '{ "type": "module" }',
    "app.json": JSON.stringify({ path: ".", components: { db: {}, job: { needs: "db" } } }),
    "db.js": FLUSHING,
    "job.js": `export default () => ({
      start: ({ hub }) => void setInterval(async () => { await hub.call("tick") }, 10),
      tick() {},
    })`,
  });
  await installLibrary(dir.root);
  for (const [runtime, [command, ...flags]] of Object.entries(RUNTIMES)) {
    const args = [...flags, dir.path("node_modules/@x/factory/dist/bin.js"), "run", "app.json"];
    await t.step(runtime, async () => {
      await using service = spawn(command!, args, { cwd: dir.root });
      await service.sees(/Running/);
      assertEquals((await service.stop("SIGTERM")).code, 0);
      for (const words of ["A call was refused", "flushed"]) {
        assertStringIncludes(service.output(), words);
      }
    });
  }
}, lacks(BUN) || NO_SIGNALS);

systemTest("run finishes a stop that a component has begun during the start", async () => {
  using dir = tree({
    "app.json": JSON.stringify({ path: ".", components: { db: {}, job: { needs: "db" } } }),
    "db.js": FLUSHING,
    "job.js": "export default () => ({ start: ({ hub }) => hub.stop() })",
  });
  await using service = startCli(dir.root, ["run", "app.json"]);
  assertEquals((await service.ended).code, 1);
  assertStringIncludes(service.output(), "flushed");
});

systemTest("async contexts work whatever has become of Deno's own record", async () => {
  const faults = {
    "is sound": "",
    "is gone": "core = undefined",
    "throws": "core.getAsyncContext = () => { throw new Error('moved') }",
    "does nothing": "core.setAsyncContext = () => {}",
    "is not the storages'":
      "let own; core = { getAsyncContext: () => own, setAsyncContext: (it) => own = it }",
  };
  for (const [fault, code] of Object.entries(faults)) {
    using dir = tree({
      "main.js": `import { AsyncLocalStorage } from "node:async_hooks";
        const { getAsyncContext, setAsyncContext } = Deno[Deno.internal].core;
        let core = { getAsyncContext, setAsyncContext };
        ${code};
        Deno.internal = Symbol();
        Deno[Deno.internal] = { core };
        const { asyncVariable, snapshot } = await import(${
        JSON.stringify(`file://${ROOT}internal/platform/async_variable.ts`)
      });
        const [variable, storage] = [asyncVariable(), new AsyncLocalStorage()];
        const later = () => new Promise((go) => setTimeout(() => go(variable.get())));
        const inside = storage.run("kept", snapshot);
        console.log(await variable.run("held", later), variable.get(), inside(() => storage.getStore()));`,
    });
    const { out, err } = await deno("run", ["-A", dir.path("main.js")]);
    assertEquals(out + err, "held undefined kept\n", fault);
  }
});
