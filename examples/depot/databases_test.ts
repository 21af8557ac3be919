import { assert, assertEquals, assertFalse } from "@std/assert";
import { databases, inStock } from "./databases.ts";

Deno.test("a mock stands in for one database, and the other stays real", async () => {
  await using _ = databases;
  const endless = { prepare: () => ({ all: () => [1] }) };

  assert(databases.withInjection("catalogue", endless, () => inStock("cocoa")));
  assertFalse(inStock("cocoa"));
  assertEquals(databases.fetch("audit").prepare("select * from lookup").all().length, 2);
});
