// A step that is slow gives the same answers as one that is quick, and nobody waits out a timeout
// that another has caused.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { type ComponentContext, Hub, type StartContext } from "../../hub/mod.ts";
import { BuildError, Exception, InvalidError, LoadError } from "../../mod.ts";
import { fails, memoryLog, sleep } from "../_helpers.ts";
import { app } from "./_app.ts";
import { clockTest } from "./_clock.ts";
import { boom } from "./_parts.ts";

const never = () => new Promise<never>(() => {});
const warnings = ({ lines }: { lines: string[] }) => lines.filter((line) => /^warn/.test(line));

function atEachSpeed(name: string, fn: (ms: number, now: () => number) => Promise<unknown>): void {
  for (const ms of [0, 50, 200, 900]) clockTest(`${name}, at ${ms} ms`, (now) => fn(ms, now));
}

/** Runs `fn` in no context of the hub's, as `Deno.serve` does with a request. */
function outside(): <T>(fn: () => Promise<T>) => Promise<T> {
  let next = Promise.withResolvers<() => void>();
  const listen = (): unknown =>
    next.promise.then((run) => (next = Promise.withResolvers(), listen(), run()));
  listen();
  return (fn) => new Promise((resolve) => next.resolve(() => resolve(fn())));
}

atEachSpeed("a call sees the list that onReady fills, whoever's onReady is slow", async (ms) => {
  for (const slow of ["bans", "early"]) {
    const part = (name: string) => {
      const list: string[] = [];
      return {
        start: ({ onReady }: StartContext) =>
          onReady(async () => (await sleep(name === slow ? ms : 0), list.push("eve"))),
        ...name === "bans" && { banned: () => [...list] },
      };
    };
    const hub = new Hub({
      items: { part },
      components: {
        db: { type: "part" },
        early: { type: "part", args: "early", needs: "db", optional: true },
        bans: { type: "part", args: "bans", needs: "db" },
      },
    });
    await hub.start();
    const [, seen] = await Promise.all([
      hub.restart("db"),
      sleep(0).then(() => hub.call("banned")),
    ]);
    assertEquals(seen, [["eve"]]);
    await hub.stop();
  }
});

atEachSpeed("a waiting call does not reach a version that an onReady refuses", async (ms) => {
  for (const checker of ["store", "server"]) {
    const start = (name: string) => async ({ onReady }: StartContext, life: number) => {
      await sleep(10);
      onReady(() => sleep(ms).then(() => name === checker && life === 2 && boom()));
    };
    const { hub, ids } = app({
      store: { start: start("store"), stop: () => sleep(ms) },
      server: { needs: "store", wants: "*", hooks: "none", start: start("server") },
    });
    await hub.start();
    const refused = fails(() => hub.configure("store", { args: 2 }), BuildError, "boom");
    assertEquals(await sleep(ms + 5).then(() => ids()), "store3");
    await refused.then(() => hub.stop());
  }
});

atEachSpeed("a waiting write comes before the flush in a stop", async (ms) => {
  const written: string[] = [];
  const { hub, ids } = app({
    db: {},
    buffer: { needs: "db", hooks: "none", stop: () => sleep(ms).then(() => written.push("flush")) },
  });
  await hub.start();
  const draining = ids(() => sleep(10));
  const write = sleep(5).then(() => ids(() => sleep(60).then(() => written.push("write"))));
  await hub.restart("db");
  assertEquals([await draining, await write, written], ["db1", "db1", ["write", "flush"]]);
  await hub.stop();
});

atEachSpeed("a last server checks itself in onReady with no stall", async (ms, now) => {
  const [request, checks] = [outside(), [] as string[]];
  const { hub, ids, log } = app({
    db: { start: ({ onReady }) => onReady(() => sleep(ms)) },
    server: {
      needs: "db",
      wants: "*",
      start: ({ onReady }) =>
        onReady(async () => checks.push(await request(() => ids(() => ids())))),
    },
  });
  await hub.start();
  await hub.restart("db");
  assertEquals([checks, now(), warnings(log)], [["db1 server1", "db2 server2"], 2 * ms, []]);
  await hub.stop();
});

clockTest("a last server's check opens the way for no call from before or after it", async () => {
  const request = outside();
  const { hub, ids } = app({
    front: { hooks: "slow" },
    db: { hooks: "id slow", stopTimeout: 100 },
    server: {
      needs: "db",
      wants: "*",
      hooks: "none",
      start: ({ onReady }) => onReady(() => request(() => ids()).then(() => sleep(50))),
    },
    status: {
      needs: "server",
      hooks: "none",
      start: ({ onReady }, life) => onReady(() => life === 2 && sleep(50).then(boom)),
    },
  });
  await hub.start();
  // The change gives up on this call after 100 ms, and it goes on during the server's onReady.
  const earlier = ids((name) => name === "front" && sleep(120), "slow");
  const later = sleep(170).then(() => ids());
  await fails(() => hub.restart("db"), BuildError, "boom");
  assertEquals([await earlier, await later], ["front1 db3", "db3"]);
  await hub.stop();
});

clockTest("one last server's check does not reach another that is not ready", async () => {
  const [request, seen] = [outside(), [] as unknown[]];
  let isReady = false;
  const { hub, ids } = app({
    db: { hooks: "none" },
    a: {
      needs: "db",
      wants: "*",
      hooks: "none",
      start: ({ onReady }, life) =>
        onReady(() => (life > 1 && request(() => ids(() => seen.push(isReady))), sleep(50))),
    },
    b: { needs: "db", wants: "*", start: ({ onReady }, life) => onReady(() => isReady = life > 1) },
  });
  await hub.start();
  await hub.restart("db").then(() => sleep(1));
  assertEquals(seen, [true]);
  await hub.stop();
});

clockTest(
  "a server that checks itself and is not last is let through late, and loudly",
  async (now) => {
    const request = outside();
    const { hub, ids, log } = app({
      server: { start: ({ onReady }) => onReady(() => request(() => ids())), startTimeout: 4000 },
    });
    await hub.start();
    await hub.restart("server");
    assertEquals(now(), 2000);
    assertMatch(warnings(log).join(), /"server" has taken 2000 ms in onReady.*wants: "\*"/);
    await hub.stop();
  },
);

atEachSpeed("a job whose stop awaits its last tick does not stall", async (ms, now) => {
  let tick: Promise<unknown> | undefined;
  const { hub, ids, log } = app({
    db: { hooks: "id other" },
    job: {
      needs: "db",
      hooks: "none",
      start: (_, life) =>
        void (life === 1 &&
          sleep(5).then(() => tick = hub.get("db").then(() => ids(() => sleep(ms))))),
      stop: () => tick,
    },
  });
  await hub.start();
  ids(() => sleep(10), "other");
  await hub.restart("db");
  assertEquals([await tick, now(), warnings(log)], ["db1", 10 + ms, []]);
  await hub.stop();
});

for (const [wants, took] of [["*", 5], [[], 1000]] as const) {
  clockTest(
    `a request's get holds up the stop of a server with wants "${wants}" ${took} ms`,
    async (now) => {
      const { hub } = app({ db: {}, server: { needs: "db", wants, stop: () => request } });
      const old = await hub.start().then(() => hub.get("db"));
      const request: Promise<unknown> = sleep(5).then(() => hub.get("db"));
      await hub.restart("db");
      assertEquals([await request === old, now()], [true, took]);
      await hub.stop();
    },
  );
}

clockTest("a dependent that has no stop lets no held call through", async () => {
  let lives = 0;
  const db = (life = 0) => ({
    start: () => life = ++lives,
    id: (work?: () => unknown) => Promise.resolve(work?.()).then(() => life),
  });
  const hub = new Hub({
    items: { db: () => db(), web: () => ({}) },
    components: { db: {}, web: { needs: "db" } },
  });
  await hub.start();
  const calls = [hub.call("id", () => sleep(10)), sleep(5).then(() => hub.call("id"))];
  await hub.restart("db");
  assertEquals(await Promise.all(calls), [[1], [2]]);
  await hub.stop();
});

atEachSpeed("a get waits for the new object while a dependent stops", async (ms) => {
  const { hub } = app({ db: {}, web: { needs: "db", stop: () => sleep(ms + 1) } });
  await hub.start();
  const [, db] = await Promise.all([hub.restart("db"), sleep(0).then(() => hub.get("db"))]);
  assertEquals(await (db as { id(): Promise<string> }).id(), "db2");
  await hub.stop();
});

atEachSpeed("what a hook has used before decides no later call of it", async (ms, now) => {
  for (const how of ["call", "get"]) {
    let request: Promise<unknown> | undefined;
    const { hub, ids, events, log } = app({
      db: { hooks: "save" },
      server: { needs: "db", stop: () => sleep(ms + 1).then(() => request) },
    });
    const use = () => how === "call" ? ids() : hub.get("server");
    await hub.start();
    // The first round is the first time that the hook uses the server.
    for (const life of [1, 2]) {
      const began = now();
      request = sleep(0).then(async () => {
        assertEquals(await ids(undefined, "save"), `db${life}`);
        await fails(() => ids(use, "save"), Exception, '"server"', "has stopped for a change");
        assertEquals(events.at(-1), `-server${life}`);
      });
      await Promise.all([hub.restart("db"), request]);
      assertEquals([now() - began, await ids(use, "save")], [ms + 1, `db${life + 1}`]);
    }
    assertEquals(warnings(log), []);
    await hub.stop();
  }
});

clockTest(
  "a call inside one that a stop let through is refused by a stopped listener",
  async (now) => {
    const { hub, ids, events } = app({
      db: { hooks: "save" },
      server: { needs: "db", stop: () => request },
    });
    await hub.start();
    const request: Promise<unknown> = sleep(5).then(() => ids(undefined, "save")).then(() =>
      ids(async () => {
        await fails(ids, InvalidError, 'without "server", which has stopped');
        events.push("saved");
      }, "save")
    );
    await hub.restart("db");
    assertEquals([events, now()], [["-server1", "saved", "-db1"], 5]);
    await hub.stop();
  },
);

clockTest(
  "a hook that a change drains ends without a component that has just come up",
  async () => {
    const { hub, ids } = app({
      extra: { enabled: false, start: ({ onReady }) => onReady(() => sleep(50)) },
      web: { wants: "extra", hooks: "id page" },
    });
    await hub.start();
    let inner;
    const page = ids(async () => inner = await sleep(10).then(() => ids()), "page");
    await hub.configure("extra", { enabled: true });
    assertEquals([await page, inner, await ids()], ["web1", "web1", "extra1 web2"]);
    await hub.stop();
  },
);

clockTest(
  "a refused server that waits for its requests has them refused after 1 s",
  async (now) => {
    const request = outside();
    let pending: Promise<unknown> | undefined;
    const { hub, ids } = app({
      db: { start: () => sleep(10) },
      server: {
        needs: "db",
        start({ onReady }, life) {
          if (life !== 2) return;
          pending = request(() => fails(ids, InvalidError, '"server" has stopped'));
          onReady(() => sleep(5).then(boom));
        },
        stop: () => pending,
      },
    });
    await hub.start();
    const refused = fails(() => hub.restart("db"), BuildError, "boom");
    assertEquals(await sleep(5).then(() => ids()), "db3 server3");
    assert(now() < 1100);
    await refused.then(() => hub.stop());
  },
);

for (const ms of [0, 60, 2000]) {
  clockTest(
    `the last good version comes back if a refused one holds its port for ${ms} ms`,
    async () => {
      for (const where of ["start", "onReady"]) {
        let isTaken = false;
        const listen = (signal: AbortSignal, life: number) => {
          if (isTaken) throw new Error("the port is taken");
          if (life !== 2) return;
          isTaken = true;
          signal.onabort = () => sleep(ms).then(() => isTaken = false);
          boom();
        };
        const { hub, ids } = app({
          http: {
            start: ({ signal, onReady }, life) =>
              where === "start" ? listen(signal, life) : onReady(() => listen(signal, life)),
          },
        });
        await hub.start();
        await fails(() => hub.restart("http"), BuildError, "boom");
        assertMatch(await ids(), /^http[3-9]$/);
        await hub.stop();
      }
    },
  );
}

clockTest("a stop of the hub ends the pauses of a change that is going back", async (now) => {
  const { hub } = app({ a: { start: (_, life) => life > 1 && boom() } });
  await hub.start();
  const refused = fails(() => hub.restart("a"), BuildError, "boom");
  await sleep(800).then(() => hub.stop());
  assertEquals(now(), 800);
  await refused;
});

for (const [wants, back] of [["*", 100], [[], 1001]] as const) {
  clockTest(
    `a server with wants "${wants}" is back ${back} ms after its need has died`,
    async (now) => {
      let requests: Promise<unknown>[] = [];
      const { hub, ids, contexts } = app({
        db: { retries: 1 },
        server: { needs: "db", wants, hooks: "none", stop: () => Promise.all(requests.splice(0)) },
      });
      await hub.start();
      contexts.db!.fail(new Error("lost"));
      requests = [1, 2, 3, 4].map(() => fails(ids, Exception, 'without "db"', "lost"));
      await Promise.all(requests);
      await sleep(1).then(() => hub.get("server"));
      assertEquals([await ids(), now()], ["db2", back]);
      await hub.stop();
    },
  );
}

for (const where of ["start", "onReady"]) {
  clockTest(
    `an optional retry that hangs in ${where} gives way, and is made later`,
    async (now) => {
      for (const order of [["extra", "db"], ["db", "extra"]]) {
        const began = now();
        const { hub, ids, contexts, states } = app({
          extra: {
            optional: true,
            retries: 1,
            hooks: "none",
            start: ({ onReady }, life) =>
              life === 2 && (where === "start" ? never() : onReady(never)),
          },
          db: { retries: 2 },
        });
        await hub.start();
        for (const name of order) contexts[name]!.fail("lost");
        assertEquals(await ids(), "db2");
        // If the retry of `extra` came second, it is hanging now.
        await sleep(10).then(() => contexts.db!.fail("lost"));
        assertEquals(await ids(), "db3");
        assert(now() - began < 500, `${now() - began} ms`);
        await sleep(1000);
        assertEquals(states(), "running running");
        await hub.stop();
      }
    },
  );
}

clockTest("no call waits for a row of optional retries that hang", async (now) => {
  const extra = {
    optional: true,
    retries: 1,
    hooks: "none",
    start: (_: unknown, life: number) => life === 2 && never(),
  };
  const { hub, ids, contexts } = app({ a: extra, b: extra, c: extra, db: { retries: 1 } });
  await hub.start();
  for (const context of Object.values(contexts)) context.fail("lost");
  assertEquals([await ids(), now()], ["db2", 200]);
  assertEquals(["a", "b", "c"].map((name) => hub.status().get(name)!.restarts), [1, 0, 0]);
  await hub.stop();
});

clockTest(
  "the retry of an optional component that a required one needs does not give way",
  async () => {
    const { hub, ids, contexts } = app({
      cache: { optional: true, retries: 1, hooks: "none", start: () => sleep(500) },
      web: { needs: "cache" },
      db: { retries: 1 },
    });
    await hub.start();
    for (const name of ["cache", "db"]) contexts[name]!.fail("lost");
    assertEquals([await ids(), hub.status().get("cache")!.restarts], ["web2 db2", 1]);
    await hub.stop();
  },
);

clockTest(
  "a request that waits for a dead need and for the server itself is refused",
  async (now) => {
    const { hub, ids, contexts } = app({
      db: { retries: 1 },
      server: { needs: "db", wants: "*", stop: () => request },
    });
    await hub.start();
    contexts.db!.fail("lost");
    const request: Promise<unknown> = fails(ids, Exception, 'without "db"');
    await request.then(() => sleep(1)).then(() => hub.get("server"));
    assertEquals(now(), 100);
    await hub.stop();
  },
);

clockTest(
  "the holder of a dead optional component does not wait for a retry that hangs",
  async (now) => {
    const { hub, ids, contexts } = app({
      extra: {
        optional: true,
        retries: 1,
        hooks: "none",
        start: (_, life) => life === 2 && never(),
      },
      cache: { optional: true, hooks: "none" },
      web: { wants: "cache" },
    });
    await hub.start();
    contexts.extra!.fail("lost");
    await sleep(200).then(() => contexts.cache!.fail("lost"));
    assert((contexts.web as ComponentContext).stopping.aborted);
    assertEquals([await ids(), now()], ["web2", 300]);
    await hub.stop();
  },
);

clockTest(
  "a call from a start waits for other starts, whatever an outsider was just told",
  async () => {
    let seen;
    const { hub, ids } = app({
      db: { enabled: false, hooks: "none" },
      slow: { optional: true, needs: "db", start: () => sleep(50) },
      web: {
        optional: true,
        needs: "db",
        hooks: "none",
        start: async () => seen = await sleep(20).then(() => ids()),
      },
    });
    await hub.start();
    const [, outsider] = await Promise.all([
      hub.configure("db", { enabled: true }),
      sleep(10).then(() => ids()),
    ]);
    assertEquals([outsider, seen], ["", "slow1"]);
    await hub.stop();
  },
);

clockTest("stopping aborts before a stop, a restart or a death waits for calls", async (now) => {
  const ends = {
    stop: (hub: Hub) => hub.stop(),
    restart: (hub: Hub) => hub.restart("db"),
    death: (_: Hub, db: StartContext) => db.fail("lost"),
  };
  for (const [how, end] of Object.entries(ends)) {
    const { hub, ids, contexts } = app({
      db: { hooks: "none" },
      worker: { needs: "db" },
      other: { hooks: "none" },
    });
    await hub.start();
    const { stopping, signal } = contexts.worker as ComponentContext;
    const running = ids(() => new Promise((go) => stopping.onabort = go));
    await end(hub, contexts.db!);
    const other = contexts.other as ComponentContext;
    assertEquals([await running, signal.aborted, other.stopping.aborted], [
      "worker1",
      false,
      how === "stop",
    ]);
    await hub.stop();
  }
  assertEquals(now(), 0);
});

clockTest("a stop that waits long says for whom, and names stopping", async () => {
  const { hub, ids, log } = app({ worker: {} });
  await hub.start();
  await Promise.all([ids(() => sleep(1500)), hub.stop()]);
  assertEquals(warnings(log).length, 1);
  assertMatch(warnings(log)[0]!, /Still waiting .* in "worker" after 1000 ms.*"stopping"/);
});

clockTest("loading counts against startTimeout", async () => {
  const { now: real } = performance;
  let loaded = 0;
  performance.now = () => loaded;
  try {
    const plugin = () => ({ start: () => sleep(60) });
    const load = (ms: number) => () => sleep(ms).then(() => (loaded += ms, { default: plugin }));
    const make = (ms: number) =>
      new Hub({
        items: { a: { import: load(ms) } },
        components: { a: { startTimeout: 100 } },
        log: memoryLog(),
      });
    await using inTime = make(30);
    await inTime.start();
    await fails(() => make(60).start(), BuildError, "did not start within 100 ms");
    await fails(() => make(120).start(), LoadError, "did not load within 100 ms");
  } finally {
    performance.now = real;
  }
});

clockTest("callSync makes no code for a few calls, or anew for each during a restart", async () => {
  const { Function: Real } = globalThis;
  const hub = new Hub({
    items: { a: () => ({ id: () => "a" }), slow: () => ({ start: () => sleep(10) }) },
    autoload: true,
  });
  await hub.start();
  const restarting = hub.restart("slow");
  await sleep(5);
  let made = 0;
  globalThis.Function = new Proxy(Real, { construct: (_, args) => (made++, new Real(...args)) });
  try {
    for (const [calls, expected] of [[10, 0], [5000, 1]]) {
      for (let n = 0; n < calls!; n++) assertEquals(hub.callSync("id"), ["a"]);
      assertEquals(made, expected);
    }
  } finally {
    globalThis.Function = Real;
  }
  await restarting.then(() => hub.stop());
});

clockTest("an ignored tick that waits for a start which fails ends nothing", async () => {
  let awaited: Promise<unknown> | undefined;
  const { hub, ids } = app({
    job: { start: () => void sleep(5).then(() => (hub.call("id"), void (awaited = ids()))) },
    db: { start: () => sleep(20).then(boom) },
  });
  const failed = sleep(10).then(() => fails(() => awaited, BuildError, "boom"));
  await fails(() => hub.start(), BuildError, "boom");
  await failed.then(() => sleep(1));
});

atEachSpeed("a job's last tick does not stall on a get in another's hook", async (ms, now) => {
  let tick: Promise<unknown> | undefined;
  const { hub, ids, log } = app({
    db: { hooks: "other" },
    report: {},
    job: {
      needs: "db",
      hooks: "none",
      start: (_, life) =>
        void (life === 1 &&
          sleep(5).then(() => tick = ids(() => hub.get("db").then(() => sleep(ms))))),
      stop: () => tick,
    },
  });
  await hub.start();
  ids(() => sleep(10), "other");
  await hub.restart("db");
  assertEquals([await tick, now(), warnings(log)], ["report1", 10 + ms, []]);
  await hub.stop();
});

clockTest(
  "a retry that gave way and kept its port does not leave the component failed",
  async () => {
    let isTaken = false;
    const { hub, contexts, states } = app({
      extra: {
        optional: true,
        retries: 1,
        start: () => isTaken ? boom() : (isTaken = true, sleep(500)),
        stop: () => isTaken = false,
      },
      db: { retries: 1 },
    });
    await hub.start();
    for (const name of ["extra", "db"]) contexts[name]!.fail("lost");
    await sleep(2000);
    assertEquals(states(), "running running");
    await hub.stop();
  },
);

/** Stops a hub 10 ms into an `onReady` function, which the first start or a restart runs. */
async function stopInReady(
  when: string,
  ready: (context: ComponentContext) => unknown,
  stop = () => {},
) {
  const target = when === "start" ? 1 : 2;
  let current = 0;
  const { hub, log } = app({
    web: {
      start(context, life) {
        current = life;
        if (life === target) context.onReady(() => ready(context as ComponentContext));
      },
      stop: () => current === target && stop(),
      stopTimeout: 5000,
    },
  });
  if (when === "restart") await hub.start();
  const cutShort = fails(() => when === "start" ? hub.start() : hub.restart("web"), InvalidError);
  await sleep(10).then(() => hub.stop());
  await cutShort;
  return warnings(log);
}

for (const when of ["start", "restart"]) {
  atEachSpeed(`the hub's stop lets the onReady of a ${when} open its port first`, async (ms) => {
    const events: string[] = [];
    const warned = await stopInReady(when, ({ defer }) => {
      defer(() => events.push("defer"));
      return sleep(20 + ms).then(() => events.push("listen"));
    }, () => events.push("stop"));
    assertEquals([events, warned], [["listen", "stop", "defer"], []]);
  });

  clockTest(`an onReady of a ${when} that awaits the hub's stop does not stall it`, async (now) => {
    const waits: ((context: ComponentContext) => unknown)[] = [
      ({ stopping }) => new Promise((go) => stopping.onabort = go),
      ({ signal }) => new Promise((go) => signal.onabort = go),
      ({ hub }) => hub.stop(),
      ({ hub, stopping }) => new Promise((go) => stopping.onabort = go).then(() => hub.stop()),
    ];
    for (const wait of waits) assertEquals(await stopInReady(when, wait), []);
    assertEquals(now(), 10 * waits.length);
  });

  clockTest(
    `a slow onReady of a ${when} is waited for, loudly, and leaves no port open`,
    async () => {
      let isOpen = false;
      const listen = () => sleep(2000).then(() => isOpen = true);
      const warned = await stopInReady(when, listen, () => isOpen = false);
      await sleep(2000);
      assertEquals([isOpen, warned.length], [false, 1]);
      assertMatch(warned[0]!, /Still waiting for the onReady of "web" after 1000 ms.*"stopping"/);
    },
  );

  clockTest(`an onReady of a ${when} that outlasts stopTimeout is given up on`, async (now) => {
    let isClosed = false;
    const warned = await stopInReady(
      when,
      ({ defer }) => sleep(6000).then(() => defer(() => isClosed = true)),
    );
    assertEquals([now(), warned.length], [5010, 2]);
    assertMatch(warned[1]!, /Gave up waiting for the onReady of "web" after 5000 ms/);
    await sleep(1000);
    assert(isClosed);
  });
}

for (const wants of [[], ["extra"]]) {
  clockTest(
    `a shared hook does not wait for the onReady of an optional retry, with wants [${wants}]`,
    async (now) => {
      for (const order of [["extra", "db"], ["db", "extra"]]) {
        const ready = Promise.withResolvers<void>();
        const { hub, ids, contexts } = app({
          extra: {
            optional: true,
            retries: 1,
            start: ({ onReady }, life) => life > 1 && onReady(() => ready.promise),
          },
          db: { retries: 1, wants },
        });
        await hub.start();
        const heard: string[] = [];
        hub.onStatus((name, { state }) => name === "extra" && heard.push(state));
        for (const name of order) contexts[name]!.fail("lost");
        const began = now();
        assertEquals(await ids(), "db2");
        assert(now() - began <= 200, `${now() - began} ms`);
        await sleep(1000);
        const asked = now();
        assertEquals([await ids(), now()], ["db2", asked]);
        assertEquals(heard.slice(-2), ["failed", "starting"]);
        ready.resolve();
        await sleep(1);
        assertEquals(heard.slice(-3), ["failed", "starting", "running"]);
        assertMatch(await ids(), /^extra\d db\d$/);
        await hub.stop();
      }
    },
  );
}

clockTest("a dependent is logged as failed only once its need has no retry left", async () => {
  const { hub, contexts, errors, states } = app({
    db: { retries: 2, start: (_, life) => life > 2 && boom() },
    a: { needs: "db" },
    b: { needs: "a" },
  });
  const blocked = () => errors().flatMap((line) => /"(.)": it needs/.exec(line)?.[1] ?? []);
  await hub.start();
  contexts.db!.fail("lost");
  await sleep(1000);
  assertEquals([states(), errors().length], ["running running running", 1]);
  contexts.db!.fail("lost");
  await sleep(1000);
  assertEquals([states(), blocked()], ["failed failed failed", ["a", "b"]]);
  await hub.stop();
});

for (const wants of ["*", []] as const) {
  clockTest(
    `a server with wants "${wants}" whose request awaits its own restart is told so`,
    async () => {
      let request: Promise<unknown> | undefined;
      const { hub, ids, log } = app({ web: { wants, stopTimeout: 2500, stop: () => request } });
      await hub.start();
      await (request = hub.configure("web", { args: 2 }));
      assertEquals(await ids(), "web2");
      assertMatch(warnings(log).join(), /none of its requests await a change that restarts it/);
      await fails(() => hub.stop(), AggregateError, "During an earlier change", "2500 ms");
    },
  );
}

clockTest("a call that is refused during the hub's stop says whom it cannot reach", async () => {
  const { hub, ids } = app({ worker: { stop: () => tick } });
  await hub.start();
  const tick: Promise<Error> = sleep(10).then(() => fails(ids, InvalidError));
  await hub.stop();
  assertMatch(
    (await tick).message,
    /shutting down\. The hook "id" can no longer reach "worker"\.$/,
  );
  await fails(ids, InvalidError, "Make a new one");
});

clockTest(
  "a heartbeat goes on during a drain only if the job's hook has set it going",
  async () => {
    const { hub, ids } = app({
      queue: { hooks: "renew" },
      worker: { needs: "queue", hooks: "job" },
    });
    await hub.start();
    const events: string[] = [];
    const beat = (from: string) =>
      sleep(50).then(() => ids(undefined, "renew")).then(() => events.push(from));
    const calls = [
      beat("outside"),
      ids(() => (beat("inside"), sleep(800).then(() => events.push("done"))), "job"),
    ];
    await hub.restart("queue");
    await Promise.all(calls);
    assertEquals(events, ["inside", "done", "outside"]);
    await hub.stop();
  },
);
