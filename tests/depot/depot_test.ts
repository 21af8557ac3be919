import {
  assert,
  assertEquals,
  assertFalse,
  assertNotStrictEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import { BuildError, Depot, InvalidError, NotFoundError } from "../../mod.ts";
import { fails, hasType, SEEDED } from "../_helpers.ts";

class Cache {
  constructor(readonly args: { driver?: string; size?: number; name?: string } = {}) {}
}

Deno.test("fetch builds once, and store and remove work beside it", async () => {
  const depot = new Depot({ class: Cache }).addKey("sessions", { driver: "memory" });
  const mine = new Cache();
  depot.store("geo", mine);
  const sessions = hasType<Cache>()(depot.fetch("sessions"));
  assertEquals(sessions.args, { driver: "memory" });
  assertStrictEquals(depot.fetch("sessions"), sessions);
  assertStrictEquals(depot.fetch("geo"), mine);
  const extra = depot.create("sessions", { size: 1 });
  assertEquals(depot.activeObjects(), [sessions, extra]);
  await fails(() => depot.store("geo", mine), InvalidError, "already stored");
  assertStrictEquals(depot.remove("sessions"), sessions);
  assertEquals([depot.remove("sessions"), depot.declaredKeys()], [undefined, ["sessions"]]);
  assertNotStrictEquals(depot.fetch("sessions"), sessions);
  // @ts-expect-error: size is a number
  depot.addKey("a", { size: "1" });
  // @ts-expect-error: a key is a string
  await fails(() => depot.fetch(1), InvalidError, "A key");
  // @ts-expect-error: it is no Cache
  await fails(() => depot.store("b", new Date()), InvalidError, "instance of Cache");
});

Deno.test("with no builder, an unstored key is not found", async () => {
  const depot = new Depot();
  depot.store("config", {});
  await fails(() => depot.fetch("confg"), NotFoundError, 'Did you mean "config"?');
  await fails(() => depot.store("n", 1), InvalidError, '"type"');
  await fails(() => depot.fetch(), InvalidError, "defaultKey");
});

Deno.test("arguments merge in order, and the caller's objects are left alone", () => {
  const defaultArguments = Object.freeze({ a: 1, b: 1, c: 1, key: 1 });
  const own = Object.freeze(JSON.parse('{ "b": 2, "c": 2, "__proto__": { "polluted": true } }'));
  const depot = new Depot({
    create: (args) => Object.assign(args, { seen: true }),
    defaultArguments,
    keyArgument: "key",
  });
  depot.addKey("__proto__", own).aliasKey("other", "__proto__");
  const args = depot.arguments("other", { c: 3, key: 3 });
  assertEquals([args.a, args.b, args.c, args.key, args.polluted], [
    1,
    2,
    3,
    "__proto__",
    undefined,
  ]);
  assert(depot.fetch("other").seen);
  assertFalse("seen" in depot.arguments("other") || "polluted" in {});
});

Deno.test("disableStore, strictKeys and defaultKey", async () => {
  const fresh = new Depot({
    class: Cache,
    disableStore: true,
    defaultKey: "generic",
    keyArgument: "name",
  });
  const mine = new Cache();
  fresh.store(mine);
  assertNotStrictEquals(fresh.fetch(), fresh.fetch());
  assertEquals(fresh.fetch().args, { name: "generic" });
  fresh.inject(mine);
  assertStrictEquals(fresh.fetch("generic"), mine);

  const strict = new Depot({ class: Cache, strictKeys: true }).addKey("known");
  for (
    const use of [
      () => strict.fetch("knwon"),
      () => strict.store("knwon", mine),
      () => strict.aliasKey("a", "knwon"),
    ]
  ) {
    await fails(use, NotFoundError, 'Did you mean "known"?');
  }
});

Deno.test("a key is declared or aliased once, and aliases cannot loop", async () => {
  const depot = new Depot({ class: Cache }).addKey("real").aliasKey("a", "b").aliasKey("b", "c");
  await fails(() => depot.aliasKey("c", "a"), InvalidError, "c → a → b → c");
  assertStrictEquals(depot.fetch("a"), depot.fetch("c"));
  for (
    const twice of [
      () => depot.addKey("real"),
      () => depot.addKey("a"),
      () => depot.aliasKey("a", "real"),
      () => depot.aliasKey("real", "a"),
      () => depot.aliasKey("c", "real"),
    ]
  ) {
    await fails(twice, InvalidError, "already");
  }
});

Deno.test("type takes a class, a predicate, zod or valibot", async () => {
  const types = [
    Cache,
    (object: object) => "args" in object,
    z.object({ args: z.object({}) }),
    v.object({ args: v.object({}) }),
  ];
  for (const type of types) {
    const depot = new Depot<object>({
      type,
      create: (_, key) => key === "good" ? new Cache() : new Date(),
    });
    assert(depot.fetch("good") instanceof Cache);
    for (
      const use of [
        () => depot.fetch("bad"),
        () => depot.store("bad", {}),
        () => depot.inject("bad", {}),
      ]
    ) await fails(use, InvalidError, '"bad"');
  }
  await fails(
    () => new Depot<object>({ type: types[3] }).store("a", { args: 1 }),
    InvalidError,
    "args: Invalid type",
  );
  await fails(
    () => new Depot({ type: () => JSON.parse("{") as boolean }).store("a", {}),
    InvalidError,
    "the check threw",
  );
  const type = z.object({ ok: z.boolean() }).refine(({ ok }) => Promise.resolve(ok));
  const later = new Depot({ type, create: (_, key) => Promise.resolve({ ok: key === "good" }) });
  assertEquals(await later.fetch("good"), { ok: true });
  await fails(() => later.fetch("bad"), InvalidError);
  await fails(() => later.store("a", { ok: false }), InvalidError, "async");
});

Deno.test("an injection stands in front until it is cleared", async () => {
  const depot = new Depot({ class: Cache, injectionType: Object });
  const [real, mock] = [depot.fetch("a"), { args: {} }];
  depot.inject("a", mock);
  assert(depot.fetch("a") === mock && depot.injection("a") === mock && depot.hasInjection("a"));
  await fails(() => depot.inject("a", mock), InvalidError, "already injected");
  assertStrictEquals(depot.clearInjection("a"), mock);
  assertThrows(
    () => {
      using _ = depot.injectWithGuard("a", mock);
      throw new RangeError(String(depot.fetch("a") === mock));
    },
    RangeError,
    "true",
  );
  assert(depot.fetch("a") === real && !depot.hasInjection("a"));
});

Deno.test("the exporter offers a function that fetches", async () => {
  const asked = new Depot({ class: Cache, exportName: "cache" });
  assertStrictEquals(hasType<Cache>()(asked.exporter.import("cache").cache("a")), asked.fetch("a"));
  assertEquals(Object.keys(asked.exporter.import()), []);
  assertEquals(
    Object.keys(new Depot({ exportName: "cache", alwaysExport: true }).exporter.import()),
    ["cache"],
  );
  assertEquals(new Depot().exporter.import(":all"), {});
  // @ts-expect-error: that is not its name
  await fails(() => asked.exporter.import("cash"), NotFoundError);
});

Deno.test("property: a Depot behaves as two maps", async () => {
  const step = fc.tuple(
    fc.constantFrom("fetch", "store", "remove", "inject", "clear"),
    fc.constantFrom("a", "b", "constructor"),
  );
  await fc.assert(
    fc.property(fc.array(step, { size: "medium" }), (steps) => {
      let serial = 0;
      const depot = new Depot({ create: () => ({ n: ++serial }) });
      const [stored, injected] = [new Map<string, object>(), new Map<string, object>()];
      for (const [action, key] of steps) {
        const table = action === "inject" || action === "clear" ? injected : stored;
        if (action === "fetch") {
          if (!injected.has(key) && !stored.has(key)) stored.set(key, { n: serial + 1 });
          assertEquals(depot.fetch(key), injected.get(key) ?? stored.get(key));
        } else if (action === "remove" || action === "clear") {
          assertEquals(
            action === "remove" ? depot.remove(key) : depot.clearInjection(key),
            table.get(key),
          );
          table.delete(key);
        } else if (table.has(key)) {
          assertThrows(() => depot[action](key, { n: 0 }), InvalidError);
        } else {
          table.set(key, { n: ++serial });
          depot[action](key, { n: serial });
        }
      }
    }),
    SEEDED,
  );
});

Deno.test("a builder's error is the cause of a BuildError", async () => {
  const depot = new Depot({ create: () => JSON.parse("{") });
  assert((await fails(() => depot.fetch("a"), BuildError, '"a"')).cause instanceof SyntaxError);
  await fails(() => new Depot({ perProcess: true } as never), InvalidError, "perProcess");
});
