// The npm package, installed outside the checkout, on each runtime.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { copy, walkSync } from "@std/fs";
import { parse, parseRange, satisfies } from "@std/semver";
import { copyCheckout } from "./_checkout.ts";
import { plugin, ROOT, run, systemTest, tree } from "./_helpers.ts";
import { forNpm } from "../tools/specifiers.js";
import { thisPackage } from "./_jsr.ts";
import { brokenLinks } from "./_manual.ts";
import { builtPackage, BUN, lacks } from "./_runtimes.ts";

const manifest = (name: string) => JSON.parse(Deno.readTextFileSync(`${ROOT}/${name}`));

const TYPED = `import { Depot, Registry, use } from "@x/factory";
  import { openStorage } from "@x/factory/storage";
  export const date: Date = await new Registry({ items: { a: () => new Date() } }).item("a");
  export const { Hub } = await use(":hub");
  export const stored: number | undefined = await (await openStorage<number>()).fetch("a");
  // @ts-expect-error: a key is a string
  new Depot().fetch(1);`;

async function ok(command: string, args: string[], cwd: string) {
  const { code, out, err } = await run(command, args, { cwd });
  assertEquals(code, 0, `${command} ${args.join(" ")}\n${out}${err}`);
  return out;
}

function filesIn(folder: string): Record<string, string> {
  return Object.fromEntries(Array.from(
    walkSync(folder, { includeDirs: false }),
    ({ path }) => [path.slice(folder.length), Deno.readTextFileSync(path)],
  ));
}

function application() {
  return tree({
    "package.json": '{ "type": "module" }',
    "main.js": Deno.readTextFileSync(`${ROOT}/tests/fixtures/every_runtime.js`),
    "typed.ts": TYPED,
    "widgets/hello.js": plugin("hello"),
    "widgets/broken.js": 'import "./gone.js"',
    "node_modules/.keep": "",
  });
}

function addAcme(app: ReturnType<typeof tree>) {
  app.write(
    "node_modules/acme/package.json",
    '{ "name": "acme", "type": "module", "exports": { "./one": "./one.js", "./sick": "./sick.js" } }',
  );
  app.write("node_modules/acme/one.js", plugin("one"));
  app.write("node_modules/acme/sick.js", 'import "./gone.js"');
}

// JSR's build for npm strips the types, renames the imports, and lowers no syntax.
systemTest("the published source runs on Node with only its types stripped", async () => {
  const { exports, files } = thisPackage();
  using source = tree(files);
  const names = Object.keys(files).map((path) => path.slice(1));
  await ok(Deno.execPath(), [
    "transpile",
    "--no-config",
    "--no-check",
    "--outdir",
    "plain",
    ...names,
  ], source.root);

  using app = application();
  addAcme(app);
  const home = "node_modules/@x/factory";
  app.write(`${home}/package.json`, Deno.readFileSync(`${ROOT}package.json`));
  app.link(`${home}/node_modules`, `${ROOT}node_modules`);
  const scripts = names.map((name) => name.replace(/ts$/, "js"));
  for (const script of scripts) {
    app.write(`${home}/dist/${script}`, forNpm(source.read(`plain/${script}`)));
  }

  const everyModule = scripts.map((script) => `import "./${home}/dist/${script}";`);
  app.write("all.js", everyModule.filter((line) => !line.includes("isolate/_child")).join("\n"));
  await ok("node", ["all.js"], app.root);
  await ok("node", ["--check", `${home}/dist/isolate/_child.js`], app.root);
  using cwd = tree();
  assertStringIncludes(
    await ok("node", [app.path("main.js"), ...Object.keys(exports)], cwd.root),
    "all is well",
  );
}, lacks(BUN));

systemTest(
  "the npm package works from a tarball and from git, on Node, Bun and Deno",
  async (t) => {
    using dir = tree();
    const source = dir.path("source");
    copyCheckout(source);
    for (const name of ["build_npm.js", "specifiers.js", "npm_imports.json"]) {
      dir.write(
        `source/tools/${name}`,
        Deno.readFileSync(`${ROOT}/tools/${name}`),
      );
    }
    const git = [
      "-c",
      "user.name=test",
      "-c",
      "user.email=test@example.com",
      "-c",
      "commit.gpgsign=false",
    ];
    for (const args of [["init"], ["add", "."], ["commit", "-m", "test"]]) {
      await ok("git", [
        ...git,
        ...args,
      ], source);
    }
    // The install from git runs the "prepare" script, and must give the same files.
    await copy(`${await builtPackage()}/dist`, `${source}/dist`);
    dir.write("source/package.json", JSON.stringify({ ...manifest("package.json"), scripts: {} }));
    await ok("npm", ["pack"], source);
    let packed: Record<string, string>;

    for (
      const [kind, from] of [[
        "tarball",
        `${source}/x-factory-${manifest("package.json").version}.tgz`,
      ], ["git", `git+file://${source}`]] as const
    ) {
      using app = application();
      await ok("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", from], app.root);
      addAcme(app);
      const entries = Object.keys(manifest("deno.json").exports);
      for (
        const [runtime, ...flags] of [["node"], [BUN], [Deno.execPath(), "run", "-A"]] as [
          string,
          ...string[],
        ][]
      ) {
        await t.step(`${kind} on ${runtime.split("/").at(-1)}`, async () => {
          using cwd = tree();
          assertStringIncludes(
            await ok(runtime, [...flags, app.path("main.js"), ...entries], cwd.root),
            "all is well",
          );
          assertStringIncludes(
            await ok(
              runtime,
              [...flags, "node_modules/@x/factory/dist/bin.js", "list", "widgets"],
              app.root,
            ),
            "widgets/hello.js",
          );
        });
      }
      await t.step(`${kind} has all that the README and the manual link to`, () => {
        assertEquals(brokenLinks(app.path("node_modules/@x/factory/")), []);
      });
      await t.step(`${kind} has its command and its types`, async () => {
        assertEquals(
          await ok(app.path("node_modules/.bin/x-factory"), ["--version"], app.root),
          `${manifest("deno.json").version}\n`,
        );
        const files = filesIn(app.path("node_modules/@x/factory/dist"));
        if (kind === "git") return assertEquals(files, packed);
        packed = files;
        assertEquals(app.list("node_modules").filter((name) => name.includes("std")), []);
        assertStringIncludes(files["/_std/LICENSE"]!, "the Deno authors");
        assertEquals(
          await ok("node", [`${ROOT}/tests/fixtures/completions.js`], app.root),
          "clock,gauge\n",
        );
        await ok("node", [
          `${ROOT}/node_modules/typescript/bin/tsc`,
          "--strict",
          "--noEmit",
          "--skipDefaultLibCheck",
          "--module",
          "nodenext",
          "--target",
          "es2022",
          "typed.ts",
        ], app.root);
      });
    }
  },
  lacks(BUN),
);

systemTest("package.json and deno.json describe one package", () => {
  const [npm, jsr] = [manifest("package.json"), manifest("deno.json")];
  assertEquals([npm.name, npm.version, Object.keys(npm.exports)], [
    jsr.name,
    jsr.version,
    Object.keys(jsr.exports),
  ]);
});

// The others lack `process.getBuiltinModule`.
systemTest("engines admits only the versions of Node that can load a plugin", () => {
  const range = parseRange(manifest("package.json").engines.node);
  const versions = ["20.15.1", "20.16.0", "21.7.3", "22.2.0", "22.3.0", "24.0.0"];
  assertEquals(
    versions.filter((version) => satisfies(parse(version), range)),
    ["20.16.0", "22.3.0", "24.0.0"],
  );
});
