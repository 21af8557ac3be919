// What a configuration file's text may hide.
import { assert, assertEquals } from "@std/assert";
import { inspect } from "node:util";
import { Hub } from "../../hub/mod.ts";
import { InvalidError, LoadError, Registry } from "../../mod.ts";
import { fails, memoryLog, plugin, systemTest, tree } from "../_helpers.ts";

async function open(name: string, text: string) {
  using dir = tree({ [name]: text });
  const log = memoryLog();
  await using hub = await Hub.from(dir.path(name), {
    log,
    items: { a: (args: unknown) => ({ args }) },
  });
  const { args } = await hub.get("a") as { args: unknown };
  return {
    args,
    warnings: log.lines.filter((line) => line.startsWith("warn")).map((line) =>
      line.replace(/.*": /, "")
    ),
  };
}

systemTest(
  "a star is an alias only if it names an anchor, and a refusal states the limit",
  async () => {
    const padding = `# ${"x".repeat(100_000)}\n`;
    const crons = Array(300).fill("0 */2 * * *");
    assertEquals(
      (await open("a.yaml", `${padding}components: { a: { args: ${JSON.stringify(crons)} } }`))
        .args,
      crons,
    );
    const aliases = `${padding}x-n: &n 1\ncomponents: { a: { args: [${Array(300).fill("*n")}] } }`;
    await fails(() => open("a.yaml", aliases), InvalidError, "300, where the limit is 198");
  },
);

systemTest("a key that JSON has twice is warned of, with its lines", async () => {
  const text =
    '{ "components": {\n"a": { "args": { "a": "{", "b": [{ "a": 1 }] } },\n"\\u0061": { "args": 2 } } }';
  const warnings = ['The key "a" at line 3 takes the place of the one at line 2.'];
  assertEquals(await open("a.json", text), { args: 2, warnings });
  assertEquals(await open("a.jsonc", `/* "components": { */ ${text}`), { args: 2, warnings });
  const comments = ["// {id: 1}", "// default: fast", "/".repeat(200)];
  const commented = comments.map((comment) => `{ "u": "u" ${comment}\n}`);
  assertEquals(await open("a.jsonc", `{ "components": { "a": { "args": [${commented}] } } }`), {
    args: comments.map(() => ({ u: "u" })),
    warnings: [],
  });
});

systemTest("old line ends are read, and a no-break space or UTF-16 is named", async () => {
  assertEquals((await open("a.toml", "[components.a]\rargs = 1\r")).args, 1);
  assertEquals((await open("a.yaml", "components:\r  a:\r    args: 1\r")).args, 1);
  assertEquals((await open("a.yaml", "components:\n  a:\n    args:\n      \u00a0n: 1")).warnings, [
    "Line 4 has a no-break space, which YAML reads as a letter.",
  ]);
  for (const line of ["n: \u00a080", "n: 80\u00a0", "n\u00a0: 80"]) {
    const { warnings } = await open("a.yaml", `components:\n  a:\n    args:\n      ${line}`);
    assertEquals(warnings.length, 1, line);
  }
  const utf16 = new Uint8Array(
    Uint16Array.from('\ufeff{ "main": "a.js" }', (char) => char.charCodeAt(0)).buffer,
  );
  using dir = tree({ "kit/package.json": utf16, "kit/a.js": plugin("a") });
  await fails(() => new Registry({ path: dir.root, depth: 1 }).item("kit"), LoadError, "UTF-16");
});

Deno.test("many plugins that are not there give the first few, and a count", async () => {
  const components = Object.fromEntries(
    Array.from({ length: 10_000 }, (_, n) => [`c${n}`, { type: `tpyo${n}` }]),
  );
  const { message, errors } = await fails(
    () => new Hub({ components }).start(),
    AggregateError,
    '"tpyo0"',
    "and 9990 more",
  );
  assert(message.length < 5000 && errors.length === 10_000);
});

systemTest("a warning about a file is not given again by a reload", async () => {
  using dir = tree({ "a.json": '{ "components": {}, "components": {} }' });
  const log = memoryLog();
  await using hub = await Hub.from(dir.path("a.json"), { log });
  await hub.reload();
  assertEquals(log.lines.filter((line) => line.includes("takes the place")).length, 1);
});

systemTest("YAML text that starts with a star gets advice, and is not repeated", async () => {
  for (const value of ["*SECRET", "*/5 * * * *", "* * * * *"]) {
    const text = `components:\n  a:\n    args: ${value}`;
    const { message } = await fails(
      () => open("a.yaml", text),
      InvalidError,
      "line 3",
      "in quotes",
    );
    assertEquals(message.includes(value.slice(1)), false, message);
  }
});

systemTest("a syntax error has its place, and none of the file's text", async () => {
  const cases: [name: string, text: string, place: string][] = [
    [
      "a.yaml",
      "a:\n    password: hush\n  port: 1",
      "indentation of a mapping entry at line 3, column 3",
    ],
    ["a.yaml", "a: hush\u00a0\n b: 1", "at line 2, column 3"],
    ["a.yaml", "a: !hush", 'unknown scalar tag at line 1, column 4. Text that starts with "!"'],
    ["a.yaml", "a: !hush!hush", "undeclared tag handle at line 1"],
    ["a.yaml", "a: !hush^", "at line 1"],
    ["a.yaml", "a: *hush", "unidentified alias at line 1"],
    ["a.toml", 'password = "hush"\nhost = x', "at line 2, column 8"],
    ["a.json", '{\n"a": hush }', "Unexpected token at line 2"],
    ["a.json", '{\n"hush": [1,] }', "Unexpected token ']' at line 2"],
    ["a.jsonc", '{\n"a": hush }', "unexpected token at line 2"],
    ["a.jsonc", '{\n"a" "hush" }', "unexpected token at line 2"],
  ];
  for (const [name, text, place] of cases) {
    const error = await fails(() => open(name, text), InvalidError, place);
    const all = inspect(error, { depth: null, showHidden: true });
    assert(!all.includes("hush"), all);
  }
});

systemTest("a variable without quotes inside YAML's braces or brackets gets advice", async () => {
  for (const args of ["{ a: ${PORT} }", "[${PORT:-80}]", "{ a: http://${HOST}/ }"]) {
    const text = `components:\n  a:\n    args: ${args}`;
    await fails(() => open("a.yaml", text), InvalidError, "line 3", '"${…}" must be in quotes');
  }
});
