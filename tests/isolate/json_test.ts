import { assert, assertEquals, assertFalse } from "@std/assert";
import * as fc from "fast-check";
import { codec } from "../../codec/mod.ts";
import { jsonOf } from "../../isolate/wire/_json.ts";
import { SEEDED } from "../_helpers.ts";

const structured = await codec("structured");
const reference = {};
const copyOf = (value: unknown) =>
  jsonOf([value], { isReference: (object) => object === reference })?.[0];
const passes = (value: unknown) => copyOf(value) !== undefined;

Deno.test("property: what goes as JSON arrives as it would have if it were packed", () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    maxDepth: 2,
    maxKeys: 3,
  });
  const seen = { json: 0, other: 0 };
  fc.assert(
    fc.property(fc.oneof(anything, fc.jsonValue()), (value) => {
      seen[passes(value) ? "json" : "other"]++;
      if (!passes(value)) return;
      assertEquals(
        structured.encode(JSON.parse(JSON.stringify(copyOf(value)))),
        structured.encode(value),
      );
    }),
    { ...SEEDED, numRuns: 2000 },
  );
  assert(seen.json > 200 && seen.other > 200);
});

Deno.test("what JSON would change does not go as JSON, and no getter is run to tell", () => {
  const [shared, loop] = [{}, [] as unknown[]];
  loop.push(loop);
  const changed = [
    -0,
    NaN,
    undefined,
    { a: undefined },
    [shared, shared],
    loop,
    [reference],
    new Array(1),
    Object.assign([1], { extra: 1 }),
    Object.assign(new Array(1), { extra: 1 }),
    { [Symbol("key")]: 1 },
    JSON.parse('{ "__proto__": 1 }'),
    new Proxy({ a: 1 }, { get: () => new Date() }),
    new class extends Array {}(),
    {
      get a() {
        throw new Error("It was run.");
      },
    },
  ];
  changed.forEach((value, at) => assertFalse(passes(value), `row ${at}`));
});

Deno.test("what goes as JSON is what was read, and no toJSON has a say", () => {
  const unlisted = Object.defineProperty({ a: 2 }, "toJSON", { value: () => 1 });
  const doubling = new Proxy({ a: 1 }, { get: (data, key) => key === "a" ? data.a * 2 : () => 1 });
  assertEquals(JSON.stringify(copyOf([unlisted, doubling])), '[{"a":2},{"a":2}]');
});
