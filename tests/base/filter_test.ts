import { assert, assertEquals, assertFalse } from "@std/assert";
import * as fc from "fast-check";
import { Filter, InvalidError } from "../../base/mod.ts";
import { fails, SEEDED } from "../_helpers.ts";

const MENU = [
  "meat",
  "cheese",
  "green salad",
  "beer",
  "alcohol-free beer",
  "wine",
  "soda",
  "diet soda",
];

Deno.test("Filter includes, then excludes", () => {
  const include = ["meat", /beer|wine/, (item: string) => item === "soda"];
  const exclude = ["cheese", /alcohol-free|salad/, (item: string) => item === "diet soda"];
  assertEquals(new Filter({ include }).accept(MENU), [
    "meat",
    "beer",
    "alcohol-free beer",
    "wine",
    "soda",
  ]);
  assertEquals(new Filter({ exclude }).accept(MENU), ["meat", "beer", "wine", "soda"]);
  const both = new Filter({ include, exclude });
  assertEquals(both.reject(MENU), ["cheese", "green salad", "alcohol-free beer", "diet soda"]);
  assert(both.itemIncluded("alcohol-free beer") && both.itemExcluded("alcohol-free beer"));
  assertEquals(new Filter().accept("meat"), ["meat"]);
});

Deno.test("Filter takes objects, nested lists and items that are not strings", () => {
  const filter = new Filter({ include: [[{ foo: 1, bar: true, baz: 0 }]] });
  assertEquals(filter.accept(["foo", "bar", "baz", "constructor"]), ["foo", "bar"]);
  const users = new Filter({ include: "a*", text: (user: { name: string }) => user.name });
  assertEquals(users.accept([{ name: "ann" }, { name: "bo" }]), [{ name: "ann" }]);
});

Deno.test("a global regular expression gives the same answer every time", () => {
  assertEquals(new Filter({ include: /a/g }).accept(["a", "a", "a"]), ["a", "a", "a"]);
});

Deno.test("a wildcard does not backtrack", () => {
  assertFalse(new Filter({ include: "*a".repeat(50) + "*b" }).itemAccepted("a".repeat(100_000)));
});

Deno.test("property: in a wildcard only * is special", async () => {
  const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  await fc.assert(
    fc.property(text("a", ".", "?", "*", "*"), text("a", ".", "?", "\n"), (rule, item) => {
      const model = new RegExp(`^${rule.replace(/[.?]/g, "\\$&").replaceAll("*", "[^]*")}$`);
      assertEquals(new Filter({ include: rule }).itemAccepted(item), model.test(item));
    }),
    { ...SEEDED, numRuns: 2000 },
  );
});

Deno.test("Filter refuses what is no rule", async () => {
  await fails(() => new Filter({ include: 3 as never }), InvalidError, "not 3");
  await fails(() => new Filter({ inclde: "a" } as never), InvalidError, 'Did you mean "include"?');
});
