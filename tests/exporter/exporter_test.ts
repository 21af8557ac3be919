import { assertEquals } from "@std/assert";
import { Exporter, InvalidError, NotFoundError } from "../../mod.ts";
import { fails, hasType } from "../_helpers.ts";

const parent = new Exporter({
  symbols: { a: 1, b: 2, c: 3, d: 4, secret: 5 },
  all: "a",
  any: ["b"],
  tags: { pair: "b, c", every: ":pair d :default" },
});

Deno.test("names, tags, :default and :all, typed from the list", () => {
  assertEquals(hasType<{ a: 1 }>()(parent.import()), { a: 1 });
  assertEquals(hasType<{ a: 1; b: 2; c: 3 }>()(parent.import(" :pair,:default\n")), {
    a: 1,
    b: 2,
    c: 3,
  });
  assertEquals(hasType<{ b: 2; d: 4 }>()(parent.import(["b"], "d")), { b: 2, d: 4 });
  assertEquals(
    hasType<{ a: 1; b: 2; c: 3; d: 4 }>()(parent.import(":all")),
    parent.import(":every"),
  );
  assertEquals(hasType<Record<string, unknown>>()(parent.import("b" as string)), { b: 2 });
});

Deno.test("one error lists every unknown name", async () => {
  // @ts-expect-error: it is not exportable
  await fails(() => parent.import("a secret"), NotFoundError, '"secret"');
  await fails(
    // @ts-expect-error: there are no such tags
    () => parent.import(":piar constructor"),
    NotFoundError,
    'Did you mean ":pair"?',
    '"constructor"',
  );
  await fails(() => parent.import(7 as never), InvalidError, "not 7");
});

Deno.test("a child inherits and overrides", () => {
  const other = new Exporter({ symbols: { b: "other", f: 6 }, any: "b f" });
  const child = new Exporter({
    extends: [parent, other],
    symbols: { a: "mine", e: 5 },
    all: "e",
    tags: { pair: "e f" },
  });
  assertEquals(hasType<{ a: "mine"; e: 5 }>()(child.import()), { a: "mine", e: 5 });
  assertEquals(child.import("b :every"), { a: "mine", b: 2, d: 4, e: 5, f: 6 });
  assertEquals(parent.import(":pair a"), { a: 1, b: 2, c: 3 });
});

Deno.test("hooks run when imported, take arguments and add symbols", async () => {
  const calls: unknown[] = [];
  const base = new Exporter({
    before: (names) => void calls.push(names),
    hooks: { note: () => void calls.push("note") },
  });
  const exporter = new Exporter({
    extends: [base],
    hooks: { scale: (by: number = 1, plus: number = 0) => ({ scaled: 10 * by + plus }) },
    after: (symbols) => void calls.push(Object.keys(symbols)),
    fail: (name) => name.startsWith("x") ? { [name]: "made up" } : undefined,
  });
  assertEquals(hasType<number>()(exporter.import("scale").scaled), 10);
  assertEquals(exporter.import("note x1", { scale: [2, 1] }), { x1: "made up", scaled: 21 });
  await fails(() => exporter.import("note y"), NotFoundError, '"y"');
  assertEquals(calls, [["scale"], ["scaled"], ["note", "x1", "scale"], "note", ["x1", "scaled"], [
    "note",
    "y",
  ]]);
});

Deno.test("tags that loop or list what is not there are refused, at any depth", async () => {
  await fails(
    () => new Exporter({ tags: { top: ":a", a: ":b", b: ":a" } }),
    InvalidError,
    ": :a → :b → :a",
  );
  await fails(
    () => new Exporter({ symbols: { name: 1 }, any: "nmae :no" }),
    InvalidError,
    'Did you mean "name"?',
    '":no"',
  );
  const tags = Object.fromEntries(
    Array.from({ length: 20_000 }, (_, i) => [i, i ? `:${i - 1} :${i - 1}` : "__proto__"]),
  );
  const deep = new Exporter({ symbols: { ["__proto__"]: 1 }, tags });
  assertEquals(Object.entries(deep.import(":19999" as string)), [["__proto__", 1]]);
});
