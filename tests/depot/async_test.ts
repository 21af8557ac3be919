import { assert, assertEquals, assertNotStrictEquals, assertStrictEquals } from "@std/assert";
import { BuildError, Depot, InvalidError } from "../../mod.ts";
import { fails, hasType, sleep } from "../_helpers.ts";

class Link {
  closed = 0;
  constructor(readonly args: object = {}) {}
  [Symbol.dispose]() {
    this.closed++;
  }
}

Deno.test("1,000 concurrent fetches build once, and a failed build is tried again", async () => {
  let builds = 0;
  const depot = new Depot({
    class: Link,
    create: () =>
      ++builds === 1 ? Promise.reject(new Error("down")) : sleep(1).then(() => new Link()),
  });
  await Promise.all([1, 2].map(() => fails(() => depot.fetch("a"), BuildError, "down")));
  const all = await Promise.all(
    Array.from({ length: 1000 }, () => hasType<Link | Promise<Link>>()(depot.fetch("a"))),
  );
  assertEquals([builds, new Set(all).size], [2, 1]);
  assert(depot.fetch("a") instanceof Promise);
});

Deno.test("a key that waits for itself is an error that names the loop", async () => {
  const next = { a: "b", b: "a", self: "self" } as Record<string, string>;
  for (const disableStore of [false, true]) {
    const sync: Depot<object> = new Depot({
      create: (_, key) => sync.fetch(next[key]),
      disableStore,
    });
    await fails(() => sync.fetch("self"), BuildError, "self → self");
    const later: Depot<Promise<object>> = new Depot({
      create: (_, key) => sleep(1).then(() => later.fetch(next[key])),
      disableStore,
    });
    await fails(() => later.fetch("a"), BuildError, "a → b → a");
    await Promise.all(
      ["a", "b"].map((key) => fails(() => later.fetch(key), BuildError, "wait for each other")),
    );
  }
});

Deno.test("a diamond is no loop, nor is a fetch that outlives its builder", async () => {
  const needs = { top: ["left", "right"], left: ["floor"], right: ["floor"], floor: [] } as Record<
    string,
    string[]
  >;
  let late;
  const depot: Depot<Promise<object[]>> = new Depot({
    async create(_, key) {
      if (key === "top") late = sleep(30).then(() => depot.fetch("top"));
      await sleep(1);
      return Promise.all(needs[key]!.map((need) => depot.fetch(need)));
    },
  });
  assertEquals(await depot.fetch("top"), [[[]], [[]]]);
  assertStrictEquals(await late, await depot.fetch("top"));
});

Deno.test("disposal goes newest first, and on past failures", async () => {
  const closed: string[] = [];
  const depot: Depot<object> = new Depot({
    create: (_, key) => ({ needs: key === "app" && depot.fetch("db") }),
    async dispose(_, key) {
      await sleep(1);
      closed.push(key);
      if (key === "app") throw new Error("stuck");
    },
  });
  depot.fetch("app"), depot.create("extra"), depot.store("borrowed", {}), depot.inject("mock", {});
  depot.fetch("removed"), depot.remove("removed");
  const error = await fails(() => depot.close(), AggregateError, '"app"', "stuck");
  await depot.close();
  assertEquals([closed, error.errors.length], [["extra", "app", "db"], 1]);
  for (
    const use of [
      () => depot.fetch("db"),
      () => depot.fetch("mock"),
      () => depot.store("a", {}),
      () => depot.create("a"),
      () => depot.inject("a", {}),
    ]
  ) {
    await fails(use, InvalidError, "disposed of");
  }
});

Deno.test("what arrives late, is removed early or has the wrong type is not leaked", async () => {
  const links = { late: new Link(), removed: new Link(), wrong: new Link({ bad: 1 }) } as Record<
    string,
    Link
  >;
  const depot = new Depot({
    create: (_, key) => sleep(5).then(() => links[key]!),
    type: (link: Link) => !("bad" in link.args),
  });
  await fails(() => depot.fetch("wrong"), InvalidError);
  depot.fetch("removed");
  assertStrictEquals(await depot.remove("removed"), links.removed);
  const fetching = fails(() => depot.fetch("late"), InvalidError, "while");
  await Promise.all([depot[Symbol.asyncDispose](), depot.close(), fetching]);
  assertEquals(Object.values(links).map((link) => link.closed), [1, 0, 1]);
});

Deno.test("concurrent withInjection calls see their own mocks, and what was built from them", async () => {
  const links = new Depot({ class: Link });
  const services: Depot<Promise<{ uses?: unknown }>> = new Depot({
    async create(_, key) {
      await sleep(1);
      return key === "plain"
        ? {}
        : { uses: key === "inner" ? links.fetch("db") : (await services.fetch("inner")).uses };
    },
  });
  const seen = await Promise.all(
    [new Link(), new Link()].map((mock) =>
      links.withInjection("db", mock, async () => {
        const [outer, inner, plain] = await Promise.all(
          ["outer", "inner", "plain"].map((key) => services.fetch(key)),
        );
        assert(outer!.uses === mock && inner!.uses === mock && links.injection("db") === mock);
        assert(
          await services.fetch("outer") === outer && (await services.fetch("third")).uses === mock,
        );
        return plain;
      })
    ),
  );
  for (const key of ["outer", "inner", "third"]) {
    assertStrictEquals((await services.fetch(key)).uses, links.fetch("db"));
  }
  assertStrictEquals(await services.fetch("plain"), seen[0]);
});

Deno.test("each scope has its own objects, and disposes of them", async () => {
  const depot = new Depot({ class: Link, perScope: true });
  const [outside, given] = [depot.fetch("a"), new Link()];
  depot.store("given", given);
  const scoped = await Promise.all([3, 1].map((ms) =>
    depot.scope(async () => {
      const link = depot.fetch("a");
      depot.store("request", link);
      await sleep(ms);
      assert(
        depot.fetch("request") === link && depot.fetch("given") === given && link.closed === 0,
      );
      assertNotStrictEquals(await depot.scope(() => depot.fetch("a")), link);
      assertEquals(depot.activeObjects(), [link]);
      return link;
    })
  ));
  assertEquals([
    new Set([outside, ...scoped]).size,
    [outside, given, ...scoped].map((link) => link.closed),
  ], [3, [0, 0, 1, 1]]);

  let link, stray;
  await fails(() =>
    depot.scope(() => {
      link = depot.fetch("a");
      stray = fails(
        () => sleep(5).then(() => depot.fetch("a")),
        InvalidError,
        "scope has been disposed",
      );
      throw new RangeError();
    }), RangeError);
  await stray;
  assertEquals(link!.closed, 1);
  await fails(() => new Depot().scope(() => {}), InvalidError, "perScope");
});

Deno.test("closing a depot closes its open scopes", async () => {
  const depot = new Depot({ class: Link, perScope: true });
  await depot.scope(async () => {
    const link = depot.fetch("a");
    await depot.close();
    assertEquals(link.closed, 1);
  });
  await fails(() => depot.scope(() => {}), InvalidError, "disposed of");
});
