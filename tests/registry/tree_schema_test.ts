import { assert, assertEquals, assertFalse } from "@std/assert";
import * as fc from "fast-check";
import type { GenericSchema } from "valibot";
import { z } from "zod";
import { NotFoundError, Widgets } from "../../edge/mod.ts";
import { fails, memoryLog, SEEDED, systemTest } from "../_helpers.ts";
import { lazy, onBothEntries } from "./_entries.ts";

const echo = (options: object) => options;
const slots = { children: "many", footer: "one" } as const;

onBothEntries("describeItem gives slots and a JSON Schema, where there is one", async (entry) => {
  const log = memoryLog();
  const site = entry.Widgets.extend({
    log,
    aliases: { tile: "big_card" },
    items: {
      "big-card": lazy({
        default: echo,
        slots,
        schema: z.object({ a: z.string() }).describe("A card"),
      }),
      dated: lazy({ default: echo, schema: z.object({ at: z.date() }) }),
    },
  });
  const { jsonSchema, ...rest } = await site.describeItem("tile");
  assertEquals(rest, { name: "big_card", spelling: "big-card", description: "A card", slots });
  assertEquals(jsonSchema!.required, ["a"]);
  assertFalse("jsonSchema" in await site.describeItem("dated"));
  assertEquals(log.lines.filter((line) => /^warn.*"dated".*Date/.test(line)).length, 1);
  using _mock = site.mock("dated", lazy({ default: echo, schema: { "~standard": {} } }));
  await site.describeItem("dated");
  assertEquals(log.lines.filter((line) => /^warn.*"dated".*gives none/.test(line)).length, 1);
  await fails(() => site.describeItem("dted"), NotFoundError, '"dated"?');
});

onBothEntries("what a manifest records is described with no import", async ({ Widgets }) => {
  const jsonSchema = { type: "object", required: ["a"] };
  const card = { import: () => Promise.reject(new Error("imported")), slots, jsonSchema };
  const tenant = Widgets.extend({ items: { card } }).extend();
  const described = await tenant.describeItem("card");
  assertEquals([described.slots, described.jsonSchema], [slots, jsonSchema]);
  assert(described.jsonSchema !== jsonSchema);
  assert(JSON.stringify(await tenant.treeSchema()).includes('"required":["type","a"]'));
});

/** The schemas of one library. Each has a trap for whoever pastes it into a larger schema. */
async function schemasOf(library: string) {
  if (library === "zod") {
    const link: z.ZodType = z.strictObject({ a: z.number(), next: z.lazy(() => link).optional() });
    return {
      loose: z.object({ a: z.number(), b: z.string().default("") }),
      strict: z.strictObject({ a: z.number().optional() }),
      union: z.union([z.strictObject({ a: z.number() }), z.strictObject({ b: z.string() })]),
      recursive: link,
      shared: z.object({ next: link.optional() }),
      record: z.record(z.string().regex(/^[ab]$/), z.number()),
      named: z.strictObject({ a: z.number() }).meta({ id: "acme/~a thing" }),
      tagged: z.discriminatedUnion("b", [
        z.strictObject({ b: z.literal("x") }),
        z.strictObject({ b: z.literal("y"), a: z.number() }),
      ]),
    };
  }
  if (library === "ArkType") {
    const { type, scope } = await import("arktype");
    const { link } = scope({ link: { "+": "reject", a: "number", "next?": "link" } }).export();
    return {
      loose: type({ a: "number", b: "string = ''" }),
      strict: type({ "+": "reject", "a?": "number" }),
      union: type({ "+": "reject", a: "number" }).or({ "+": "reject", b: "string" }),
      recursive: link,
      shared: type({ "next?": link }),
      record: type({ "[string]": "number" }),
    };
  }
  const v = await import("valibot");
  const { toStandardJsonSchema } = await import("@valibot/to-json-schema");
  const link: GenericSchema = v.strictObject({
    a: v.number(),
    next: v.optional(v.lazy(() => link)),
  });
  return Object.fromEntries(
    Object.entries({
      loose: v.object({ a: v.number(), b: v.optional(v.string(), "") }),
      strict: v.strictObject({ a: v.optional(v.number()) }),
      union: v.union([v.strictObject({ a: v.number() }), v.strictObject({ b: v.string() })]),
      recursive: link,
      shared: v.object({ next: v.optional(link) }),
      record: v.record(v.string(), v.number()),
    }).map(([name, schema]) => [name, toStandardJsonSchema(schema)]),
  );
}

for (const library of ["zod", "ArkType", "Valibot"]) {
  systemTest(`property: treeSchema and checkTree agree on the schemas of ${library}`, async () => {
    const schemas = Object.entries(await schemasOf(library));
    const items = Object.fromEntries(schemas.flatMap(([name, schema]) => [
      [name, lazy({ default: echo, schema })],
      [`${name}_box`, lazy({ default: echo, schema, slots })],
    ]));
    const site = Widgets.extend({ items: { ...items, größe: echo }, aliases: { old: "strict" } });
    const { Ajv2020 } = await import("ajv/2020");
    const accepts = new Ajv2020({ strictTypes: false }).compile(await site.treeSchema());

    const types = [...await site.list(), "strict-box", "old", "unknown"];
    const mostly = <A, B>(usual: fc.Arbitrary<A>, odd: fc.Arbitrary<B>) =>
      fc.oneof({ weight: 8, arbitrary: usual }, { weight: 1, arbitrary: odd });
    const a = mostly(fc.constant(1), fc.constant("1"));
    const { node } = fc.letrec((tie) => ({
      link: fc.record({ a }).chain((link) =>
        mostly(
          fc.constant(link),
          fc.constantFrom({ ...link, next: link }, { ...link, type: "old" }),
        )
      ),
      parts: fc.oneof(
        { maxDepth: 3 },
        fc.record({ a }),
        fc.record({ b: fc.constantFrom("x", "y") }),
        fc.record({ next: tie("link") }),
        fc.record({
          children: mostly(fc.array(tie("node"), { maxLength: 2 }), fc.constantFrom(null, "x")),
        }),
        fc.record({ footer: mostly(tie("node"), fc.constantFrom(null, [], 1)) }),
      ),
      node: mostly(
        fc.tuple(fc.constantFrom(...types), fc.array(tie("parts"), { maxLength: 3 }))
          .map(([type, parts]) => Object.assign({ type }, ...parts)),
        fc.constantFrom("text", "text", null, {}),
      ),
    }));
    const verdicts = new Set<string>();
    await fc.assert(
      fc.asyncProperty(node, fc.boolean(), async (root, hasSchema) => {
        const document = root?.type && hasSchema ? { $schema: "./a.json", ...root } : root;
        const isValid = (await site.checkTree(document)).length === 0;
        assertEquals(accepts(document), isValid);
        verdicts.add(`${root?.type} ${isValid}`);
      }),
      { ...SEEDED, numRuns: 4000 },
    );
    for (const type of Object.keys(items)) {
      assert(verdicts.has(`${type} true`) && verdicts.has(`${type} false`), type);
    }
  });
}
