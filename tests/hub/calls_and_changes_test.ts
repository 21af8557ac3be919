// Who waits for whom, between hook calls and the restarts and stops that go on meanwhile.
import { assert, assertEquals, assertFalse, assertMatch, assertStrictEquals } from "@std/assert";
import { Hub, type StartContext } from "../../hub/mod.ts";
import { BuildError, Depot, InvalidError } from "../../mod.ts";
import { fails, sleep } from "../_helpers.ts";
import { app } from "./_app.ts";
import { clockTest } from "./_clock.ts";
import { boom } from "./_parts.ts";

clockTest("stop waits for the calls under way, and for those that they make", async () => {
  const { hub, ids } = app({ db: { hooks: "save" }, web: { needs: "db" } });
  await hub.start();
  let inner;
  const saving = ids(async () => inner = await sleep(50).then(() => ids()), "save");
  await hub.stop();
  assertEquals([await saving, inner], ["db1", "web1"]);
});

clockTest(
  "a call that hangs is waited for once, up to stopTimeout, and reaches no more",
  async (now) => {
    const { hub, ids, log, events } = app({ a: {}, b: {}, c: {} }, { stopTimeout: 100 });
    await hub.start();
    const late = fails(() => ids((name) => name === "a" && sleep(1000)), InvalidError, "stopped");
    await hub.stop();
    assertEquals([now(), events], [100, ["-c1", "-b1", "-a1"]]);
    assert(
      log.lines.includes('warn: Gave up waiting for the calls under way in "a" after 100 ms.'),
    );
    await late;
  },
);

clockTest("steady traffic does not put off a stop or a restart", async (now) => {
  const { hub, ids } = app({ a: {}, b: { hooks: "outer" } });
  await hub.start();
  const seen = new Set<string>();
  const calls = Array.from({ length: 100 }, async (_, n) => {
    await sleep(n * 5);
    const inner = () => ids(() => sleep(20)).then((id) => seen.add(id));
    await (n % 2 ? inner() : ids(inner, "outer")).catch(() => seen.add("refused"));
  });
  await sleep(50).then(() => hub.restart("a"));
  assert(now() <= 70);
  await sleep(50).then(() => hub.stop());
  assert(now() <= 170);
  await Promise.all(calls);
  assertEquals([...seen], ["a1", "a2", "refused"]);
});

clockTest(
  "while the hub stops, an outside call reaches all or none, and a stop's the rest",
  async () => {
    let fromStop;
    const { hub, ids } = app({
      route: { hooks: "id own" },
      auth: { stop: () => sleep(10).then(async () => fromStop = await ids()) },
    });
    await hub.start();
    const stopping = hub.stop();
    await sleep(5);
    await fails(() => hub.first("id"), InvalidError, "stopped");
    await fails(() => hub.callSync("id"), InvalidError, "stopped");
    assertEquals(await ids(undefined, "own"), "route1");
    await stopping;
    assertEquals(fromStop, "route1");
  },
);

clockTest("no call goes on without a component whose start has failed", async () => {
  const { hub } = app({
    route: { stop: () => sleep(10) },
    auth: { start: () => sleep(5).then(boom) },
  });
  const failure = fails(() => hub.start(), BuildError, '"auth"');
  await Promise.all(
    [0, 8].map((ms) => fails(() => sleep(ms).then(() => hub.first("id")), BuildError)),
  );
  await failure;
});

clockTest("a timer that a start, a hook or a stop leaves behind is an outsider", async () => {
  const calls: Promise<string>[] = [];
  const later = (ms: number) => () => void calls.push(sleep(ms).then(() => ids()));
  const { hub, ids } = app({
    db: {
      start: (_, life) => life === 2 && later(5)(),
      stop: () => calls.length < 3 && later(5)(),
    },
    web: { needs: "db", start: () => sleep(20) },
  });
  await ids((name) => name === "db" && later(5)());
  await hub.restart("db");
  assertEquals(await Promise.all(calls), ["db2 web2", "db2 web2", "db2 web2"]);
  await hub.stop();
});

clockTest(
  "restarts that hooks await, or that come at once, take turns without a stall",
  async () => {
    const { hub, ids, events } = app({
      admin: {},
      db: { start: () => sleep(10), stop: () => sleep(10) },
    });
    await hub.start();
    const restart = (name: string) => name === "admin" && sleep(1).then(() => hub.restart("db"));
    const results = await Promise.all([ids(restart), ids(restart), hub.restart("db")]);
    assertMatch(results.join(), /^admin1 db[34],admin1 db4,$/);
    assertEquals(events, ["-db1", "-db2", "-db3"]);
    await hub.stop();
  },
);

clockTest("a restart that another hub's hook awaits lets this hub's calls end first", async () => {
  const [{ hub, ids }, other] = [app({ db: {} }), app({ admin: {} })];
  await hub.start();
  const slow = ids(() => sleep(50));
  await other.ids(() => hub.restart("db"));
  assertEquals(await slow, "db1");
  // Through the other hub, it is this hub's own call that waits.
  assertEquals(await ids(() => other.ids(() => hub.restart("db"))), "stopped");
  await Promise.all([hub.stop(), other.hub.stop()]);
});

clockTest(
  "a stop that waits for a request lets that request call those that still run",
  async () => {
    const { hub, ids } = app({ db: {}, http: { needs: "db", hooks: "none", stop: () => request } });
    await hub.start();
    const request: Promise<string> = sleep(5).then(() => ids());
    await hub.restart("db");
    assertEquals([await request, await ids()], ["db1", "db2"]);
    await hub.stop();
  },
);

clockTest(
  "a stop that waits for its own call of its own hook has that call refused",
  async (now) => {
    let tick: Promise<unknown> | undefined;
    const { hub, ids } = app({
      job: {
        start: (_, life) =>
          void (life === 1 && sleep(15).then(() => tick = fails(ids, InvalidError, '"job"'))),
        stop: () => sleep(10).then(() => tick),
      },
      web: { needs: "job", hooks: "none", stop: () => sleep(10) },
    });
    await hub.start();
    const outside = sleep(15).then(() => ids());
    await hub.restart("job");
    assertEquals([await outside, now()], ["job2", 1010]);
    await hub.stop();
  },
);

clockTest(
  "an onReady may wait for an outside call, in a restart as at the first start",
  async () => {
    const asked = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    const answers: Promise<string>[] = asked.map(({ promise }) => promise.then(() => ids()));
    const { hub, ids } = app({
      web: {
        start: ({ onReady }, life) =>
          onReady(() => (asked[life - 1]!.resolve(), answers[life - 1])),
      },
    });
    await hub.start();
    await hub.restart("web");
    assertEquals(await Promise.all(answers), ["web1", "web2"]);
    await hub.stop();
  },
);

clockTest("a restart holds only the calls that concern it, and get too", async (now) => {
  const { hub, ids } = app({ db: { start: () => sleep(1000) }, other: { hooks: "own" } });
  const old = await hub.get("db");
  await hub.start();
  const restarting = hub.restart("db");
  await sleep(5);
  assertEquals([await ids(undefined, "own"), now()], ["other1", 1005]);
  assertFalse(await hub.get("db") === old);
  await restarting.then(() => hub.stop());
});

clockTest(
  "a call does not slip past a new version that lacks the hook and is then undone",
  async () => {
    let lives = 0;
    const auth = () => ++lives === 2 ? {} : { id: () => "auth" };
    const web = () => ({ start: () => lives === 2 && sleep(20).then(boom) });
    const hub = new Hub({
      items: { auth, web, route: () => ({ id: () => "route" }) },
      components: { auth: {}, web: { needs: "auth" }, route: {} },
    });
    await hub.start();
    const restarting = fails(() => hub.restart("auth"), BuildError, '"web"');
    assertEquals(await sleep(5).then(() => hub.call("id")), ["auth", "route"]);
    await restarting.then(() => hub.stop());
  },
);

clockTest("what a start asks the hub for, it is restarted with and stopped before", async () => {
  const { hub, events } = app({
    web: { start: ({ hub }) => hub.get("db") },
    db: {},
    auth: { before: "web" },
  });
  await hub.start();
  await hub.restart("db");
  assertEquals(events.splice(0), ["-web1", "-db1"]);
  await hub.restart("auth");
  await hub.stop();
  assertEquals(events, ["-auth1", "-web2", "-auth2", "-db2"]);
});

clockTest(
  "a failed start is told so before the rollback, and its error is the one thrown",
  async () => {
    let [owner, firstFails] = [0, false];
    const start = ({ signal, onReady }: StartContext, life: number) => {
      if (owner > 0 || (firstFails && life > 6)) throw new Error("the port is taken");
      owner = life;
      signal.onabort = () => owner = 0;
      if (life === 4) onReady(boom);
      else if (life % 2 === 0) boom();
    };
    const { hub, ids } = app({ http: { start, stop: () => owner === 4 || (owner = 0) } });
    await hub.start();
    for (const last of ["http3", "http5"]) {
      await fails(() => hub.restart("http"), BuildError, "boom");
      assertEquals(await ids(), last);
    }
    firstFails = true;
    const error = await fails(() => hub.restart("http"), BuildError, "boom");
    assertMatch(String(Reflect.get(error, "errors")), /the port is taken/);
    await fails(() => ids(), BuildError, "the port is taken");
  },
);

clockTest("a component that stops or starts its own hub gets an answer at once", async (now) => {
  const inStart = app({
    a: {},
    b: { needs: "a", start: ({ hub }) => hub.stop() },
    c: { needs: "b" },
  });
  await fails(() => inStart.hub.start(), InvalidError, "stopped");
  await inStart.hub.stop();
  assertEquals(inStart.events, ["-b1", "-a1"]);

  const inStop = app({ a: {}, b: { stop: (): unknown => inStop.hub.stop() } });
  await inStop.hub.start();
  await inStop.hub.restart("b").catch(() => inStop.hub.stop());
  assertEquals(inStop.events, ["-b1", "-a1"]);

  const inReady = app({ a: { start: ({ hub, onReady }) => onReady(() => hub.start()) } });
  await inReady.hub.start();
  await inReady.hub.restart("a");
  assertEquals([await inReady.ids(() => inReady.hub.stop()), now()], ["stopped", 0]);

  for (const ask of [(hub: Hub) => hub.start(), (hub: Hub) => hub.restart("a")]) {
    const { hub } = app({ a: { start: ({ hub }) => ask(hub) } });
    await fails(() => hub.start(), BuildError, "while it starts or stops");
  }
});

clockTest("a start may ask for what comes after it, if it does not wait for that", async () => {
  const answers: Promise<unknown>[] = [];
  const { hub } = app({
    db: { start: ({ hub }) => void answers.push(hub.get("web"), hub.start()) },
    web: { needs: "db", start: () => sleep(500) },
  });
  await hub.start();
  assertEquals(await Promise.all(answers), [await hub.get("web"), undefined]);
  await hub.stop();
});

clockTest("an onReady may await a restart, and a restart waits for an onReady", async () => {
  const { hub, events, ids } = app({
    a: {
      start: ({ onReady }, life) =>
        life === 1 && onReady(() => sleep(50).then(() => events.push("ready"))),
    },
    b: { start: ({ hub, onReady }) => onReady(() => hub.restart("c")) },
    c: {},
  });
  await Promise.all([hub.start(), sleep(5).then(() => hub.restart("a"))]);
  assertEquals([events, await ids()], [["ready", "-a1", "-c1"], "a2 b1 c2"]);
  await hub.stop();
});

clockTest("callers from start that need not skip each other do not", async () => {
  const seen: Record<string, string> = {};
  const calls = (name: string, hook: string) => async () => seen[name] = await ids(undefined, hook);
  const { hub, ids, log } = app({
    a: { hooks: "none", start: calls("a", "red") },
    b: { hooks: "red", start: calls("b", "blue") },
    slow: { hooks: "blue", start: () => sleep(50) },
    last: { needs: ["a", "b"], hooks: "none" },
  });
  await hub.start();
  assertEquals(seen, { b: "slow1", a: "b1" });
  assertFalse(log.lines.some((line) => line.startsWith("warn")));
  await hub.stop();
});

clockTest(
  "many callers from start each reach those before them, with one warning each",
  async () => {
    const reached: number[] = [];
    const start = async () => reached.push((await hub.call("id")).length);
    const names = Array.from({ length: 600 }, (_, n) => `c${n}`);
    const { hub, log } = app(Object.fromEntries(names.map((name) => [name, { start }])));
    await hub.start();
    assertEquals(reached, [...names.keys()]);
    assertEquals(log.lines.filter((line) => line.startsWith("warn")).length, 599);
    await hub.stop();
  },
);

Deno.test("a faked Date changes no wait", async () => {
  const { now } = Date;
  let time = 0;
  try {
    for (const step of [0, 1e9]) {
      Date.now = () => time += step;
      const { hub, ids } = app({ a: { start: () => sleep(5) } }, { stopTimeout: 20 });
      await hub.start();
      ids(() => new Promise(() => {}));
      await hub.restart("a");
      assertEquals(await ids(), "a2");
      await hub.stop();
    }
  } finally {
    Date.now = now;
  }
});

Deno.test("the hub's depot mirrors what runs, and other depots only borrow that", async () => {
  let disposed = 0;
  const hub = new Hub({
    items: { db: () => ({ [Symbol.dispose]: () => disposed++ }) },
    components: { db: {} },
  });
  await hub.start();
  await hub.restart("db");
  assertStrictEquals(await hub.depot.fetch("db"), await hub.get("db"));
  assertEquals(hub.depot.activeObjects(), [await hub.get("db")]);
  const requests = new Depot({ create: () => hub.get("db"), perScope: true });
  await requests.scope(() => requests.fetch("db"));
  assertEquals(disposed, 1);
  await hub.depot.close();
  assertEquals(disposed, 2);
  await fails(() => hub.get("db"), InvalidError, "stopped");
});

Deno.test("a component cannot capture an object of the scope that it was asked for in", async () => {
  const requests = new Depot({ create: () => ({}), perScope: true });
  const { hub } = app({ db: { start: () => requests.fetch("user") } });
  await fails(() => requests.scope(() => hub.get("db")), BuildError, "would outlive the scope");
});
