// On workerd, a promise belongs to the request that made it, and a module's top level has no timers.
import { assertEquals, assertMatch } from "@std/assert";
import { systemTest } from "./_helpers.ts";
import { lacks, WORKERD } from "./_runtimes.ts";
import { serveWorker } from "./_workerd.ts";

systemTest("shared work goes on after the request that began it has ended", async (t) => {
  await using worker = await serveWorker(`
    import { Depot } from "@x/factory/depot";
    import { Factory } from "@x/factory/factory";
    import { Hub } from "@x/factory/hub";
    import { Storage } from "@x/factory/storage";
    // Work cannot end before the second request has come, and needs the timers of the first.
    let isAskedAgain;
    async function slowly(value) {
      do await new Promise((go) => setTimeout(go, 5)); while (!isAskedAgain);
      return value;
    }
    const hubOf = (a) => new Hub({ items: { a }, components: { a: {} } });
    const starting = () => hubOf(() => ({ start: slowly, hi: () => "done" }));
    const [started, lazy, changed] = [starting(), starting(), starting()];
    const readied = hubOf(() => ({ start: ({ onReady }) => onReady(slowly), hi: () => "done" }));
    const depot = new Depot({ create: () => slowly({ text: "done" }) });
    const checked = new Depot({
      create: async () => "done",
      type: { "~standard": { version: 1, vendor: "test", validate: (value) => slowly({ value }) } },
    });
    const factory = new Factory(() => slowly("done"), { a: {} }, { cache: true });
    const records = new Map();
    const storage = new Storage({
      read: async (id) => records.get(id),
      write: async (id, record) => void records.set(id, await slowly(record)),
      remove: async (id) => records.delete(id),
      ids: async () => [...records.keys()],
    });
    const work = {
      start: () => started.start().then(() => started.first("hi")),
      onReady: () => readied.start().then(() => readied.first("hi")),
      get: async () => (await lazy.get("a")).hi(),
      configure: () => changed.configure("b", { type: "a" }).then(() => changed.first("hi")),
      depot: async () => (await depot.fetch("a")).text,
      type: () => checked.fetch("a"),
      factory: () => factory.resolve("a"),
      storage: () => storage.store("a", "done").then(() => storage.fetch("a")),
    };
    export default {
      async fetch({ url }) {
        const [, name, turn] = new URL(url).pathname.split("/");
        isAskedAgain = turn === "again";
        const result = work[name]();
        return new Response(isAskedAgain ? await result : "begun");
      },
    };`);
  for (const name of "start onReady get configure depot type factory storage".split(" ")) {
    await t.step(name, async () => {
      assertEquals(await worker.get(`/${name}/first`), "200 begun");
      assertEquals(await worker.get(`/${name}/again`), "200 done");
    });
  }
}, lacks(WORKERD));

systemTest("without nodejs_compat, a hub says what the runtime lacks", async () => {
  const source = `import { Hub } from "@x/factory/hub";
    const start = async () => await new Hub({ items: { a: () => ({}) }, components: { a: {} } }).start();
    export default { fetch: async () => new Response(await start().catch(String)) };`;
  await using worker = await serveWorker(source, []);
  assertMatch(await worker.get("/"), /^200 hub error - (?!There is a fault).*node:async_hooks/);
}, lacks(WORKERD));

systemTest(
  "a hub starts at the top level of a worker, and is changed and stopped in requests",
  async () => {
    await using worker = await serveWorker(`
    import { Hub } from "@x/factory/hub";
    class Greeter {
      static schema = { "~standard": { version: 1, validate: async (value) => ({ value }) } };
      constructor({ word }) { this.word = word }
      async start({ signal, onReady }) { signal.throwIfAborted(); onReady(() => this.word += "!") }
      async greet() { return this.word }
    }
    const hub = new Hub({
      items: { greeter: { import: async () => ({ default: Greeter }) }, stuck: () => ({ start: () => new Promise(() => {}) }) },
      components: { a: { type: "greeter", args: { word: "hi" } }, b: { type: "greeter", needs: "a", args: { word: "ho" } } },
      hookTimeout: 30000,
    }, { admit: async () => true });
    await hub.start();
    const first = await hub.call("greet");
    const work = {
      "/first": () => first,
      "/greet": () => hub.call("greet"),
      "/change": () => hub.configure("a", { args: { word: "hey" } }).then(work["/greet"]),
      "/late": () => hub.configure("stuck", { startTimeout: 1 }).catch((error) => error.message),
      "/stop": () => hub.stop().then(() => "stopped"),
    };
    export default { fetch: async ({ url }) => new Response(String(await work[new URL(url).pathname]())) };`);
    assertEquals([await worker.get("/first"), await worker.get("/greet")], [
      "200 hi!,ho!",
      "200 hi!,ho!",
    ]);
    assertEquals(await worker.get("/change"), "200 hey!,ho!");
    assertMatch(await worker.get("/late"), /^200 .*timed out/);
    assertEquals(await worker.get("/stop"), "200 stopped");
  },
  lacks(WORKERD),
);
