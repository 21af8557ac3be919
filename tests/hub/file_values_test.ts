// Files as people write them: with variables, with lines commented out, and in the wrong format.
import { assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { codec } from "../../codec/mod.ts";
import { Hub } from "../../hub/mod.ts";
import { InvalidError } from "../../mod.ts";
import { deno, fails, plugin, systemTest, tree } from "../_helpers.ts";
import { onEveryRuntime } from "../_runtimes.ts";

const FAR = `export default {
  rights: () => ["net", "env", "sys"].filter((name) => Deno.permissions.querySync({ name }).state === "granted"),
}`;

function isolated(lines: string) {
  return tree({
    "far.js": FAR,
    "app.yaml": `path: .\ncomponents:\n  far:\n    needs: []\n    isolate:\n${lines}`,
  });
}

systemTest("under isolate, a variable gives a number or a switch", async () => {
  using dir = isolated(`
      memory: \${HEAP:-64}
      totalMemory: \${ALL:-900}
      timeout: \${WAIT:-20000}
      grants:
        net: \${ON:-false}
        sys: \${SYS:-0}
        read: ["\${DATA:-.}"]
        undoIsolation: \${TRUSTED:-false}`);
  const open = (env: Record<string, string>) => Hub.from(dir.path("app.yaml"), { env });
  await using closed = await open({});
  assertEquals(await closed.call("rights"), [[]]);
  await using opened = await open({ ON: "TRUE", SYS: "1" });
  assertEquals(await opened.call("rights"), [["net", "sys"]]);
  assertEquals((await opened.graph()).get("far")!.grants, {
    net: true,
    sys: true,
    read: ["${DATA:-.}"],
    undoIsolation: false,
  });
  await fails(async () => (await open({ WAIT: "1" })).start(), Error, "took over 1 ms");
  await fails(() => open({ ON: "example.com" }), InvalidError, '"net" must be true, false or a');
  await fails(() => open({ WAIT: "soon" }), InvalidError, '"timeout" must be a whole number');
  await fails(() => open({ HEAP: "1" }), InvalidError, '"memory" must be a whole number from 16');
});

systemTest("under isolate, a key whose lines are all commented out grants nothing", async () => {
  for (const lines of ["grants:\n        # net: true", "grants:\n        env:\n          # - A"]) {
    using dir = isolated(`      timeout: # 500\n      denied:\n      ${lines}`);
    await using hub = await Hub.from(dir.path("app.yaml"));
    assertEquals([await hub.call("rights"), (await hub.graph()).get("far")!.grants], [[[]], {}]);
  }
});

systemTest("a variable gives the depth of the search", async () => {
  using dir = tree({
    "p/top.js": plugin("top"),
    "p/a/b/low.js": plugin("low"),
    "app.yaml": "path: ./p/\nautoload: true\ndepth: ${DEPTH}",
  });
  for (const [DEPTH, count] of [["0", 1], ["3", 2]] as const) {
    await using hub = await Hub.from(dir.path("app.yaml"), { env: { DEPTH } });
    assertEquals((await hub.graph()).size, count);
  }
});

Deno.test("new Hub with the name of a file points to Hub.from", async () => {
  for (const file of ["app.yaml", new URL("file:///app.yaml")]) {
    await fails(() => new Hub(file as never), InvalidError, "await Hub.from(file)");
  }
  assertFalse((await fails(() => new Hub(7 as never), InvalidError)).message.includes("Hub.from"));
});

Deno.test("an empty YAML document does not count, and a second one is refused with its line", async () => {
  const { decode } = await codec("yaml");
  const texts = [
    "a: 1\n---",
    "---\r\na: 1\r\n--- # end\r\n# b: 2\r\n",
    "---\n---\na: 1\n...\n---\n",
  ];
  for (const text of texts) assertEquals(decode(text), { a: 1 }, text);
  assertEquals(decode("a: |\n  ---\n  b\n---\n"), { a: "---\nb\n" });
  assertEquals(decode("---\n---\n"), null);
  const seconds = { "a: 1\n---\n# b\nb: 2": 4, "a: 1\n--- null": 2, "--- 1\n...\n\n2": 4 };
  for (const [text, line] of Object.entries(seconds)) {
    await fails(() => decode(text), InvalidError, `a second starts at line ${line}`);
  }
});

onEveryRuntime("a comment or a trailing comma in JSON points to JSONC", {
  files: { "app.json": '{\n  // none yet\n  "components": {}\n}' },
  script: `
    const { codec } = await import("@x/factory/codec");
    const { Hub } = await import("@x/factory/hub");
    await assert.rejects(Hub.from("app.json"), /line 2. JSON allows no comments.*\\.jsonc/);
    const [json, jsonc] = [await codec("json"), await codec("jsonc")];
    for (const text of ["/* a */ 1", "[1] // a", "[1,\\n]", '{ "a": 1,\\n}']) {
      assert.throws(() => json.decode(text), text.includes("/") ? /no comments/ : /no trailing commas/, text);
      jsonc.decode(text);
    }
    for (const text of ['["http://a", "b,]" 1]', '[1 2,\\n// later\\n3]', '["http://a']) {
      assert.throws(() => json.decode(text), /line 1$/, text);
    }
    assert.throws(() => jsonc.decode("[1 /* a */ 2]"), /line 1$/);`,
});

systemTest("a TOML key of too many parts is refused before it fills a small heap", async () => {
  using dir = tree({
    "key.toml": `${"a.".repeat(900_000)}a = 1`,
    "table.toml": `[${'"a" . '.repeat(300_000)}a]`,
    "keys.toml": Array.from({ length: 1000 }, (_, n) => `k${n}${".a".repeat(900)} = 1`).join("\n"),
    "main.js": `import { Hub } from "@x/factory/hub";
      import { codec } from "@x/factory/codec";
      for (const file of Deno.args) await Hub.from(file).catch((error) => console.log(error.info));
      const { decode } = await codec("toml");
      await Deno.readTextFile("key.toml").then(decode).catch((error) => console.log(error.info));`,
  });
  const args = ["-A", "--v8-flags=--max-old-space-size=64", "main.js"];
  const files = ["key.toml", "table.toml", "keys.toml"];
  const { out, err } = await deno("run", [...args, ...files], { cwd: dir.root });
  assertEquals(out.match(/nested too deeply/g)?.length, 4, out + err);
});

systemTest("dots in TOML's strings, comments and numbers are no parts of a key", async () => {
  const dots = "a.".repeat(100);
  using dir = tree({
    "app.toml": `# ${dots}
      [components.a.args]
      texts = ["${dots}\\"${dots}", '${dots}', """\n"${dots}""""", '''\n'${dots}''']
      numbers = [${Array(100).fill(1.5)}]
      "${dots}".${"b.".repeat(58)}c = 1`,
  });
  await using hub = await Hub.from(dir.path("app.toml"), {
    items: { a: (args: unknown) => JSON.stringify(args) },
  });
  assertStringIncludes(await hub.get("a") as string, '{"b":{"c":1}}');
});
