import { assertEquals, assertStrictEquals } from "@std/assert";
import { EventEmitter } from "node:events";
import { Depot, InvalidError } from "../../mod.ts";
import { fails, sleep } from "../_helpers.ts";

Deno.test("a bound listener is in its own scope, and a strict depot refuses one that is in none", async () => {
  let made = 0;
  const depot = new Depot({ create: () => ({ id: ++made }), perScope: true, strictScopes: true });
  const [bus, over, seen] = [new EventEmitter(), Promise.withResolvers<void>(), [] as unknown[]];
  const requests = [1, 2].map(() =>
    depot.scope((scope) => {
      const own = depot.fetch("ctx");
      bus.on(
        "end",
        scope.bind(function (this: unknown, word: string) {
          seen.push([depot.fetch("ctx") === own, this === bus, word]);
        }),
      );
      return over.promise;
    })
  );
  bus.emit("end", "outside");
  await depot.scope(() => bus.emit("end", "in another"));
  assertEquals(
    seen,
    ["outside", "outside", "in another", "in another"].map((word) => [true, true, word]),
  );
  over.resolve();
  await Promise.all(requests);
  await fails(() => bus.emit("end"), InvalidError, "disposed of");

  for (const use of [() => depot.fetch("ctx"), () => depot.create("ctx")]) {
    await fails(use, InvalidError, "scope.bind");
  }
  const byHand = { id: 0 };
  depot.store("config", byHand);
  assertStrictEquals(depot.fetch("config"), byHand);
  await fails(() => new Depot({ strictScopes: true }), InvalidError, "perScope");
});

Deno.test("a slow builder's timer gets the object that is being built", async () => {
  const fetched = Promise.withResolvers<unknown[]>();
  const depot: Depot<Promise<object>> = new Depot({
    async create(_, key) {
      if (key === "b") return await depot.fetch("a");
      setTimeout(() => fetched.resolve(Promise.all([depot.fetch("a"), depot.fetch("b")])));
      await sleep(3200);
      return {};
    },
  });
  const [built, seen] = await Promise.all([depot.fetch("a"), fetched.promise]);
  assertEquals(seen.map((each) => each === built), [true, true]);
});

Deno.test("a loop through a bound listener is an error", async () => {
  const bus = new EventEmitter();
  const depot = new Depot({ perScope: true, create: () => ({ heard: bus.emit("making") }) });
  await depot.scope(async (scope) => {
    bus.on("making", scope.bind(() => depot.fetch("a")));
    await fails(() => depot.fetch("a"), Error, "a → a");
  });
});
