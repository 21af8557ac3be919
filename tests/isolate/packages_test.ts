import { assert, assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { existsSync } from "@std/fs";
import { InvalidError, LoadError } from "../../mod.ts";
import { fails, NO_LINKS, PERMITTED, run, systemTest, tree } from "../_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "../_jsr.ts";
import {
  BUN,
  copyLibrary,
  lacks,
  linkPackages,
  npmPackage,
  OLD_DENO,
  onEveryRuntime,
  withEachDeno,
} from "../_runtimes.ts";
import { ISOLATE, RUNNER, setUp } from "./_plugins.ts";

const EXECUTABLE = `RUNTIME.startsWith("deno") ? undefined : ${
  JSON.stringify(PERMITTED && Deno.execPath())
}`;

const REAL = {
  figlet: 'import it from "figlet"; export default () => it.textSync("Hi", { font: "Slant" })',
  "sql.js":
    'import it from "sql.js"; export default async () => new (await it()).Database().exec("select 6 * 7")',
  postcss:
    'import it from "postcss"; export default () => it.parse("a { top: 0 }").first.first.prop',
  react: 'import it from "react"; export default () => it.createElement("p", { id: "a" }).props.id',
  chalk: 'import { Chalk } from "chalk"; export default () => new Chalk({ level: 1 }).red("a")',
  debug:
    'import it from "debug"; export default () => (it.enable("a"), [it("a").enabled, it("b").enabled])',
  shiki:
    'import { codeToHtml } from "shiki"; export default () => codeToHtml("let a", { lang: "js", theme: "nord" })',
  prettier:
    'import { format } from "prettier"; export default () => format("a( 1 )", { parser: "babel" })',
  remark:
    'import { remark } from "remark"; export default async () => String(await remark().process("_a_"))',
  handlebars: 'import it from "handlebars"; export default () => it.compile("{{a}}")({ a: "<" })',
  "highlight.js":
    'import it from "highlight.js"; export default () => it.highlight("let a", { language: "js" }).value',
};

onEveryRuntime("real packages give what they do in the host, after at most one round of advice", {
  files: Object.fromEntries(
    Object.entries(REAL).map(([name, text]) => [`p/${name.replace(".", "_")}.js`, text]),
  ),
  prepare: (dir) => linkPackages(dir.root, ...Object.keys(REAL)),
  only: ["deno", "deno 2.5", "node"],
  script: `
    const { IsolatedRegistry } = await import("@x/factory/isolate");
    const finding = { base: import.meta, path: "./p/" };
    async function isolated(name, grants = {}) {
      const registry = new IsolatedRegistry({ ...finding, executable: ${EXECUTABLE}, denied: "absent", grants: { [name]: grants } });
      return await registry.item(name).finally(() => registry.close());
    }
    const [plain, advised] = [new Registry(finding), {}];
    for (const name of await plain.list()) {
      const got = await isolated(name).catch((error) => {
        const advice = /add to its grants: ({.*?})/.exec(error.message)?.[1] ?? assert.fail(error);
        return isolated(name, advised[name] = eval("(" + advice + ")"));
      });
      assert.equal(JSON.stringify(got), JSON.stringify(await plain.item(name)), name);
    }
    assert.deepEqual(advised, { prettier: { sys: ["cpus"] } });`,
});

onEveryRuntime("CommonJS loads with its helpers and packages, and reaches no other plugin", {
  files: {
    "package.json": "{}",
    ...npmPackage("node_modules/dep", { "index.js": "module.exports = 4" }, { type: "commonjs" }),
    "p/plain.js": "module.exports = () => 1",
    "p/helped.cjs":
      'module.exports = () => [require("./_helper.cjs"), require("./_lib"), require("dep")]',
    "p/_helper.cjs": 'module.exports = require("./_data.json")',
    "p/_data.json": "2",
    "p/_lib/index.js": "module.exports = 3",
    "p/nosy.cjs": 'module.exports = () => require("./" + "plain.js")',
  },
  main: "main.mjs",
  script: `
    const { IsolatedRegistry } = await import("@x/factory/isolate");
    const registry = new IsolatedRegistry({ base: import.meta, path: "./p/", executable: ${EXECUTABLE} });
    assert.deepEqual([await registry.item("plain"), await registry.item("helped")], [1, [2, 3, 4]]);
    await assert.rejects(registry.item("nosy"), /Requires read/);`,
});

systemTest("a plugin reads the files of its packages and of theirs, and of no others", async () => {
  await using s = setUp({
    "package.json": '{ "workspaces": ["libs/*"], "dependencies": { "ours": "*" } }',
    "p/a.js": `import "top"; import "ours"; import "theirs"; ${RUNNER}
      // import "top/../../libs/secret/index.js"; import "linked"`,
    ...npmPackage("node_modules/top", { "index.js": "", "a.txt": "1" }, {
      dependencies: { deep: "1", secret: "*", "../../libs/secret": "*" },
    }),
    ...npmPackage("node_modules/deep", { "index.js": "", "a.txt": "1" }),
    ...npmPackage("node_modules/other", { "index.js": "", "a.txt": "1" }),
    ...npmPackage("libs/ours", {
      "index.js": 'import "./more.js"',
      "more.js": "",
      "a.txt": "1",
      ".env": "1",
    }, { name: "ours" }),
    ...npmPackage("libs/theirs", {
      "index.js": 'import "./a.json" with { type: "json" }',
      "a.json": "1",
      "a.txt": "1",
    }, { name: "theirs" }),
    ...npmPackage("libs/secret", { "index.js": "", "a.txt": "1" }, { name: "secret" }),
  });
  for (const name of ["ours", "theirs", "secret"]) {
    s.link(`node_modules/${name}`, `../libs/${name}`);
  }
  s.link("node_modules/linked", "..");
  s.link("libs/ours/out.txt", "../../secret.json");
  s.link("node_modules/deep/out.txt", "../../secret.json");
  const a = await s.registry.item("a");
  s.write("libs/ours/.env.local", "1");
  const read = (path: string) => a.run("return Deno.readTextFileSync(args[0])", s.path(path));
  for (const folder of ["node_modules/top", "node_modules/deep", "libs/ours"]) {
    assertEquals(await read(`${folder}/a.txt`), "1");
  }
  for (
    const path of [
      "node_modules/other/a.txt",
      "node_modules/deep/out.txt",
      "libs/ours/.env",
      "libs/ours/.env.local",
      "libs/ours/out.txt",
      "libs/theirs/a.txt",
      "libs/secret/a.txt",
      "libs/secret/index.js",
      "secret.json",
    ]
  ) {
    await fails(() => read(path), Error, "Requires read");
  }
}, NO_LINKS);

systemTest("a package in Deno's own cache reads its files", async () => {
  await using s = setUp({
    "deno.json": '{ "imports": { "art": "npm:figlet@1.13.0" }, "lock": false }',
    "p/art.js": 'import it from "art"; export default () => it.textSync("Hi", { font: "Slant" })',
  });
  assertEquals((await run(Deno.execPath(), ["install"], { cwd: s.root })).code, 0);
  assertStringIncludes(await s.registry.item<string>("art"), "/_/ /_/_/");

  // Here the project's import map is the one in force in the host too.
  s.write("deno.json", appConfig({ art: "npm:figlet@1.13.0" }));
  s.write(
    "main.js",
    `import { IsolatedRegistry } from "${ISOLATE}";
    console.log(await new IsolatedRegistry({ path: "./p/" }).item("art"))`,
  );
  const { out, err } = await run(Deno.execPath(), ["run", "-qA", "main.js"], { cwd: s.root });
  assertStringIncludes(out, "/_/ /_/_/", err);
});

systemTest("a dependency that is not installed brings the advice to install it", async () => {
  const name = "x-factory-never-installed";
  const plugin = { "p/a.js": `import "${name}"; export default 1` };
  const imports = { [name]: `npm:${name}@1` };
  for (
    const project of <Record<string, string>[]> [
      { "deno.json": JSON.stringify({ imports }) },
      { "deno.json": JSON.stringify({ imports, nodeModulesDir: "auto" }) },
      { "package.json": JSON.stringify({ dependencies: { [name]: "1" } }) },
    ]
  ) {
    await using s = setUp({ ...plugin, ...project });
    const { message } = await fails(() => s.registry.item("a"), LoadError, '"deno install"');
    assertFalse(message.includes("import: true"), message);
  }
});

withEachDeno("what is denied can seem absent, and is still denied", async (executable) => {
  Deno.env.set("X_GRANTED", "1"), Deno.env.set("X_DENIED", "2");
  await using s = setUp({}, {
    executable,
    denied: "absent",
    grants: { a: { env: ["X_GRANTED"] } },
  });
  const a = await s.registry.item("a");
  const code =
    `const seen = [process.env.X_DENIED, Deno.env.get("X_DENIED"), Deno.env.get("HOME"), "PATH" in process.env];
      process.env.X_OWN = "3"; delete process.env.X_GONE; return [seen, { ...process.env }]`;
  assertEquals(await a.run(code), [[undefined, undefined, undefined, false], {
    X_GRANTED: "1",
    X_OWN: "3",
  }]);
  assertEquals(
    s.log.lines.filter((line) => line.includes("X_DENIED")).map((line) => line.slice(0, 5)),
    ["debug"],
  );
  const hides = executable !== OLD_DENO && !Deno.version.deno.startsWith("2.5.");
  await fails(
    () => a.run("Deno.readTextFileSync(args[0])", s.path("secret.json")),
    Error,
    hides ? "seems to be missing" : "{ read: ",
  );
  await fails(
    () => a.run('Deno.writeTextFileSync(args[0], "")', s.path("out")),
    Error,
    "{ write: ",
  );
  Deno.env.delete("X_GRANTED"), Deno.env.delete("X_DENIED");
  await fails(() => setUp({}, { denied: "hide" as never }), InvalidError, '"error" or "absent"');
});

systemTest("a plugin gets the build that its host's conditions choose", async () => {
  const files = {
    "package.json": '{ "type": "module" }',
    ...npmPackage("node_modules/dep", {
      "a.js": 'export default "own"',
      "b.js": 'export default "usual"',
    }, { exports: { own: "./a.js", default: "./b.js" } }),
    "p/a.js": 'import build from "dep"; export default () => build',
    "main.js": `import build from "dep"; import { IsolatedRegistry } from "@x/factory/isolate";
      console.log(build, await new IsolatedRegistry({ path: "./p/", executable: ${
      JSON.stringify(Deno.execPath())
    } }).item("a"));`,
  };
  using dir = tree(files);
  await copyLibrary(dir.root);
  const deno = Deno.execPath();
  for (
    const [command, args, env, build] of <[string, string[], Record<string, string>, string][]> [
      [deno, ["run", "-A", "main.js", "--conditions=own"], {}, "usual"],
      [deno, ["run", "-A", "--conditions", "own", "main.js"], {}, "own"],
      [deno, ["run", "-A", "main.js"], { DENO_CONDITIONS: "x,own" }, "own"],
      [deno, ["run", "-R", "--allow-run", "main.js"], { DENO_CONDITIONS: "own" }, "own"],
      ["node", ["-C", "own", "main.js"], {}, "own"],
      ["node", ["main.js"], { NODE_OPTIONS: "--conditions=own" }, "own"],
      ["node", ["main.js"], { DENO_CONDITIONS: "own" }, "usual"],
    ]
  ) {
    const { out, err } = await run(command, args, { cwd: dir.root, env });
    assertEquals(out, `${build} ${build}\n`, `${args} ${err}`);
  }
}, NO_LINKS || lacks(BUN));

systemTest(
  "from JSR, a plugin has the host's lock, loads what that lacks, and never writes it",
  async () => {
    const pack = { exports: { ".": "./mod.ts" }, files: { "/mod.ts": 'export default "jsr"' } };
    await using jsr = await serveJsr({ "@x/factory": thisPackage(), "@acme/w": pack });
    const config = (range: string) =>
      JSON.stringify({
        ...JSON.parse(appConfig({ ms: `npm:ms@${range}` })),
        lock: { path: "other.lock" },
      });
    using dir = tree({
      "deno.json": config("2.1.2"),
      "tmp/.keep": "",
      "p/locked.js":
        'import it from "ms/package.json" with { type: "json" }; export default () => it.version',
      "p/inline.js": 'import it from "jsr:@acme/w@0.1"; export default () => it',
      "p/late.js":
        'export default () => ({ get: async () => (await import("jsr:@acme/w@0.1")).default })',
      "main.js": `import { IsolatedRegistry } from "jsr:@x/factory/isolate";
      const grants = { locked: { import: ["a.example"] } };
      const registry = new IsolatedRegistry({ base: import.meta, path: "./p/", grants });
      console.log(await registry.item("locked"), await registry.item("inline"), await (await registry.item("late")).get());`,
    });
    const deno = async (...args: string[]) => {
      const { code, out, err } = await run(Deno.execPath(), args, {
        cwd: dir.root,
        env: { ...jsr.env, TMPDIR: dir.path("tmp") },
      });
      assertEquals(code, 0, err);
      return out;
    };
    await deno("cache", "--no-lock", "npm:ms@2.1.3", "jsr:@acme/w@0.1");
    await deno("install", "--entrypoint", "main.js", "p/locked.js");
    dir.write("deno.json", config("2"));
    dir.write("other.lock", dir.read("other.lock").replaceAll('"npm:ms@2.1.2"', '"npm:ms@2"'));
    const lock = dir.read("other.lock");
    for (const flags of [["-A"], ["-R", "--allow-run"]]) {
      assertEquals(await deno("run", "-q", ...flags, "main.js"), "2.1.2 jsr jsr\n");
      assertEquals([dir.read("other.lock"), dir.list("tmp")], [lock, [".keep"]]);
    }

    dir.write("deno.json", config("2").replace('"imports":{', '"imports":{"w":"jsr:@acme/w@0.1",'));
    assertEquals(
      await deno("run", "-qR", "--allow-run", "--no-lock", "main.js"),
      "2.1.2 jsr jsr\n",
    );
    assert(dir.read("other.lock") === lock && !existsSync(dir.path("deno.lock")));
  },
);

systemTest("a plugin imports a member of its host's Deno workspace", async () => {
  using dir = tree({
    "deno.json": JSON.stringify({ ...JSON.parse(appConfig()), workspace: ["app", "one", "two"] }),
    "one/deno.json": '{ "name": "@w/one", "exports": "./mod.ts" }',
    "one/mod.ts":
      'import { n } from "@w/two"; import { m } from "./lib/m.ts"; export default n + m',
    "one/lib/m.ts": "export const m: number = 1",
    "two/deno.json": '{ "name": "@w/two", "exports": "./mod.ts" }',
    "two/mod.ts": "export const n: number = 2",
    "app/deno.json": "{}",
    "app/p/a.ts": 'import sum from "@w/one"; export default () => sum',
    "app/main.js": `import { IsolatedRegistry } from "${ISOLATE}";
      for (const base of [import.meta, import.meta.url]) console.log(await new IsolatedRegistry({ base, path: "./p/" }).item("a"));`,
  });
  const { out, err } = await run(Deno.execPath(), ["run", "-qA", "main.js"], {
    cwd: dir.path("app"),
  });
  assertEquals(out, "3\n3\n", err);
});
