import { assert, assertEquals, assertStrictEquals, assertStringIncludes } from "@std/assert";
import * as fc from "fast-check";
import { BuildError, Depot, Factory, InvalidError } from "../../mod.ts";
import { captured, fails, SEEDED, sleep, until } from "../_helpers.ts";
import { onEveryRuntime } from "../_runtimes.ts";

class Link {
  closed = 0;
  [Symbol.dispose]() {
    this.closed++;
  }
}
const scoped = () => new Depot({ class: Link, perScope: true });

Deno.test("what is kept cannot capture what is scoped, and its timers are in no scope", async () => {
  await using requests = scoped();
  const [config, later] = [new Link(), Promise.withResolvers<Link>()];
  requests.store("config", config);
  const builders: Record<string, () => unknown> = {
    direct: () => requests.fetch("tx"),
    late: () => sleep(1).then(() => requests.fetch("tx")),
    outer: () => services.fetch("direct"),
    config: () => requests.fetch("config"),
    own: () => requests.scope(() => requests.fetch("tx")),
    timer: () => setTimeout(() => later.resolve(requests.fetch("tx")), 5),
  };
  await using services: Depot<Promise<object>> = new Depot({
    create: async (_, key) => ({ uses: await builders[key]!() }),
  });
  const factory = new Factory(builders.direct!, { cached: [] }, { cache: true });
  await requests.scope(async () => {
    const tx = requests.fetch("tx");
    for (const [key, named] of [["direct", "direct"], ["late", "late"], ["outer", "direct"]]) {
      await fails(() => services.fetch(key), BuildError, `"${named}" would outlive`, '"tx"');
    }
    await fails(() => factory.resolve("cached"), BuildError, '"cached" would outlive', '"tx"');
    assertEquals(await services.create("late"), { uses: tx });
    await Promise.all(["config", "own", "timer"].map((key) => services.fetch(key)));
    assert(await later.promise !== tx);
  });
  assertStrictEquals(await later.promise, requests.fetch("tx"));
});

Deno.test("only an object's owner disposes of it, and once", async () => {
  const [pool, adopted, singles] = [new Link(), new Link(), new Depot({ class: Link })];
  const cached = new Factory(Link, { a: [] }, { cache: true });
  const requests: Depot<Link> = new Depot({
    perScope: true,
    create: (_, key) =>
      key === "single"
        ? singles.fetch("a")
        : key === "cached"
        ? cached.resolve("a")
        : requests.fetch(key.slice(1)),
  });
  const notes: string[] = [];
  requests.store("pool", pool), requests.store("adopted", adopted, { dispose: true });
  requests.store("own", new Link(), { dispose: (_, key) => notes.push(key) });
  await fails(
    () => singles.store("again", adopted, { dispose: true }),
    InvalidError,
    "already disposes",
  );
  const use = () =>
    requests.scope(() =>
      ["_pool", "_adopted", "single", "cached"].map((key) => requests.fetch(key))
    );
  const [links] = [await use(), await use()];
  assertEquals(links.map((link) => link.closed), [0, 0, 0, 0]);
  await requests.close(), await singles.close();
  assertEquals([links.map((link) => link.closed), notes], [[0, 1, 1, 0], ["own"]]);

  // A pool hands out again what was given back to it.
  const lender = new Depot({ create: () => pool, perScope: true });
  for (const _ of [1, 2]) await lender.scope(() => lender.fetch("a"));
  assertEquals(pool.closed, 2);
});

Deno.test("close waits for scopes and builds, which go on working", async () => {
  const events: string[] = [];
  const depot: Depot<Promise<object>> = new Depot({
    perScope: true,
    create: async (_, key) =>
      key === "app" ? { db: await sleep(10).then(() => depot.fetch("db")) } : {},
    async dispose(_, key) {
      if (key === "app") await Promise.all([depot.fetch("db"), depot.close()]);
      if (key === "db") await fails(() => depot.fetch("app"), InvalidError, "disposed of");
      events.push(key);
    },
  });
  await depot.fetch("db");
  const app = depot.fetch("app");
  const request = depot.scope(async () => {
    await sleep(30).then(() => depot.fetch("tx"));
    events.push("answered");
  });
  const closing = depot.close();
  await fails(() => depot.scope(() => {}), InvalidError, "disposed of");
  await fails(() => depot.fetch("db"), InvalidError, "disposed of");
  await Promise.all([closing, app, request]);
  assertEquals(events, ["answered", "tx", "app", "db"]);
});

Deno.test("close gives up at its deadline, says on what, and disposes of the rest", async () => {
  const [gate, late] = [Promise.withResolvers<void>(), new Link()];
  const depot = new Depot({
    perScope: true,
    create: async (_, key) => key === "stuck" ? await gate.promise.then(() => late) : new Link(),
  });
  const [db, stuck] = [await depot.fetch("db"), fails(() => depot.fetch("stuck"), InvalidError)];
  let tx: Link | undefined;
  const request = depot.scope(async () => (tx = await depot.fetch("tx"), gate.promise));
  await fails(
    () => depot.close({ timeout: 20 }),
    AggregateError,
    'build of "stuck"',
    '1 open scope, with "tx"',
  );
  assertEquals([db.closed, tx!.closed], [1, 1]);
  gate.resolve();
  await Promise.all([stuck, request]);
  assertEquals([late.closed, tx!.closed], [1, 1]);

  const own: Depot<Promise<object>> = new Depot({ create: () => own.close().then(() => ({})) });
  await fails(() => own.fetch("a"), InvalidError, "while");
});

Deno.test("a hold keeps a scope, and those around it, until it is released", async () => {
  const [outer, inner] = [scoped(), scoped()];
  const { links, hold, scope } = await outer.scope(() =>
    inner.scope((scope) => ({
      links: [outer.fetch("a"), inner.fetch("a")],
      hold: scope.hold(),
      scope,
    }))
  );
  const closing = inner.close();
  await sleep(5);
  assertEquals(links.map((link) => link.closed), [0, 0]);
  hold[Symbol.dispose](), hold[Symbol.dispose]();
  await closing.then(() => outer.close());
  assertEquals(links.map((link) => link.closed), [1, 1]);
  await fails(() => scope.hold(), InvalidError, "disposed of");

  const failing = new Depot({ create: () => ({}), perScope: true, dispose: () => JSON.parse("{") });
  const held = () => failing.scope((scope) => (failing.fetch("a"), scope.hold()));
  await fails(async () => (await held())[Symbol.asyncDispose](), AggregateError, '"a"');
  using printed = captured("error");
  (await held())[Symbol.dispose]();
  await until(() => printed.lines.length > 0);
  await fails(() => failing.scope(() => (failing.fetch("a"), Promise.reject(1))), SuppressedError);
});

Deno.test("what the caller owns is neither held nor disposed of again", async () => {
  const depot = new Depot({ class: Link });
  let last;
  for (let n = 0; n < 1000; n++) {
    using link = last = depot.create("a", {}, { dispose: false });
    assertEquals(link.closed, 0);
  }
  assertEquals(depot.activeObjects(), []);
  await depot.close();
  assertEquals(last!.closed, 1);
});

onEveryRuntime("a builder's timer is no loop, and an async loop is no hang", {
  files: {},
  script: `
    const { Depot, Factory } = await import("@x/factory");
    const sleep = (ms) => new Promise((go) => setTimeout(go, ms));
    const makers = [
      (build) => ((depot) => (key) => depot.fetch(key))(new Depot({ create: (_, key) => build(key) })),
      (build) => ((factory) => (key) => factory.resolve(key))(new Factory(build, {}, { fallback: (key) => key, cache: true })),
    ];
    for (const make of makers) {
      const seen = [];
      const get = make(async (key) => {
        if (key === "a") setTimeout(async () => seen.push(await get("a"), (await get("b")).a));
        if (key === "a") setTimeout(() => get("b"));
        return key === "a" ? sleep(30).then(() => ({})) : { a: await get("a") };
      });
      const a = await get("a");
      await until(() => seen.length === 2);
      assert.ok(seen.every((each) => each === a));
      const looped = make(async (key) => (await sleep(1), { next: await looped(key === "a" ? "b" : "a") }));
      await assert.rejects(looped("a"), /a → b → a/);
      await Promise.all(["a", "b"].map((key) => assert.rejects(looped(key), /wait for each other/)));
    }`,
});

Deno.test("a loop that hides behind a timer ends in an error too", async () => {
  const depot: Depot<Promise<object>> = new Depot({
    create: () => new Promise((resolve) => setTimeout(() => resolve(depot.fetch("a")))),
  });
  await fails(() => depot.fetch("a"), BuildError, "a → a");
  const direct: Factory<() => unknown> = new Factory(() => direct.resolve("a"), { a: [] }, {
    cache: true,
  });
  await fails(() => direct.resolve("a"), BuildError, "a → a");
});

Deno.test("an eager factory says when an async build fails", async () => {
  using printed = captured("warn");
  new Factory(() => Promise.reject(new Error("down")), { db: [] }, { eager: true, cache: true });
  await until(() => printed.lines.length > 0);
  assertStringIncludes(printed.lines.join(), '"db": down');
});

// Depot 0 has no scopes. Each request opens a scope of depot 1, and inside it one of depot 2, so
// the model is: a key may use keys of its own depot or a lower one, and lives as long as its depot says.
Deno.test("property: scopes of several depots keep to the model, however builds interleave", async () => {
  const node = fc.record({
    depot: fc.nat(2),
    ticks: fc.nat(3),
    uses: fc.array(fc.nat(), { maxLength: 2 }),
    borrows: fc.boolean(),
  });
  const request = fc.array(fc.tuple(fc.nat(), fc.nat(4)), { minLength: 1, maxLength: 4 });
  const outcomes = new Set<boolean>();
  const wait = async (ticks: number) => {
    for (let n = 0; n < ticks * 3; n++) await undefined;
  };
  await fc.assert(
    fc.property(
      fc.array(node, { minLength: 2, maxLength: 7 }),
      fc.array(request, { minLength: 2, maxLength: 4 }),
      async (nodes, requests) => {
        const usesOf = (n: number) => n === 0 ? [] : nodes[n]!.uses.map((other) => other % n);
        const legal = (n: number): boolean =>
          usesOf(n).every((other) => nodes[other]!.depot <= nodes[n]!.depot && legal(other));
        type Made = { n: number; uses: Made[]; closed: number };
        const [made, wrong] = [[] as Made[], [] as string[]];
        const fetch = (n: number): Promise<Made> =>
          depots[nodes[n]!.depot]!.fetch(`${n}`) as Promise<Made>;
        const depots: Depot<Promise<Made>>[] = [0, 1, 2].map((level) =>
          new Depot({
            perScope: level > 0,
            async create(_, key) {
              await wait(nodes[+key]!.ticks);
              const uses = [];
              for (const other of usesOf(+key)) uses.push(await fetch(other));
              return nodes[+key]!.borrows && uses[0] ||
                made[made.push({ n: +key, uses, closed: 0 }) - 1]!;
            },
            dispose(object) {
              if (object.closed++ > 0 || object.uses.some((used) => used.closed)) {
                wrong.push(`${object.n}`);
              }
            },
          })
        );
        const reach = (object: Made): Made[] => [object, ...object.uses.flatMap(reach)];
        const seen = await Promise.all(
          requests.map((steps) =>
            depots[1]!.scope(() =>
              depots[2]!.scope(async () => {
                const results = await Promise.all(steps.map(async ([pick, ticks]) => {
                  await wait(ticks);
                  const object = await fetch(pick % nodes.length).catch((error) =>
                    assertStringIncludes(error.message, "would outlive")
                  );
                  assertEquals(!!object, legal(pick % nodes.length));
                  outcomes.add(!!object);
                  return object ? reach(object) : [];
                }));
                assert(results.flat().every((object) => object.closed === 0));
                return [...new Set(results.flat())];
              })
            )
          ),
        );
        const ofRequests = seen.flat().filter(({ n }) => nodes[n]!.depot > 0);
        assertEquals(new Set(ofRequests).size, ofRequests.length);
        assert(made.every(({ n, closed }) => closed === (nodes[n]!.depot > 0 ? 1 : 0)));
        await depots[0]!.close();
        assertEquals([wrong, made.filter(({ closed }) => closed !== 1)], [[], []]);
      },
    ),
    SEEDED,
  );
  assertEquals(outcomes.size, 2);
});

onEveryRuntime("a builder that takes over 3 s is no loop for a timer that it has set", {
  files: {},
  only: ["node", "bun"],
  script: `
    const { Depot } = await import("@x/factory");
    let fetching;
    const depot = new Depot({
      async create(_, key) {
        if (key === "b") return { a: await depot.fetch("a") };
        setTimeout(() => fetching = depot.fetch("b"));
        return await new Promise((go) => setTimeout(go, 3300, {}));
      },
    });
    const building = depot.fetch("a");
    await until(() => fetching);
    assert.equal((await depot.fetch("b")).a, await building);`,
});
