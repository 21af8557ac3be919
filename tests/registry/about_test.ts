// What is known of a plugin before it runs, and tables in the path.
import { assert, assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { Hub } from "../../hub/mod.ts";
import { IsolatedRegistry } from "../../isolate/mod.ts";
import { type About, InvalidError, LoadError, NotFoundError, Registry } from "../../mod.ts";
import {
  fails,
  hasType,
  memoryLog,
  NO_MODES,
  plugin,
  sleep,
  systemTest,
  tree,
  until,
} from "../_helpers.ts";
import { npmPackage } from "../_runtimes.ts";
import { cli } from "../cli/_cli.ts";

const LOUD = "(globalThis.ran ??= []).push(import.meta.url); export default () => 1";
const ran = (): string[] => Reflect.get(globalThis, "ran")?.splice(0) ?? [];
const FILES = {
  "package.json": '{ "name": "host", "version": "9.0.0", "dependencies": { "w-pack": "1" } }',
  "p/dry-run.js":
    `#!/usr/bin/env node\n// A licence.\n/* More. */\n/**\n * Shows what\r\n * would happen.\n *\n * More.\n */\n${LOUD}`,
  "p/tagged.js": `/** @module */ ${LOUD}`,
  "p/late.js": `const a = 1;\n/** Of a function. */\n${LOUD}`,
  "p/kit/deno.jsonc": '{ "version": "2.0.0" /* soon */, "engines": { "host": "^1" } }',
  "p/kit/mod.js": `/** A kit. */ ${LOUD}`,
  ...npmPackage("node_modules/w-pack", { "index.js": `/** Of the file. */ ${LOUD}` }, {
    description: "A pack.",
  }),
};
const PATH = ["./p/", "deps:w-{name}"];

systemTest("about gives a plugin's own facts, and runs none of it", async () => {
  using dir = tree(FILES);
  await using isolated = new IsolatedRegistry({ base: dir.base, path: PATH });
  for (
    const registry of [
      new Registry({ base: dir.base, path: PATH, aliases: { dry: "dry_run" } }),
      isolated,
    ]
  ) {
    assertEquals(await registry.about("DryRun"), {
      name: "dry_run",
      spelling: "dry-run",
      location: dir.url("p/dry-run.js"),
      version: undefined,
      description: "Shows what would happen.",
      manifest: undefined,
    });
    const facts = async (name: string) => {
      const { version, description, manifest } = await registry.about(name);
      return [version, description, manifest?.engines ?? manifest?.name];
    };
    assertEquals(await Promise.all(["kit", "pack", "tagged", "late"].map(facts)), [
      ["2.0.0", "A kit.", { host: "^1" }],
      ["1.0.0", "A pack.", "w-pack"],
      Array(3).fill(undefined),
      Array(3).fill(undefined),
    ]);
    await fails(
      () => registry.about("dry-rum"),
      NotFoundError,
      'plugin "dry-rum". Did you mean "dry-run"',
    );
    await fails(
      () => (registry as Registry).item("dry-rum"),
      NotFoundError,
      'plugin "dry-rum". Did you mean "dry-run"',
    );
  }
  assertEquals(
    (await new Registry({ base: dir.base, path: "w-pack/" }).about("index")).version,
    "1.0.0",
  );
  const unknown = new Registry({
    path: "data:text/javascript,globalThis.ran=[1]//{name}",
    filter: "*",
  });
  await fails(() => unknown.about("a"), LoadError, "Only importing it would tell");
  assertEquals(ran(), []);
});

systemTest("a manifest that cannot be read is its own plugin's fault", async () => {
  const manifests = {
    broken: "{",
    huge: `{ "description": "${"x".repeat(3e6)}" }`,
    deep: "[".repeat(1e5),
    list: "[]",
  };
  using dir = tree({
    "good.js": plugin("good"),
    ...Object.fromEntries(
      Object.entries(manifests).flatMap((
        [name, text],
      ) => [[`${name}/package.json`, text], [`${name}/index.mjs`, LOUD]]),
    ),
    "pipe/index.mjs": LOUD,
  });
  new Deno.Command("mkfifo", { args: [dir.path("pipe/package.json")] }).outputSync();
  const registry = new Registry<{ id: string }>({ path: dir.root, admit: () => true });
  for (const name of [...Object.keys(manifests), "pipe"]) {
    for (const use of [() => registry.about(name), () => registry.item(name)]) {
      assert((await fails(use, LoadError, `${name}/package.json`)).message.length < 1000);
    }
  }
  assertEquals([(await registry.item("good")).id, (await registry.list()).length, ran()], [
    "good",
    6,
    [],
  ]);
  const { code, out, err } = await cli(dir.root, "list", ".", "--about");
  assertEquals([code, out.includes("good.js"), err.trim().split("\n").length], [1, true, 5]);
}, NO_MODES);

systemTest(
  "admit is asked before each import, by a registry, an isolated one and a hub",
  async () => {
    using dir = tree(FILES);
    const admit = ({ name, version }: About) =>
      Promise.resolve(name === "late" || (version ? `${version} is too old\n` : false));
    const options = { base: dir.base, path: PATH, admit };
    await using isolated = new IsolatedRegistry(options);
    const inHub = (isolate: boolean) => async (type: string) => {
      await using hub = new Hub({
        ...options,
        components: { it: { type, isolate } },
        log: memoryLog(),
      });
      return await hub.get("it");
    };
    const plain = new Registry(options);
    for (
      const item of [
        (name: string) => plain.item(name),
        (name: string) => isolated.item(name),
        inHub(false),
        inHub(true),
      ]
    ) {
      await fails(() => item("kit"), LoadError, '"kit"', "2.0.0 is too old\\n");
      await fails(() => item("pack"), LoadError, "1.0.0 is too old");
      await fails(() => item("tagged"), LoadError, '"admit" gave false');
      assertEquals(await item("late"), 1);
    }
    const refuse = () => Promise.reject(new Error("no list"));
    const path = "data:text/javascript,globalThis.ran=[1]//{name}";
    await fails(
      () => new Registry({ path, filter: "*", admit: refuse }).has("a"),
      LoadError,
      "no list",
    );
    assertEquals(ran(), [dir.url("p/late.js")]);
    assertEquals(await new Registry({ items: { a: () => 1 }, admit: refuse }).item("a"), 1);
    await fails(() => new Registry({ admit: true as never }), InvalidError, "admit");
  },
);

systemTest("a new version that is not admitted leaves the last good one", async () => {
  using dir = tree({
    "kit/package.json": '{ "version": "1" }',
    "kit/index.mjs": "export default 1",
  });
  const registry = new Registry({
    path: dir.root,
    admit: ({ version }) => version === "1" || "too new",
  });
  await registry.item("kit");
  dir.write("kit/package.json", '{ "version": "2" }');
  dir.write("kit/index.mjs", LOUD);
  assertStringIncludes(String((await registry.reload()).failed.get("kit")), "too new");
  assertEquals([await registry.item("kit"), ran()], [1, []]);
});

systemTest("a description stays text on a terminal and in a manifest", async () => {
  const description = '"}; throw 1 /*\x1b[2J\n\u2028\u202e${a}`';
  using dir = tree({
    "p/db/dry-run/package.json": JSON.stringify({ version: "1\x1b", description }),
    "p/db/dry-run/index.mjs": LOUD,
    "p/plain.mjs": LOUD,
  });
  const { out } = await cli(dir.root, "list", "p", "--about");
  assertEquals([
    out.trimEnd().split("\n").length,
    /[^\n -~]/.test(out),
    out.includes("db/dry-run  1\\u001b"),
  ], [3, false, true]);
  assertEquals(
    JSON.parse((await cli(dir.root, "list", "p", "--about", "--json")).out)[0].description,
    description,
  );

  await cli(dir.root, "manifest", "p", "-o", "about.mjs", "--about");
  await cli(dir.root, "manifest", "p", "-o", "bare.mjs");
  const check = async (...args: string[]) =>
    (await cli(dir.root, "manifest", "p", "--check", "-o", ...args)).code;
  assertEquals([
    await check("about.mjs", "--about"),
    await check("about.mjs"),
    await check("bare.mjs"),
  ], [0, 1, 0]);
  const from = async (file: string) =>
    new Registry({ path: [(await import(dir.url(file))).default] });
  const [recorded, bare] = [await from("about.mjs"), await from("bare.mjs")];
  const entry = {
    name: "db.dry_run",
    spelling: "db/dry-run",
    location: "./p/db/dry-run/index.mjs",
    version: "1\x1b",
    description,
  };
  assertEquals([(await recorded.catalog())[0], await recorded.about("db/dry-run")], [entry, {
    ...entry,
    manifest: undefined,
  }]);
  for (const registry of [recorded, bare]) {
    await fails(() => registry.item("db/dry-rum"), NotFoundError, 'mean "db/dry-run"?');
  }
  assertEquals(ran(), []);
});

systemTest("a table in the path is looked in at its turn", async () => {
  using dir = tree({
    "user/a.js": plugin("user"),
    "last/b.js": plugin("last"),
    "last/c.js": plugin("last"),
  });
  const table = { a: () => ({ id: "table" }), b: () => ({ id: "table" }) };
  const path = ["./user/", table, "./last/"];
  const registry = new Registry({ base: dir.base, path });
  const ids = await Promise.all(
    ["a", "B", "c"].map(async (name) => (await registry.item<{ id: string }>(name)).id),
  );
  assertEquals([ids, await registry.list()], [["user", "table", "last"], ["a", "b", "c"]]);
  assertEquals(registry.path() as unknown, path);
  assertEquals((await registry.explain("b")).shadows, [dir.url("last/b.js")]);
  await fails(() => registry.item("zzz"), NotFoundError, "a table of the path (2 plugins)");
  registry.path([table, "./user/"]);
  assertEquals((await registry.item<{ id: string }>("a")).id, "table");

  const lazy = {
    b: { import: () => Promise.resolve({ default: table.b }), description: "${UNSET}" },
  };
  await using hub = new Hub({ base: dir.base, path: ["./user/", lazy], autoload: true });
  assertEquals(Reflect.get(Object(await hub.get("b")), "id"), "table");
  await fails(() => new Registry({ path: [{ a: false }] }), InvalidError, '"items"');
  await fails(
    () => new Registry({ path: [{ a: { import: lazy.b.import, spelling: "b" } }] }),
    InvalidError,
    "no spelling",
  );
  await fails(
    () => new IsolatedRegistry({ path: [table] }),
    InvalidError,
    "must not run in the host",
  );
});

Deno.test("with a type argument, load gives that type, or the class that it is cast to", async () => {
  interface Command {
    run(): number;
  }
  class Tool {
    static label = "tool";
    run = () => 2;
  }
  const commands = new Registry<Command>({ items: { a: { value: { run: () => 1 } } }, asIs: true });
  assertEquals(hasType<Command>()(await commands.load("a")).run(), 1);
  assertEquals(hasType<Map<string, Command>>()(await commands.loadAll()).size, 1);
  // @ts-expect-error: a command is no number
  const _: number = await commands.load("a");
  const tools = new Registry<Command>({ items: { tool: Tool } });
  assertEquals((await tools.load("tool") as typeof Tool).label, "tool");
  assertEquals((await tools.loadAll() as Map<string, typeof Tool>).get("tool"), Tool);
  const [inferred, plain]: Registry[] = [new Registry({ path: ["./a/"], asIs: true }), tools];
  assertEquals([hasType<(string | URL)[]>()(inferred!.path()), plain!.path()], [["./a/"], []]);
});

systemTest("a look-up reads only the folders on its name's way", async () => {
  using dir = tree({
    "a/b/c.js": plugin("1"),
    "a/other/x.js": "",
    "a.b/d.js": plugin("2"),
    "@s/e/mod.js": plugin("3"),
    "far/y.js": "",
  });
  const registry = new Registry<{ id: string }>({ path: dir.root });
  const [readDirSync, readDir, read] = [Deno.readDirSync, Deno.readDir, [] as string[]];
  const spy = <T>(real: (path: string) => T) =>
  (
    path: string,
  ) => (read.push(path.slice(dir.root.length + 1).replaceAll("\\", "/")), real(path));
  Object.assign(Deno, { readDirSync: spy(readDirSync), readDir: spy(readDir) });
  try {
    for (const [name, id] of [["a.b.c", "1"], ["a/b/d", "2"], ["@s/e", "3"]]) {
      assertEquals((await registry.item(name)).id, id);
    }
    assertFalse(await registry.has("a.none"));
  } finally {
    Object.assign(Deno, { readDirSync, readDir });
  }
  assertEquals(read.sort(), ["", "@s/", "@s/e/", "a.b/", "a/", "a/b/"]);
  await sleep(20);
  dir.write("far/new.js", "");
  assertEquals((await registry.reload()).added, ["far.new"]);
});

systemTest("a file has the manifest of the plugin that it is in, under whatever name", async () => {
  using dir = tree({
    "package.json": '{ "name": "host", "dependencies": { "w-pack": "1" } }',
    "p/package.json": '{ "name": "all", "version": "9.0.0" }',
    "p/lone.js": LOUD,
    "p/old/package.json": '{ "name": "old", "version": "1.0.0", "main": "dist/index.js" }',
    "p/old/dist/package.json": '{ "type": "module", "private": true }',
    "node_modules/app/package.json": '{ "name": "app", "version": "9.0.0" }',
    "node_modules/app/p/lone.js": LOUD,
    "p/old/dist/index.js": LOUD,
    "p/old/plugin.js": LOUD,
    ...npmPackage("node_modules/w-pack", {
      "dist/index.js": LOUD,
      "dist/package.json": '{ "name": "inner", "version": "0.0.0", "type": "module" }',
    }, { version: "1.0.0", exports: "./dist/index.js" }),
  });
  const admit = ({ version }: About) => version === undefined || `It is ${version}.`;
  const ways = {
    "old": { path: ["./p/"] },
    "old.dist": { path: ["./p/"] },
    "old.plugin": { path: ["./p/"] },
    "plugin": { items: { plugin: "./p/old/dist/index.js" } },
    "pack": { path: ["deps:w-{name}"] },
  };
  for (
    const [name, way] of [...Object.entries(ways), ["old", {
      path: ["./p/{name}/plugin.js"],
      filter: "*",
    }]] as const
  ) {
    const registry = new Registry({ base: dir.base, admit, ...way } as never);
    await fails(() => registry.load(name), LoadError, "It is 1.0.0.");
  }
  assertEquals(ran(), []);
  for (const base of [dir.base, dir.url("node_modules/app/main.js")]) {
    assertEquals(await new Registry({ base, path: ["./p/"], admit }).item("lone"), 1);
  }
  ran();
});

systemTest("a verdict holds only for what it was given on, and has a time limit", async () => {
  using dir = tree({ "p/a/deno.json": '{ "version": "1.0.0" }', "p/a/mod.js": LOUD });
  const options = { base: dir.base, path: ["./p/"] };
  async function admit({ version }: About) {
    await Deno.writeTextFile(dir.path("p/a/deno.json"), '{ "version": "2.0.0" }');
    return version === "1.0.0" || `It is ${version}.`;
  }
  await fails(() => new Registry({ ...options, admit }).load("a"), LoadError, "It is 2.0.0.");
  const stuck = new Registry({ ...options, loadTimeout: 10, admit: () => new Promise(() => {}) });
  await fails(() => stuck.load("a"), LoadError, '"admit" did not answer within 10 ms');
  assertEquals(ran(), []);
});

systemTest("a hub does not start a refused version after a crash", async () => {
  using dir = tree({
    "p/a/deno.json": '{ "version": "1.0.0" }',
    "p/a/mod.js": "export default () => ({ die: () => Deno.exit(1) })",
  });
  await using hub = new Hub({
    components: { a: { isolate: true } },
    base: dir.base,
    path: ["./p/"],
    log: memoryLog(),
    admit: ({ version }) => version === "1.0.0" || `It is ${version}.`,
  });
  const a = await hub.get("a") as { die(): Promise<void> };
  Deno.writeTextFileSync(dir.path("p/a/deno.json"), '{ "version": "2.0.0" }');
  await a.die().catch(() => {});
  await until(() => hub.status().get("a")!.state === "failed");
  await fails(() => hub.get("a"), Error, "It is 2.0.0.");
});

systemTest("a description is not a licence, a pragma or a tag", async () => {
  const openings = [
    "/** @license MIT */ /** Good. */",
    "/** Copyright 2026 */ /** Good. @module */",
    '"use strict";\n/** @jsx h */\n/** Good. */',
    "/** @fileoverview Good. */",
    "/**\n * @module tool\n * Good.\n */",
  ];
  using dir = tree(
    Object.fromEntries(openings.map((text, n) => [`p/a${n}.js`, `${text}\n${LOUD}`])),
  );
  const registry = new Registry({ base: dir.base, path: ["./p/"] });
  for (const name of await registry.list()) {
    assertEquals((await registry.about(name)).description, "Good.", name);
  }
});
