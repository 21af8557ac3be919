import { assert, assertEquals, assertFalse, assertMatch, assertStrictEquals } from "@std/assert";
import { z } from "zod";
import { Hub, type HubError } from "../../hub/mod.ts";
import { BuildError, Exception, InvalidError, NotFoundError } from "../../mod.ts";
import {
  captured,
  fails,
  hasType,
  memoryLog,
  sleep,
  systemTest,
  tree,
  until,
} from "../_helpers.ts";
import { isAlive } from "../isolate/_plugins.ts";
import { app } from "./_app.ts";
import { clockTest } from "./_clock.ts";
import { boom } from "./_parts.ts";

const never = () => new Promise(() => {});

systemTest(
  "an optional component fails alone in every way, and comes back once mended",
  async () => {
    const part = (more = "") =>
      `${more}; export default (_, needs) => ({ id: () => Object.keys(needs).join() })`;
    const refusing = '{ "~standard": { validate: () => ({ issues: [{ message: "no" }] }) } }';
    const faults = {
      absent: [undefined, /Cannot find/],
      unreadable: ["export default {{", /Cannot load/],
      "stuck in its import": [part("await globalThis.gate.promise"), /did not load within/],
      "stuck in its start": [
        "export default { start: () => globalThis.gate.promise }",
        /did not start/,
      ],
      "throwing when built": ["export default () => { throw 1 }", /Cannot start/],
      "failing when ready": [
        "export default { start: ({ onReady }) => onReady(() => a.b) }",
        /onReady/,
      ],
      invalid: [part(`export const schema = ${refusing}`), /args: no/],
      "with bad needs": [part("export const needs = 1"), /static needs/],
      "with an absent need": [
        part('export const needs = "cor"'),
        /no component "cor".*Did you mean "core"/,
      ],
      "in a cycle": [part('export const needs = "core"'), /need each other/],
    } as const;
    for (const [kind, [text, words]] of Object.entries(faults)) {
      const gate = Reflect.get(
        Object.assign(globalThis, { gate: Promise.withResolvers() }),
        "gate",
      );
      using dir = tree({ "core.js": part(), "fan.js": part(), ...text && { "bad.js": text } });
      const log = memoryLog();
      await using hub = new Hub({
        path: dir.root,
        optional: true,
        components: {
          bad: { startTimeout: kind.startsWith("stuck") ? 1000 : undefined },
          core: { optional: false, wants: "bad" },
          fan: { needs: "bad" },
        },
        log,
      });
      assertEquals(await hub.call("id"), [""], kind);
      const { state, error } = hub.status().get("bad")!;
      assertEquals([state, error!.component, hub.status().get("fan")!.state], [
        "failed",
        "bad",
        "waiting",
      ]);
      assertMatch(error!.message, words);
      assertStrictEquals(await fails(() => hub.get("bad"), Exception), error);
      await fails(() => hub.get("fan"), BuildError, 'needs "bad"');
      assertEquals(
        log.lines.filter((line) => /^(error|warn)/.test(line)).map((line) => /\bbad\b/.test(line)),
        [true],
        kind,
      );

      dir.write("bad.js", part());
      await hub.restart("bad");
      assertEquals([await hub.call("id"), hub.status().get("bad")!.error], [
        ["", "bad", "bad"],
        undefined,
      ], kind);
      gate.resolve(undefined);
    }
    Reflect.deleteProperty(globalThis, "gate");
  },
);

clockTest("mending one optional component of a cycle brings back the others", async () => {
  const { hub, states } = app({ a: { needs: "b" }, b: { needs: "c" }, c: { needs: "a" }, d: {} }, {
    optional: true,
  });
  await hub.start();
  assertEquals(states(), "failed failed failed running");
  await fails(() => hub.restart("a"), InvalidError, "need each other");
  await hub.configure("c", { needs: [] });
  assertEquals(states(), "running running running running");
  await hub.stop();
});

clockTest(
  "one that is not optional cannot start without an optional need that has failed",
  async () => {
    for (const start of [boom, ({ onReady }: { onReady(fn: () => void): void }) => onReady(boom)]) {
      const { hub } = app({ db: { optional: true, start }, web: { needs: "db" } });
      const error: HubError = await fails(() => hub.start(), BuildError, 'needs "db"', "boom");
      assertEquals(error.component, "web");
    }
  },
);

clockTest("waiting for a stuck component does not count against another's time", async () => {
  const { hub, states } = app({
    web: { start: ({ hub }) => hub.call("id") },
    asker: { hooks: "none", start: ({ hub }) => hub.get("stuck").catch(() => {}) },
    stuck: { optional: true, start: never, startTimeout: 2000 },
  }, { startTimeout: 1000 });
  await hub.start();
  assertEquals(states(), "running running failed");
  await hub.stop();
});

clockTest(
  "a dead component is left out at once, retried ever more slowly, and followed",
  async (now) => {
    const starts: number[] = [];
    const { hub, ids, states, events, errors, contexts } = app({
      db: {
        optional: true,
        retries: 3,
        start: (_, life) => (starts.push(now()), life === 3 && boom()),
      },
      fan: { optional: true, needs: "db" },
      web: { wants: "db" },
    });
    await hub.start();
    contexts.db!.fail(new Error("lost"));
    assertEquals([hub.status().get("db")!.state, await ids()], ["failed", "web2"]);
    assertEquals([states(), events.splice(0)], ["failed waiting running", [
      "-web1",
      "-fan1",
      "-db1",
    ]]);
    await sleep(150);
    assertEquals(await ids(), "db2 fan2 web3");
    contexts.db!.fail(new Error("lost"));
    contexts.db!.fail(new Error("again"));
    await sleep(1000);
    assertEquals([starts, await ids()], [[0, 100, 350, 750], "db4 fan3 web5"]);

    contexts.db!.fail(new Error("lost"));
    await sleep(5000);
    const { error, retryAt, restarts } = hub.status().get("db")!;
    assertEquals([error!.info, retryAt, restarts, errors().length], [
      'The component "db" failed: lost',
      undefined,
      3,
      4,
    ]);
    await hub.restart("db");
    contexts.db!.fail(new Error("lost"));
    await sleep(150);
    assertEquals(states(), "running running running");
    await hub.stop();
  },
);

clockTest("a minute of running starts the count of retries again", async (time) => {
  const { now } = Date;
  let skipped = 0;
  Date.now = () => time() + skipped;
  try {
    const { hub, states, contexts } = app({ db: { retries: 1 } });
    await hub.start();
    for (
      const [healthy, expected] of [[0, "running"], [60_000, "running"], [
        50_000,
        "failed",
      ]] as const
    ) {
      skipped += healthy;
      contexts.db!.fail("lost");
      await sleep(500);
      assertEquals(states(), expected);
    }
    await hub.stop();
  } finally {
    Date.now = now;
  }
});

clockTest("a call waits for the retry of one that is not optional, or else rejects", async () => {
  const { hub, ids, states, contexts } = app({
    db: { retries: 1, hooks: "save" },
    auth: { needs: "db" },
    route: { hooks: "id own" },
  });
  await hub.start();
  contexts.db!.fail(new Error("lost"));
  await fails(() => hub.callSync("id"), InvalidError, "cannot wait");
  await sleep(10);
  assertEquals([states(), typeof hub.status().get("auth")!.retryAt], [
    "failed failed running",
    "number",
  ]);
  assertEquals((await Promise.all([ids(), ids(undefined, "save"), hub.get("db")])).slice(0, 2), [
    "auth2 route1",
    "db2",
  ]);

  contexts.db!.fail(new Error("lost"));
  for (const call of [() => ids(), () => hub.settle("id"), () => hub.callSync("id")]) {
    const error: HubError = await fails(call, Exception, 'without "auth"', "lost");
    assertEquals(error.component, "auth");
  }
  await fails(() => hub.restart("route").then(() => hub.get("auth")), BuildError, "lost");
  await hub.configure("auth", { enabled: false });
  assertEquals(await ids(), "route2");
  await hub.stop();
});

clockTest(
  "a call under way leaves out one that dies, and a hung one holds up no retry",
  async (now) => {
    const { hub, ids, contexts } = app({ a: {}, b: { optional: true, retries: 1 }, c: {} });
    await hub.start();
    ids((name) => name === "b" && never());
    assertEquals(
      await ids((name) => name === "a" && sleep(5).then(() => contexts.b!.fail("lost"))),
      "a1 c1",
    );
    await sleep(1100);
    assertEquals([await ids(), now()], ["a1 b2 c1", 1105]);
    await hub.stop();
  },
);

clockTest("an optional component that is stuck in a retry holds up no call", async (now) => {
  const { hub, ids, contexts } = app({
    db: { optional: true, retries: 1, startTimeout: 5000, start: (_, life) => life > 1 && never() },
    web: { wants: "db" },
  });
  await hub.start();
  contexts.db!.fail("lost");
  assertEquals([await sleep(200).then(() => ids()), now()], ["web2", 200]);
  await hub.stop();
});

clockTest("defer runs newest first, after stop and after a start that fails", async () => {
  for (const [end, stops] of [[() => {}, ["-a1"]], [boom, []], [never, []]] as const) {
    const { hub, events, contexts } = app({
      a: {
        start({ defer }) {
          defer({ [Symbol.dispose]: () => void events.push("disposed") });
          defer(boom);
          defer(() => sleep(5).then(() => events.push("newest")));
          return end();
        },
      },
    }, { startTimeout: 50 });
    await hub.start().then(() => fails(() => hub.stop(), AggregateError, "boom"), () => {});
    assertEquals(events.splice(0), [...stops, "newest", "disposed"]);
    contexts.a!.defer(() => events.push("late"));
    assertEquals(events, ["late"]);
    await fails(() => contexts.a!.defer(1 as never), InvalidError, "disposable");
  }
});

clockTest("fail during a start fails the start, and after a stop does nothing", async () => {
  const early = app({ a: { start: ({ fail }) => (fail(new Error("lost")), never()) } });
  await fails(() => early.hub.start(), BuildError, 'Cannot start "a": lost');
  const { hub, states, errors, contexts } = app({
    a: { stop: (): void => contexts.a!.fail("closing") },
  });
  await hub.start();
  const first = contexts.a!;
  await hub.restart("a");
  first.fail("late");
  assertEquals([states(), errors()], ["running", []]);
  await hub.stop();
});

clockTest("status has every component at once, and onStatus hears each change", async () => {
  const { hub, errors } = app({
    a: { start: () => sleep(5) },
    b: { enabled: false, optional: true },
  });
  const { since, ...off } = hub.status().get("b")!;
  assertEquals(off, {
    state: "off",
    type: "b",
    optional: true,
    error: undefined,
    startMs: undefined,
    restarts: 0,
  });
  const heard: string[] = [];
  {
    using _ = hub.onStatus((name, { state }) => heard.push(`${name} ${state}`));
    using __ = hub.onStatus((_, { state }) =>
      state === "stopping" && Promise.reject(new Error("oops"))
    );
    await hub.start();
    await hub.restart("a");
  }
  const status = hub.status().get("a")!;
  await hub.stop();
  assertEquals(heard.join(), "a starting,a running,a stopping,a idle,a starting,a running");
  assert(status.restarts === 1 && status.startMs! >= 0 && status.since >= since);
  assertEquals(errors(), ['error: An onStatus listener failed for "a": oops']);
});

clockTest("a status listener may change the hub, though a start is what it hears of", async () => {
  const { hub, ids } = app({
    a: { optional: true, start: (_, life) => life === 1 && boom() },
    b: { start: () => sleep(9) },
  });
  let restarting;
  hub.onStatus((name, { state }) => state === "failed" && (restarting = hub.restart(name)));
  await hub.start();
  await restarting;
  assertEquals(await ids(), "a2 b1");
  await hub.stop();
});

clockTest(
  "settle calls all whatever some do, and hookTimeout ends the wait for one",
  async (now) => {
    const { hub, ids, states } = app({ a: {}, b: {}, c: { hookTimeout: "50" }, d: {} }, {
      hookTimeout: 20,
    });
    const work = (name: string) => name === "b" ? boom() : name === "c" && never();
    const [a, b, c, d] = await hub.settle("id", work);
    assertEquals([a, d, now()], [
      { name: "a", status: "fulfilled", value: "a1" },
      { name: "d", status: "fulfilled", value: "d1" },
      50,
    ]);
    const said = [b!, c!].map((each) =>
      each.status === "rejected" && `${each.name} ${each.reason}`
    );
    assertMatch(said.join(" "), /^b .*boom c .*"c" did not answer within 50 ms/);
    const error: HubError = await fails(() => ids(never), Exception, "20 ms");
    assertEquals([error.component, states()], ["a", "running running running running"]);
    await hub.stop();

    await using typed = new Hub<{ n(): number }>({
      items: { a: () => ({ n: boom }), b: () => ({ n: () => 1 }) },
      autoload: true,
    });
    const values = (await typed.settle("n")).map((each) =>
      each.status === "fulfilled" ? each.value : 0
    );
    assertEquals(hasType<number[]>()(values), [0, 1]);
  },
);

Deno.test("status and issues are masked, and a failure is said even without a log", async () => {
  using printed = captured("error");
  const schema = z.object({
    list: z.array(z.string().refine(() => false, { error: ({ input }) => `not ${input}` })),
  });
  await using hub = new Hub({
    items: {
      a: Object.assign(() => ({}), { schema }),
      b: (key: string) =>
        Promise.reject(
          Object.assign(new Error(key), {
            url: new URL(`a://b?${key}`),
            map: new Map([[1, key]]),
            headers: new Headers({ key }),
          }),
        ),
    },
    components: { a: { args: { list: ["${KEY}"] } }, b: { args: "${KEY}" }, c: { type: "${KEY}" } },
    optional: true,
    env: { KEY: "hunter2" },
  });
  await hub.start();
  const { error } = hub.status().get("a")!;
  assertEquals(error!.issues, [{ component: "a", path: ["list", 0], message: "not ${KEY}" }]);
  assert(hub.status().get("c")!.error instanceof NotFoundError);
  assertEquals(printed.lines.length, 3);
  assertFalse(/hunter_?2/.test(Deno.inspect([hub.status(), printed.lines], { depth: 20 })));
});

systemTest(
  "an isolated component that crashes is logged, retried and cleaned up after",
  async () => {
    using dir = tree({
      "far.js": `export default (_, { notes }) => ({
      start({ defer, fail }) { this.fail = fail; defer({ [Symbol.asyncDispose]: () => notes.add("deferred") }) },
      pid: () => Deno.pid,
      crash: () => Deno.exit(7),
      giveUp() { this.fail(new Error("lost")) },
    })`,
    });
    const [log, notes] = [memoryLog(), [] as string[]];
    await using hub = new Hub({
      path: dir.root,
      items: { notes: () => ({ add: (note: string) => void notes.push(note) }) },
      components: { notes: {}, far: { isolate: true, needs: "notes" } },
      log,
    });
    const pids = [await hub.first("pid") as number];
    await fails(() => hub.call("crash"), Exception, "code 7");
    pids.push(await hub.first("pid") as number);
    assertEquals(log.lines.filter((line) => /^error.*"far" failed.*code 7/.test(line)).length, 1);
    await hub.call("giveUp");
    await until(() => hub.status().get("far")!.restarts === 2);
    pids.push(await hub.first("pid") as number);
    assertEquals([pids.map(isAlive), notes], [[false, false, true], ["deferred"]]);
    await hub.configure("far", { enabled: false });
    assertEquals([isAlive(pids[2]!), notes.length], [false, 2]);
  },
);
