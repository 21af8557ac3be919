// Other people's projects: workspaces, packages, and folders that were not made for this library.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { NotFoundError, Registry } from "../../mod.ts";
import { fails, plugin, run, systemTest, tree } from "../_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "../_jsr.ts";
import {
  BUN,
  copyLibrary,
  installLibrary,
  lacks,
  npmPackage,
  onEveryRuntime,
} from "../_runtimes.ts";

const project = (more: object) => JSON.stringify({ type: "module", ...more });
const versions = (folder: string, id: string, extra = {}) =>
  npmPackage(folder, { "main.js": plugin(id), "part.js": plugin(id) }, {
    exports: { ".": { import: "./main.js" }, "./part": { import: "./part.js" }, ...extra },
  });

onEveryRuntime("a package is the one that a module at base would import", {
  isCopied: true,
  main: "app/main.js",
  files: {
    "package.json": project({ workspaces: ["app"], dependencies: { "w-a": "1" } }),
    "app/package.json": project({
      dependencies: { "w-a": "2", "w-linked": "2" },
      imports: { "#plugins/*": "./src/*.js", "#own/*.js": "./src/*.js", "#a": "w-a" },
    }),
    "app/src/x.js": plugin("x"),
    "app/hub.json": '{ "items": { "a": "w-a" }, "components": { "a": {} } }',
    ...versions("node_modules/w-a", "v1", { "./old": "./part.js" }),
    ...versions("app/node_modules/w-a", "v2"),
    ...versions("node_modules/.pnpm/w-linked@2/node_modules/w-linked", "linked"),
    ...versions("node_modules/w-hoisted", "hoisted"),
  },
  prepare: (dir) =>
    dir.link(
      "app/node_modules/w-linked",
      "../../node_modules/.pnpm/w-linked@2/node_modules/w-linked",
    ),
  script: `
    for (const base of [import.meta, import.meta.url, new URL(import.meta.url), undefined]) {
      const make = (options) => new Registry({ base, filter: "*", ...options });
      for (const path of ["w-{name}", "deps:w-{name}", "npm:w-{name}"]) {
        assert.equal(await ids(make({ path }), "a linked"), "v2 linked", path);
      }
      assert.equal(await ids(make({ path: "w-{name}" }), "hoisted none"), "hoisted NotFoundError");
      assert.equal(await ids(make({ path: "w-a/" }), "part old"), "v2 NotFoundError");
      assert.equal(await ids(make({ items: { a: "w-a", b: "#a", c: "w-a/old" } }), "a b c"), "v2 v2 LoadError");
      assert.deepEqual(await make({ path: "#plugins/" }).list(), ["x"]);
      for (const path of ["#plugins/", "#own/", "#plugins/{name}"]) {
        assert.equal(await ids(make({ path }), "x y"), "x NotFoundError", path);
      }
    }
    const { Hub } = await import("@x/factory/hub");
    assert.equal((await (await Hub.from(process.cwd() + "/app/hub.json", { base: "/" })).get("a")).id, "v2");
    // Only where the base has nothing does the library's own place count.
    assert.equal(await id(new Registry({ base: "/", items: { a: "w-a" } }), "a"), "v1");`,
});

onEveryRuntime("a broken package is a LoadError, and an absent part is a miss", {
  isCopied: true,
  main: "acme/main.js",
  files: {
    ...npmPackage("node_modules/acme", {
      "own.js": 'import "acme/absent"',
      "other.js": 'import "plain/absent.js"',
      "p/here.js": plugin("here"),
    }, {
      exports: {
        "./gone": "./gone.js",
        "./own": "./own.js",
        "./other": "./other.js",
        "./p/*": "./p/*.js",
        "./p/shut": null,
      },
    }),
    ...npmPackage("node_modules/plain", { "sick.js": 'import "plain/absent"' }),
    ...npmPackage("node_modules/w-gone", {}, { main: "gone.js" }),
    ...Object.fromEntries(
      ["gone", "own", "other", "sick", "low", "p/low", "p/shut"].map((
        name,
      ) => [`acme/below/${name}.js`, plugin("below")]),
    ),
  },
  script: `
    for (const importer of [undefined, (s) => import(s)]) {
      const before = (entry) => new Registry({ path: [entry, "./below/"], filter: "*", importer });
      assert.equal(await ids(before("acme/"), "gone own other"), "LoadError LoadError LoadError");
      assert.equal(await ids(before("acme/"), "low p.here p.low p.shut none"), "below here below below NotFoundError");
      assert.equal(await ids(before("plain/"), "sick low"), "LoadError below");
      assert.equal(await ids(before("w-{name}"), "gone low"), "LoadError below");
    }`,
});

onEveryRuntime("deps: lists what the project declares, by short, scoped and full name", {
  isCopied: true,
  files: {
    "package.json": project({
      dependencies: {
        "lint-plugin-no-eval": "1",
        "@acme/lint-plugin-x": "1",
        "@solo/lint-plugin": "1",
        other: "1",
      },
      devDependencies: {
        "@types/lint-plugin-x": "1",
        "lint-plugin-local": "1",
        "lint-plugin-missing": "file:x",
      },
      optionalDependencies: { "lint-plugin-optional": "1" },
    }),
    ...versions("node_modules/lint-plugin-no-eval", "eval"),
    ...versions("node_modules/@acme/lint-plugin-x", "x"),
    ...versions("node_modules/@solo/lint-plugin", "solo"),
    ...versions("node_modules/lint-plugin-local", "package"),
    ...versions("node_modules/lint-plugin-stray", "stray"),
    "mine/local.js": plugin("mine"),
  },
  script: `
    const path = ["./mine/", "deps:lint-plugin-{name}"];
    const registry = new Registry({ base: import.meta, path, cache: true, fallback: [] });
    assert.deepEqual((await registry.catalog()).map(({ name, spelling }) => name + " " + spelling),
      ["acme.x @acme/x", "local local", "missing missing", "no_eval no-eval", "solo @solo"]);
    assert.equal(await ids(registry, "NoEval lint-plugin-no-eval acme.x @acme/x @acme/lint-plugin-x @solo"), "eval eval x x x solo");
    assert.equal(await ids(registry, "local lint-plugin-local"), "mine package");
    assert.equal(await ids(registry, "stray optional missing @no/ne"), "NotFoundError NotFoundError LoadError NotFoundError");
    assert.equal(await registry.resolve("@acme/lint-plugin-x"), await registry.resolve("acme.x"));
    await assert.rejects(registry.item("no-evil"), /Did you mean "no-eval"/);
    await assert.rejects(new Registry({ path: "lint-plugin-{name}", filter: "*" }).item("no-evil"), /Did you mean "no_eval"/);
    await assert.rejects(new Registry({ path: "w-{name}", filter: ["table"] }).item("tabel"), /Did you mean "table"/);
    for (const options of [{ filter: { exclude: /^no-/ } }, { filter: { exclude: "lint-plugin-no-*" } }, { items: { no_eval: false } }]) {
      assert.equal(await ids(new Registry({ path, ...options }), "no_eval lint-plugin-no-eval"), "NotFoundError NotFoundError");
    }
    assert.equal(await ids(new Registry({ path, filter: ["acme.x"] }), "@acme/lint-plugin-x solo"), "x NotFoundError");
    assert.throws(() => new Registry({ path: "deps:lint" }), /needs \\{name\\}/);`,
});

onEveryRuntime("files are what the runtime can import, and a folder may name its entry", {
  isCopied: true,
  files: {
    "p/a.ts": "export default class { id: string = 'ts' }",
    "p/a.js": plugin("js"),
    "p/c.cts": 'module.exports = class { id: string = "cts" }',
    "p/mailer.cjs": 'class Mailer { id = "mailer" }; module.exports = { Mailer, version: 1 }',
    "p/smtp.cjs": 'class Client { id = "only" }; module.exports = { Client }',
    "p/made.cjs": 'exports.made = () => ({ id: "made" })',
    "p/render.cjs": "module.exports = { render() {} }",
    ...npmPackage("p/npm", { "lib/start.js": plugin("npm"), "index.js": plugin("no") }, {
      main: "lib/start",
    }),
    ...npmPackage("p/@acme/x", { "e.js": plugin("scoped") }, { exports: { import: "./e.js" } }),
    ...npmPackage("p/unbuilt", {}, { main: "dist/index.js" }),
    "p/jsr/deno.jsonc": '{ "exports": "./start.js" // the entry\n }',
    "p/jsr/start.js": plugin("jsr"),
  },
  script: `
    const registry = new Registry({ path: "./p/", depth: 1 });
    const typed = RUNTIME !== "node" || process.features.typescript;
    assert.equal(await ids(registry, "a c"), typed ? "ts cts" : "js LoadError");
    assert.equal(await ids(registry, "mailer smtp made npm acme.x @acme/x jsr unbuilt"), "mailer only made npm scoped scoped jsr LoadError");
    assert.equal(typeof (await registry.item("render")).render, "function");
    assert.equal((await registry.list()).join(" "), "a acme.x c jsr made mailer npm render smtp unbuilt");
    assert.equal(await id(registry, "@acme/y"), "InvalidError");`,
});

onEveryRuntime("errors are known to another installed copy of the library", {
  isCopied: true,
  files: { "other/copy.js": 'export * from "@x/factory"' },
  prepare: (dir) => copyLibrary(dir.path("other")),
  script: `
    const [ours, theirs] = [await import("@x/factory"), await import("./other/copy.js")];
    const error = await new theirs.Registry().item("a").catch((error) => error);
    class Mine extends ours.NotFoundError {}
    assert.notEqual(ours.NotFoundError, theirs.NotFoundError);
    assert.deepEqual([ours.NotFoundError, ours.Exception, ours.LoadError, Mine].map((Kind) => error instanceof Kind), [true, true, false, false]);
    assert.ok(new Mine("a", "b") instanceof theirs.NotFoundError && new Mine("a", "b") instanceof Mine);
    assert.ok(!(new Error("a") instanceof ours.Exception) && !(null instanceof ours.Exception));`,
});

systemTest("the entry module is the application's, and the command's output is whole", async () => {
  using dir = tree({
    "app/package.json": project({ main: "src/start.js" }),
    "app/src/start.js": `import { Widgets } from "@x/factory";
      console.log((await Widgets.widget("a")).id, (await Widgets.widget("b").catch(String)).includes('"base"'))`,
    "app/src/widgets/a.js": plugin("inside"),
    "widgets/a.js": plugin("outside"),
    "pm2/lib/ProcessContainerFork.js": "import(process.env.pm_exec_path)",
    ...Object.fromEntries(Array.from({ length: 2000 }, (_, n) => [`many/plugin_${n}.js`, ""])),
  });
  await installLibrary(dir.root);
  const env = { pm_exec_path: dir.path("app/src/start.js") };
  for (
    const [runtime, script] of [["node", "."], ["node", "src/start"], [BUN, "."], [
      "node",
      "../pm2/lib/ProcessContainerFork.js",
    ]]
  ) {
    const { out, err } = await run(runtime!, [script!], { cwd: dir.path("app"), env });
    assertEquals(out, "inside true\n", `${runtime} ${script}: ${err}`);
  }
  for (const runtime of ["node", BUN]) {
    const line =
      `'${runtime}' node_modules/@x/factory/dist/bin.js list many --json | (sleep 1; cat)`;
    assertEquals(JSON.parse((await run("sh", ["-c", line], { cwd: dir.root })).out).length, 2000);
  }
}, lacks(BUN));

systemTest("a Deno workspace member's import map and versions count", async () => {
  await using jsr = await serveJsr({
    "@x/factory": thisPackage(),
    "@acme/w-old": { exports: { ".": "./mod.ts" }, files: { "/mod.ts": plugin("root") } },
    "@acme/w-new": { exports: { ".": "./mod.ts" }, files: { "/mod.ts": plugin("member") } },
  });
  using dir = tree({
    "deno.json": JSON.stringify({
      ...JSON.parse(appConfig({ "w-a": "jsr:@acme/w-old@0.1" })),
      workspace: ["./app"],
    }),
    "app/deno.json": JSON.stringify({ imports: { "@/": "./src/", "w-a": "jsr:@acme/w-new@0.1" } }),
    "app/src/plugins/x.ts": plugin("x"),
    "app/main.js": `import { Registry } from "jsr:@x/factory";
      for (const base of [import.meta, import.meta.url]) {
        for (const [path, name] of [["w-{name}", "a"], ["deps:w-{name}", "a"], ["@/plugins/", "x"]]) {
          console.log(await new Registry({ base, path, filter: "*" }).item(name).then((made) => made.id, String));
        }
      }`,
  });
  const { out, err } = await run(Deno.execPath(), ["run", "-qR", "app/main.js"], {
    cwd: dir.root,
    env: jsr.env,
  });
  assertStringIncludes(out, "member\nmember\nx\nmember\nmember\nplugin error", err);
  assertStringIncludes(out, '"base": import.meta.');
});

systemTest("npm: without a version takes the project's, and tells absent from broken", async () => {
  using dir = tree({
    "deno.json": appConfig({
      "@x/factory": new URL("../../mod.ts", import.meta.url).href,
      old: "npm:markdown-it-sub@1.0.0",
    }),
    "main.js": `import { Registry } from "@x/factory";
      const subs = new Registry({ path: "npm:markdown-it-{name}", filter: "sub", asIs: true });
      console.log(await subs.load("sub") === (await import("old")).default);
      const locales = new Registry({ path: ["npm:zod@4.6.7/v4/locales/", "npm:zod@4.6.7/"] });
      console.log(await locales.has("fr"), await locales.has("none"));`,
  });
  const { out, err } = await run(Deno.execPath(), [
    "run",
    "-qR",
    "--import-map",
    "deno.json",
    "--no-config",
    "main.js",
  ], { cwd: dir.root });
  assertEquals(out, "true\ntrue false\n", err);
});

onEveryRuntime("a package that is exported only for require is broken, not absent", {
  files: {
    "package.json": project({
      dependencies: { "w-a": "1", kit: "1" },
      optionalDependencies: { "w-b": "1" },
    }),
    ...npmPackage("node_modules/w-a", { "i.cjs": "" }, { exports: { require: "./i.cjs" } }),
    ...npmPackage("node_modules/w-b", { "i.cjs": "" }, {
      exports: { ".": { node: { require: { types: "./i.d.ts", default: "./i.cjs" } } } },
    }),
    ...npmPackage("node_modules/kit", { "a.cjs": "", "b.d.ts": "", "d.cjs": "" }, {
      exports: { "./*": { require: "./*.cjs" }, "./b": { types: "./b.d.ts" }, "./d": null },
    }),
    ...Object.fromEntries([..."abcd"].map((name) => [`p/${name}.js`, plugin("later")])),
  },
  script: `
    for (const base of [import.meta, import.meta.url]) {
      for (const [entry, second] of [["w-{name}", "LoadError"], ["deps:w-{name}", "LoadError"], ["kit/{name}", "later"]]) {
        const registry = new Registry({ base, path: [entry, "./p/"], filter: "*" });
        assert.equal(await ids(registry, "a b c d"), "LoadError " + second + " later later", entry);
        await assert.rejects(registry.load("a"), /need an "import" or a "default" condition/);
      }
    }`,
});

onEveryRuntime("a dependency that is declared and not installed is said to be so", {
  isCopied: true,
  files: {
    "package.json": project({ dependencies: { "w-a": "1.0.0", "v-a": "npm:other@1.0.0" } }),
    "p/a.js": plugin("later"),
  },
  script: `
    for (const base of [import.meta, import.meta.url]) {
      for (const entry of ["deps:w-{name}", "deps:w-{name}/part.js", "deps:v-{name}"]) {
        await assert.rejects(new Registry({ base, path: [entry, "./p/"] }).load("a"),
          { name: "LoadError", message: /The project declares it, but it is not installed/ });
      }
      assert.equal(await id(new Registry({ base, path: ["w-{name}", "./p/"], filter: "a" }), "a"), "later");
    }`,
});

systemTest("the npm package loads on Deno what Deno's own import() would fetch", async () => {
  await using jsr = await serveJsr({
    "@acme/w-a": { exports: { ".": "./mod.ts" }, files: { "/mod.ts": plugin("fetched") } },
  });
  using dir = tree({
    "package.json": project({}),
    "deno.json": JSON.stringify({ lock: false, imports: { "w-a": "jsr:@acme/w-a@0.1" } }),
    "main.js": `import { Registry } from "@x/factory/registry";
      for (const base of [import.meta, import.meta.url]) {
        for (const path of ["deps:w-{name}", "jsr:@acme/w-{name}"]) {
          console.log(await new Registry({ base, path, filter: "a" }).item("a").then((made) => made.id, String));
        }
      }`,
  });
  await copyLibrary(dir.root);
  const { out, err } = await run(Deno.execPath(), ["run", "-qA", "main.js"], {
    cwd: dir.root,
    env: jsr.env,
  });
  assertEquals(out, "fetched\n".repeat(4), err);
}, lacks(BUN));

systemTest("a miss under deps: names a package.json that has no dependencies", async () => {
  using dir = tree({ "package.json": project({}) });
  const plugins = new Registry({ base: dir.base, path: "deps:w-{name}" });
  await fails(() => plugins.load("x"), NotFoundError, "0 plugins among the dependencies of ");
});
