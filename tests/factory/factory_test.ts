import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertNotStrictEquals,
  assertStrictEquals,
} from "@std/assert";
import * as fc from "fast-check";
import { BuildError, Factory, InvalidError, NotFoundError } from "../../mod.ts";
import { captured, fails, hasType, SEEDED, systemTest } from "../_helpers.ts";

class Point {
  constructor(readonly at: { x: number }, readonly unit = "m") {
    if (at.x < 0) throw new RangeError("negative");
  }
  static fromText(text: string) {
    return new Point({ x: Number(text) });
  }
}
const BAD = { x: -1 };

Deno.test("a configuration is one argument, a list, or a function of the key", () => {
  const points = new Factory(Point, {
    a: { x: 1 },
    b: [{ x: 2 }, "cm"],
    ccc: (key) => [{ x: key.length }, key],
  });
  assertEquals(hasType<Point>()(points.resolve("a")), new Point({ x: 1 }));
  assertEquals(points.resolve("b"), new Point({ x: 2 }, "cm"));
  assertEquals(points.resolve("ccc"), new Point({ x: 3 }, "ccc"));
  assertNotStrictEquals(points.resolve("a"), points.resolve("a"));
  assertEquals([points.keys(), points.has("a"), points.has("toString")], [
    ["a", "b", "ccc"],
    true,
    false,
  ]);
  // @ts-expect-error: x is a number
  new Factory(Point, { a: { x: "1" } });
  // @ts-expect-error: the unit is a string
  new Factory(Point, { a: [{ x: 1 }, 2] });
  // @ts-expect-error: there is no such method
  new Factory(Point, {}, { buildMethod: "nope" });
});

Deno.test("the fallback serves unknown keys, and not failed builds", async () => {
  const points = new Factory(Point, { bad: "-1", one: "1" }, {
    buildMethod: "fromText",
    fallback: (key) => key,
  });
  assertEquals(points.resolve("1024").at.x, 1024);
  assertEquals(points.resolve(7 as never).at.x, 7);
  assertEquals(points.getFallbackForKey("2").at.x, 2);
  const error = await fails(() => points.resolve("bad"), BuildError, 'Point "bad"', "negative");
  assertInstanceOf(error.cause, RangeError);
  const plain = new Factory(Point, { first: { x: 1 } });
  await fails(() => plain.resolve("frist"), NotFoundError, 'Did you mean "first"?');
  await fails(() => plain.resolve("__proto__"), NotFoundError);
  await fails(() => plain.getFallbackForKey("first"), NotFoundError, "no fallback");
});

Deno.test("autoderef and silence", () => {
  const echo = (...args: unknown[]) => args;
  assertEquals(new Factory(echo, { a: [1, 2], f: echo }, { autoderef: false }).resolve("a"), [[
    1,
    2,
  ]]);
  assertEquals(new Factory(echo, { none: undefined, nil: null }).resolve("none"), []);
  using warnings = captured("warn");
  assertEquals(new Factory(echo, { a: /x/ }, { silence: true }).resolve("a"), [/x/]);
  assertEquals(warnings.lines, []);
  assertEquals(new Factory(echo, { a: /x/ }).resolve("a"), [/x/]);
  assertEquals(warnings.lines.length, 1);
});

Deno.test("falsy results are cached, in a private or a shared cache", () => {
  for (const cache of [true, new Map()]) {
    let builds = 0;
    const confs = { a: [0], b: [""], c: [null], d: [undefined], e: [false] } as const;
    const values = new Factory((value: unknown) => (builds++, value), confs, { cache });
    for (const _ of [1, 2]) {
      assertEquals(values.keys().map((key) => values.resolve(key)), [
        0,
        "",
        null,
        undefined,
        false,
      ]);
    }
    assertEquals(builds, 5);
  }
});

Deno.test("classes of one name do not collide in a shared cache", () => {
  const cache = new Map();
  const Other = class Point {};
  const point = new Factory(Point, { a: { x: 1 } }, { cache }).resolve("a");
  assertInstanceOf(new Factory(Other, { a: [] }, { cache }).resolve("a"), Other);
  assertStrictEquals(cache.get("Point:a"), point);
  assertStrictEquals(new Factory(Point, { a: { x: 1 } }, { cache }).resolve("a"), point);
});

systemTest("lru-cache works as the cache", async () => {
  const { LRUCache } = await import("lru-cache");
  const points = new Factory(Point, {}, {
    fallback: { x: 1 },
    cache: new LRUCache<string, Point>({ max: 1 }),
  });
  const first = points.resolve("a");
  assertStrictEquals(points.resolve("a"), first);
  points.resolve("b");
  assertNotStrictEquals(points.resolve("a"), first);
});

Deno.test("addBuildConfFor replaces a configuration and what was cached", async () => {
  const kept = new Map<string, unknown>();
  const cache = {
    get: (key: string) => kept.get(key) ?? null,
    set: kept.set.bind(kept),
    remove: kept.delete.bind(kept),
  };
  const points = new Factory(Point, { a: { x: 1 } }, { cache, eager: true });
  assertEquals([...kept.keys()], ["Point:a"]);
  assertEquals(points.addBuildConfFor("a", { x: 2 }).resolve("a").at.x, 2);
  await fails(
    () => points.addBuildConfFor("a", { x: 3 }, { notOverride: true }),
    InvalidError,
    "already",
  );
  assertEquals(points.resolve("a").at.x, 2);
});

Deno.test("onError", async () => {
  using warnings = captured("warn");
  const quiet = new Factory(Point, { a: BAD }, { onError: "undefined" });
  assertEquals(hasType<Point | undefined>()(quiet.resolve("a")), undefined);
  await fails(() => quiet.resolve("b"), NotFoundError);
  assertEquals(warnings.lines, []);
  assertEquals(new Factory(Point, { a: BAD }, { onError: "warn" }).resolve("a"), undefined);
  assert(warnings.lines[0]!.includes("negative"));
  assertEquals(
    new Factory(Point, { a: BAD }, { onError: "fallback", fallback: { x: 9 } }).resolve("a").at.x,
    9,
  );
  await fails(
    () => new Factory(Point, { a: BAD }, { onError: "fallback", fallback: BAD }).resolve("a"),
    BuildError,
  );

  let calls = 0;
  const handled = new Factory(Point, { a: BAD }, {
    cache: true,
    onError: (
      { key, factory, exception },
    ) => [key, exception.name, typeof factory.resolve, ++calls],
  });
  assertEquals(["a", "a", "b"].map((key) => handled.resolve(key)), [
    ["a", "BuildError", "function", 1],
    ["a", "BuildError", "function", 2],
    ["b", "NotFoundError", "function", 3],
  ]);
});

Deno.test("several keys go on through factories, cached or not", async () => {
  const inline = Factory.inline({ Point, Date }, { Point: { one: { x: 1 } }, Date: { epoch: 0 } }, {
    cache: true,
  });
  assertEquals(inline.resolve("Date", "epoch"), new Date(0));
  assertStrictEquals(inline.resolve("Point", "one"), inline.resolve("Point").resolve("one"));
  const nested = new Factory(Factory, { p: [Point, { one: { x: 1 } }] } as never, { cache: true });
  for (const _ of [1, 2]) assertInstanceOf(nested.resolve("p", "one"), Point);
  const later = new Factory(() => Promise.resolve(inline), { a: [] });
  assertEquals(await later.resolve("a", "Date", "epoch"), new Date(0));
  await fails(() => inline.resolve("Point", "one", "more"), InvalidError, "no resolve method");
  await fails(
    () => Factory.inline({ Point }, { Pont: {} } as never),
    InvalidError,
    'Did you mean "Point"?',
  );
});

Deno.test("concurrent requests share an async build, and a failed one is not kept", async () => {
  for (const cache of [true, new Map()]) {
    let builds = 0;
    const connect = (url: string) =>
      ++builds === 1 ? Promise.reject(new Error("down")) : Promise.resolve({ url });
    const links = new Factory(connect, { db: () => Promise.resolve("db://") }, { cache });
    await Promise.all([1, 2].map(() => fails(() => links.resolve("db"), BuildError, "down")));
    const all = await Promise.all(
      Array.from({ length: 1000 }, () => hasType<Promise<{ url: string }>>()(links.resolve("db"))),
    );
    assertEquals([builds, new Set(all).size, all[0]], [2, 1, { url: "db://" }]);
  }
});

Deno.test("an async failure goes to onError, and an eager one waits for resolve", async () => {
  const broken = () => Promise.reject(new Error("down"));
  assertEquals(
    await new Factory(broken, { a: [] }, { onError: () => "spare" }).resolve("a"),
    "spare",
  );
  await fails(
    () => new Factory(broken, { a: [] }, { eager: true, cache: true }).resolve("a"),
    BuildError,
  );
  await fails(() => new Factory(Point, { a: () => JSON.parse("{") }).resolve("a"), BuildError);
});

Deno.test("a bad set-up is an InvalidError", async () => {
  await fails(() => new Factory("Point" as never), InvalidError, "a class or a function");
  await fails(
    () => new Factory(Point, {}, { cahce: true } as never),
    InvalidError,
    'Did you mean "cache"?',
  );
  await fails(() => new Factory(Point, {}, { cache: {} as never }), InvalidError, "get, set");
  await fails(() => new Factory(Point, {}, { onError: "fallback" }), InvalidError);
  await fails(() => new Factory(Point).resolve({} as never), InvalidError, "A key");
  const unsupported = new Factory(Point, { a: [] } as never, {
    buildMethod: "nope" as never,
    onError: "undefined",
  });
  await fails(() => unsupported.resolve("a"), InvalidError, 'no static method "nope"');
  const cache = { get: () => Promise.resolve(), set() {}, delete() {} };
  await fails(
    () => new Factory(Point, { a: { x: 1 } }, { cache }).resolve("a"),
    InvalidError,
    "synchronous",
  );
});

Deno.test("property: a cached Factory behaves as two maps", async () => {
  const step = fc.tuple(
    fc.constantFrom("resolve", "add", "evict"),
    fc.constantFrom("a", "b", "__proto__"),
    fc.integer({ min: -1, max: 3 }),
  );
  await fc.assert(
    fc.property(fc.array(step, { size: "medium" }), fc.boolean(), (steps, shared) => {
      let serial = 0;
      const build = (x: number) => [new Point({ x }).at.x, ++serial];
      const real = new Factory(build, {}, {
        cache: shared ? new Map() : true,
        onError: ({ exception }) => exception.name,
      });
      const [confs, cache] = [new Map<string, number>(), new Map<string, number[]>()];
      for (const [action, key, x] of steps) {
        if (action === "resolve") {
          const conf = confs.get(key);
          if (conf !== undefined && conf >= 0 && !cache.has(key)) {
            cache.set(key, [conf, serial + 1]);
          }
          assertEquals(
            real.resolve(key),
            cache.get(key) ?? (conf === undefined ? "NotFoundError" : "BuildError"),
          );
          continue;
        }
        cache.delete(key);
        if (action === "evict") real.evict(key);
        else confs.set(key, x), real.addBuildConfFor(key, x);
      }
    }),
    SEEDED,
  );
});
