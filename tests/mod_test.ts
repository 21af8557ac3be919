import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import * as root from "../mod.ts";
import { NotFoundError, use } from "../mod.ts";
import { fails, hasType } from "./_helpers.ts";

Deno.test("use gives names and tags, typed from the string", async () => {
  const some = hasType<{ Depot: typeof root.Depot; Logger: typeof root.Logger }>()(
    await use(":depot Logger"),
  );
  assertEquals(some, { Depot: root.Depot, Logger: root.Logger });
  assert(new (await use(["Filter"])).Filter({ include: "a" }).itemAccepted("a"));
  // @ts-expect-error: there is no such name
  await fails(() => use("Depot Loger"), NotFoundError, 'Did you mean "Logger"?');
  await fails(
    // @ts-expect-error: there is no such tag
    () => use(":constructor :bsae"),
    NotFoundError,
    ":constructor",
    'Did you mean ":base"?',
  );
});

Deno.test(":default is the named exports, and the static sets are the entry points", async () => {
  const { factory, depot, registry, log, use: _, ...named } = root;
  assertEquals(await use(), named);
  assertEquals(await use(":factory :depot :registry :log"), {
    ...factory,
    ...depot,
    ...registry,
    ...log,
  });
  assertStrictEquals(registry.Widgets, root.Widgets);
});
