// Things that fall in the middle of each other, too seldom for the model test to be sure of them.
import { assertEquals, assertMatch } from "@std/assert";
import { Hub, type StartContext } from "../../hub/mod.ts";
import { BuildError, Depot, InvalidError } from "../../mod.ts";
import { fails, memoryLog, sleep, systemTest, tree } from "../_helpers.ts";
import { app } from "./_app.ts";
import { clockTest } from "./_clock.ts";
import { boom } from "./_parts.ts";

const never = () => new Promise<never>(() => {});

clockTest("a stop does not wait for a plugin that is loading", async () => {
  const hub = new Hub({ items: { a: { import: never } }, components: { a: {} } });
  await Promise.all([
    fails(() => hub.start(), InvalidError, "stopped"),
    sleep(5).then(() => hub.stop()),
  ]);
});

clockTest(
  "a stop refuses a start's calls, and those that a change which it cut short held",
  async () => {
    const { hub, ids } = app({
      auth: {},
      web: {
        wants: "auth",
        hooks: "none",
        start: (_, life) => life > 1 && sleep(10).then(() => fails(ids, InvalidError)),
        stop: () => sleep(10),
      },
      route: { before: "web" },
    });
    await hub.start();
    const cut = fails(() => hub.configure("auth", { enabled: false }), InvalidError, "stopped");
    const stopping = sleep(15).then(() => hub.stop());
    await sleep(25).then(() => fails(ids, InvalidError, "stopped"));
    assertEquals(hub.status().get("web")!.state, "stopping");
    await Promise.all([cut, stopping]);
  },
);

Deno.test("a stop leaves no timer of a retry behind", {
  sanitizeOps: true,
  sanitizeResources: true,
}, async () => {
  const { hub, contexts } = app({ a: { retries: 1 } });
  await hub.start();
  contexts.a!.fail("lost");
  await hub.stop();
  assertEquals(hub.status().get("a")!.restarts, 0);
});

clockTest("a restart that a request asks for is not in that request's scope", async () => {
  const requests = new Depot({ create: () => ({}), perScope: true });
  const { hub, ids } = app({ a: { start: () => requests.fetch("shared") } });
  await hub.start();
  await requests.scope(() => hub.restart("a"));
  assertEquals(await ids(), "a2");
  await hub.stop();
});

clockTest(
  "to a hub that is a component, the start of the hub around it is an outsider",
  async () => {
    const inner = app({ db: {} });
    const outer = app({
      module: {
        start: () => inner.hub.restart("db").then(() => inner.ids()),
        stop: () => inner.hub.stop(),
      },
    });
    await outer.hub.start();
    await outer.hub.stop();
    assertEquals(inner.events, ["-db1"]);
  },
);

clockTest("a call that has asked for a change is held by it like any other", async () => {
  const { hub, ids } = app({ admin: { hooks: "ask" }, db: { hooks: "id ask" } });
  await hub.start();
  const slow = ids(() => sleep(20));
  let inner;
  await ids(async (name) => {
    if (name === "admin") {
      inner = (await Promise.all([hub.restart("db"), sleep(5).then(() => ids())]))[1];
    }
  }, "ask");
  assertEquals([await slow, inner], ["db1", "db2"]);
  await hub.stop();
});

clockTest(
  "a change goes on once a call has passed the components that it concerns",
  async (now) => {
    const { hub, ids } = app({ a: {}, b: {} });
    await hub.start();
    const call = ids((name) => sleep(name === "a" ? 10 : 1000));
    await hub.restart("a");
    assertEquals([now(), await call], [10, "a1 b1"]);
    await hub.stop();
  },
);

clockTest(
  "a call that a change waits for need not wait for one that has died meanwhile",
  async () => {
    const { hub, ids, contexts } = app({
      db: { hooks: "save" },
      fan: { needs: "db", optional: true },
    });
    await hub.start();
    const call = ids(() => sleep(10).then(() => (contexts.fan!.fail("lost"), ids())), "save");
    await hub.restart("db");
    assertEquals(await call, "db1");
    await hub.stop();
  },
);

clockTest(
  "no call reaches a component that a change has switched on and then takes back",
  async () => {
    const start = ({ onReady }: StartContext) => onReady(() => sleep(20).then(boom));
    const { hub, ids } = app({ a: {}, b: { enabled: false, start } });
    await hub.start();
    const refused = fails(() => hub.configure("b", { enabled: true }), BuildError);
    assertEquals(await sleep(5).then(() => ids()), "a1");
    await refused.then(() => hub.stop());
  },
);

clockTest(
  "a death, and its retry, are moot once the operator has restarted the component",
  async () => {
    for (const pause of [0, 50]) {
      const { hub, ids, contexts } = app({
        a: { retries: 1, start: (_, life) => life > 1 && sleep(100) },
      });
      await hub.start();
      const restarting = sleep(pause).then(() => hub.restart("a"));
      ids(() => sleep(10));
      await sleep(5).then(() => contexts.a!.fail("lost"));
      await restarting.then(() => sleep(1000));
      assertEquals(await ids(), "a2");
      await hub.stop();
    }
  },
);

clockTest(
  "a dead component that fails again has the new error, and its dependent is not said twice",
  async () => {
    const start = (_: unknown, life: number) =>
      life > 1 && Promise.reject(life < 5 ? "again" : "anew");
    const { hub, errors, contexts } = app({
      a: { retries: 3, start, stop: boom },
      web: { needs: "a" },
    });
    await hub.start();
    contexts.a!.fail("lost");
    await sleep(1000);
    assertEquals(errors().filter((line) => line.includes('"web"')).length, 1);
    await fails(() => hub.restart("a"), BuildError, "anew");
    assertMatch(hub.status().get("a")!.error!.info, /anew/);
    // The failure of a dead component's stop is not thrown.
    await hub.stop();
  },
);

systemTest("a component that fails while it waits for its needs is not started", async () => {
  using dir = tree({ "a.js": "export const error = new Error('early'); export default {}" });
  const start = async () => hub.report((await import(dir.url("a.js"))).error);
  const hub: Hub = new Hub({
    path: dir.root,
    items: { b: () => ({ start: () => new Promise((go) => started.resolve(() => go(start()))) }) },
    components: { a: { optional: true, needs: "b" }, b: {} },
    log: memoryLog(),
  });
  const started = Promise.withResolvers<() => void>();
  await Promise.all([hub.start(), started.promise.then((report) => report())]);
  assertEquals(hub.status().get("a")!.error!.info, 'Cannot start "a": early');
  await hub.stop();
});

clockTest(
  "a start that timed out and ends late does not stop an object that runs again",
  async () => {
    let [starts, stops] = [0, 0];
    const value = { start: () => ++starts === 2 && sleep(200), stop: () => stops++ };
    const hub = new Hub({
      items: { a: { value } },
      components: { a: { startTimeout: 50 } },
      log: memoryLog(),
    });
    await hub.start();
    await fails(() => hub.restart("a"), BuildError, "timed out");
    await sleep(500);
    assertEquals([starts, stops], [3, 1]);
    await hub.stop();
  },
);

clockTest(
  "an onReady that comes after the start runs by itself, and only logs its failure",
  async () => {
    const { hub, errors, states, contexts } = app({ a: {} });
    await hub.start();
    contexts.a!.onReady(boom);
    await sleep(1);
    assertEquals([errors(), states()], [
      ['error: hub error - The onReady of "a" failed: boom'],
      "running",
    ]);
    await hub.stop();
  },
);

clockTest("a circle of callers from start is broken with as few left out as can be", async () => {
  const seen: Record<string, string> = {};
  const calls = (name: string, hook: string) => async () => seen[name] = await ids(undefined, hook);
  const { hub, ids } = app({
    a: { hooks: "green", start: calls("a", "red") },
    b: { hooks: "red green", start: calls("b", "blue") },
    c: { hooks: "blue", start: calls("c", "green") },
  });
  await hub.start();
  assertEquals(seen, { b: "", a: "b1", c: "a1 b1" });
  await hub.stop();
});

clockTest("a status listener hears nothing once it has been disposed of", async () => {
  const { hub, contexts } = app({ a: {} });
  await hub.start();
  const heard: string[] = [];
  {
    using _ = hub.onStatus((name) => heard.push(name));
    contexts.a!.fail("lost");
  }
  await hub.stop();
  assertEquals(heard, []);
});

clockTest("a retry that is queued behind the operator's restart does nothing", async () => {
  const { hub, ids, contexts } = app({ a: { retries: 1 }, slow: { stop: () => sleep(200) } });
  await hub.start();
  contexts.a!.fail("lost");
  await Promise.all([hub.restart("slow"), hub.restart("a"), sleep(1000)]);
  assertEquals(await ids(), "a2 slow2");
  await hub.stop();
});
