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
  await fails(() => new Depot({ strictScopes: true }), InvalidError, "perScope");
});

Deno.test("only a strict depot refuses to store outside any scope", async () => {
  const options = { create: () => ({ name: "anonymous" }), perScope: true };
  const [strict, lax] = [new Depot({ ...options, strictScopes: true }), new Depot(options)];
  const alice = { name: "alice" };
  await fails(
    () => strict.store("user", alice),
    InvalidError,
    '"user" was stored outside any scope',
  );
  await strict.scope(() => {
    strict.store("user", alice);
    assertStrictEquals(strict.fetch("user"), alice);
  });
  assertEquals(await strict.scope(() => strict.fetch("user").name), "anonymous");
  lax.store("user", alice);
  assertStrictEquals(await lax.scope(() => lax.fetch("user")), alice);
});

Deno.test("a bound function has the length and name of the original", async () => {
  function onError(_error: unknown, _request: unknown, _response: unknown, _next: unknown) {}
  const { length, name } = await new Depot({ perScope: true }).scope((scope) =>
    scope.bind(onError)
  );
  assertEquals([length, name], [4, "onError"]);
});

Deno.test("bind takes in the scopes that are open inside its own, and no other request's", async () => {
  const strict = () => new Depot({ create: () => ({}), perScope: true, strictScopes: true });
  const [users, transactions] = [strict(), strict()];
  const both = () => [users.fetch("a"), transactions.fetch("a")];
  await users.scope((scope) =>
    transactions.scope(async () => {
      const [own, bound] = [both(), scope.bind(both)];
      await users.scope(() =>
        transactions.scope(async () => {
          assertEquals(bound().map((object, n) => object === own[n]), [true, true]);
          assertStrictEquals(scope.bind(() => users.fetch("a"))(), own[0]);
          await fails(scope.bind(both), InvalidError, "outside any scope");
        })
      );
    })
  );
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
