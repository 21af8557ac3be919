// What a registry loads, against a plain import() at its base, over a table of project layouts.
import { assertEquals } from "@std/assert";
import { toFileUrl } from "@std/path";
import { PERMITTED, ROOT, run, systemTest, tree } from "../_helpers.ts";
import { appConfig } from "../_jsr.ts";
import {
  BUN,
  envFor,
  installLibrary,
  lacks,
  npmPackage,
  type Runtime,
  RUNTIMES,
} from "../_runtimes.ts";

interface Layout {
  files: Record<string, string>;
  /** Default `"w-x"`. */
  specifier?: string;
  /** The base's folder. The entry module is in `app/`. */
  folder?: string;
  /** Whether it is also to be found by `deps:w-{name}`. */
  isDeclared?: boolean;
  env?: Record<string, string>;
  flags?: string[];
  links?: Record<string, string>;
  /** Set where a URL as the base cannot be exact. docs/reference/resolution.md lists these. */
  needsMeta?: boolean;
  notOn?: Runtime[];
}

const says = (word: string) => `export default "${word}"`;
const json = JSON.stringify;
const mapWith = (imports = {}) => PERMITTED && JSON.parse(appConfig(imports)).imports;
const config = (more: object, imports = {}) =>
  json({ imports: mapWith(imports), lock: false, ...more });
const wx = (manifest: object, folder = "app/node_modules/w-x") =>
  npmPackage(folder, { "index.js": says("index"), "a.js": says("a"), "b.js": says("b") }, manifest);
const APP = {
  "app/package.json": json({ name: "app", type: "module", dependencies: { "w-x": "1" } }),
};
const installed = (manifest: object, more: Partial<Layout> = {}): Layout => ({
  isDeclared: more.specifier === undefined,
  ...more,
  files: { ...APP, ...wx(manifest), ...more.files },
});
const OWN = { exports: { own: "./a.js", default: "./b.js" } };

const WITH_NODE_MODULES: Record<string, Layout> = {
  "main": installed({ main: "a" }),
  "no main": installed({}),
  "conditions of the runtime": installed({
    exports: { bun: "./index.js", deno: "./a.js", node: "./b.js" },
  }),
  "require and import": installed({ exports: { require: "./a.js", import: "./b.js" } }),
  "module-sync": installed({ exports: { "module-sync": "./a.js", default: "./b.js" } }),
  "a flag's condition": installed(OWN, { flags: ["--conditions=own"] }),
  "DENO_CONDITIONS": installed(OWN, { env: { DENO_CONDITIONS: "own" } }),
  "NODE_OPTIONS": installed(OWN, { env: { NODE_OPTIONS: '--conditions "own"' } }),
  "a list with null": installed({ exports: [null, "./b.js"] }),
  "a list with a bad target": installed({ exports: ["a.js", "./b.js"] }),
  "exports that lead out": installed({ exports: "./../other/a.js" }, {
    files: wx({}, "app/node_modules/other"),
  }),
  "a pattern": installed({ exports: { "./*": "./*.js" } }, { specifier: "w-x/a" }),
  "a pattern that is refused": installed({ exports: { "./*": "./*.js", "./a": null } }, {
    specifier: "w-x/a",
  }),
  "a part that is not exported": installed({ exports: "./b.js" }, { specifier: "w-x/a.js" }),
  "a nearer version": installed({}, {
    folder: "app/sub",
    files: wx({ main: "a.js" }, "app/sub/node_modules/w-x"),
  }),
  "a hoisted package": { isDeclared: true, files: { ...APP, ...wx({}, "node_modules/w-x") } },
  "a linked package": {
    isDeclared: true,
    files: { ...APP, ...wx({ name: "w-x" }, "lib"), "app/node_modules/.keep": "" },
    links: { "app/node_modules/w-x": "../../lib" },
  },
  // Deno itself does not start there.
  "an invalid package.json far above": installed({}, {
    files: { "../package.json": "{" },
    notOn: ["deno", "deno 2.5"],
  }),
  // Deno 2.5 refuses it, and so it is resolved from the library's place.
  "a name that is built in": installed({}, {
    specifier: "events",
    notOn: ["deno 2.5"],
    files: wx({}, "app/node_modules/events"),
  }),
  "its own name": {
    specifier: "app/a",
    files: {
      "app/package.json": json({ name: "app", type: "module", exports: { "./a": "./a.js" } }),
      "app/a.js": says("own"),
    },
  },
  "its own imports": {
    specifier: "#a",
    files: {
      "app/package.json": json({ type: "module", imports: { "#a": { node: "./a.js" } } }),
      "app/a.js": says("own"),
    },
  },
};

const MODULES = { "app/a.js": says("a"), "app/b.js": says("b") };
const WITH_IMPORT_MAP: Record<string, Layout> = {
  "a path": {
    isDeclared: true,
    files: { ...MODULES, "app/deno.json": config({}, { "w-x": "./a.js" }) },
  },
  "a scope": {
    folder: "app/sub",
    isDeclared: true,
    files: {
      ...MODULES,
      "app/deno.json": config({ scopes: { "./sub/": { "w-x": "./b.js" } } }, { "w-x": "./a.js" }),
    },
  },
  "a scope of packages": {
    folder: "app/sub",
    specifier: "ms/package.json",
    files: {
      "app/deno.json": config({ scopes: { "./sub/": { "ms/": "npm:/ms@2.1.2/" } } }, {
        ms: "npm:ms@2.1.3",
      }),
    },
  },
  "another's scope": {
    files: {
      ...MODULES,
      "app/deno.json": config({ scopes: { "./sub/": { "w-x": "./b.js" } } }, { "w-x": "./a.js" }),
    },
  },
  "a deno.json that is not in force": {
    folder: "app/sub",
    isDeclared: true,
    files: {
      ...MODULES,
      "app/deno.json": config({}, { "w-x": "./a.js" }),
      "app/sub/deno.json": json({ imports: { "w-x": "npm:ms@2.1.3" } }),
    },
  },
  "a name of only such a deno.json": {
    folder: "app/sub",
    needsMeta: true,
    files: {
      ...MODULES,
      "app/deno.json": config({}),
      "app/sub/deno.json": json({ imports: { "w-x": "../a.js" } }),
    },
  },
  "a node_modules that is left over": {
    files: { ...wx({}), "app/deno.json": config({ nodeModulesDir: "none" }) },
  },
  "one beside a dependency": {
    files: {
      ...wx({}),
      "app/package.json": json({ dependencies: { "w-x": "npm:ms@2.1.3" } }),
      "app/deno.json": config({ nodeModulesDir: "none" }),
    },
    isDeclared: true,
  },
  "a map in a file of its own": {
    isDeclared: true,
    files: {
      ...MODULES,
      "app/deno.json": json({ lock: false, importMap: "./maps/map.json" }),
      "app/maps/map.json": json({ imports: mapWith({ "w-x": "../a.js" }) }),
    },
  },
  "a member by workspace:*": {
    isDeclared: true,
    files: {
      "deno.json": config({ workspace: ["app", "lib"], nodeModulesDir: "none" }),
      "app/package.json": json({ name: "app", dependencies: { "w-x": "workspace:*" } }),
      ...wx({ name: "w-x" }, "lib"),
    },
    needsMeta: true,
  },
  "a member's own version": {
    isDeclared: true,
    files: {
      "deno.json": config({ workspace: ["app"] }, { "w-x": "./a.js" }),
      "a.js": says("root"),
      "app/deno.json": json({ imports: { "w-x": "npm:ms@2.1.3" } }),
    },
  },
  "a catalog": {
    specifier: "ms",
    needsMeta: true,
    files: {
      "deno.json": config({ workspace: ["app"], catalog: { ms: "2.1.3" }, nodeModulesDir: "none" }),
      "app/package.json": json({ name: "app", dependencies: { ms: "catalog:" } }),
    },
  },
};

const REGISTRY = import.meta.resolve("../../registry/mod.ts");

/** It prints what `import()` gives, and then what each registry does. A refusal is `null`. */
function probe(library: string, { specifier = "w-x", isDeclared, needsMeta }: Layout): string {
  const isJson = specifier.endsWith(".json");
  return `import { Registry } from "${library}";
    const load = (specifier) => import(specifier, ${
    isJson ? '{ with: { type: "json" } }' : "undefined"
  });
    const options = { asIs: true, importer: ${isJson ? "load" : "undefined"} };
    const tries = [${
    needsMeta ? "import.meta" : "import.meta, import.meta.url"
  }].flatMap((base) => [
      () => new Registry({ ...options, base, items: { x: "${specifier}" } }).load("x"),
      ${
    isDeclared ? '() => new Registry({ ...options, base, path: "deps:w-{name}" }).load("x")' : ""
  }
    ]);
    const values = [];
    for (const attempt of [...tries, async () => (await load("${specifier}")).default]) values.push(await attempt().catch(() => null));
    const words = values.map((value) => typeof value === "function" ? value.name + (value === values.at(-1)) : value?.version ?? value);
    console.log(JSON.stringify(words.reverse()));`;
}

systemTest(
  "a registry loads what import() would at its base, or refuses as that does",
  async (t) => {
    using home = tree();
    await installLibrary(home.root);
    const built = toFileUrl(home.path("node_modules/@x/factory/dist/registry/mod.js")).href;
    for (const runtime of Object.keys(RUNTIMES) as Runtime[]) {
      await t.step(runtime, async () => {
        const wrong = [];
        let loaded = 0;
        const layouts = { ...WITH_NODE_MODULES, ...runtime.startsWith("deno") && WITH_IMPORT_MAP };
        for (const [name, layout] of Object.entries(layouts)) {
          if (layout.notOn?.includes(runtime)) continue;
          const { files, folder = "app", flags = [], env, links = {} } = layout;
          using dir = tree(Object.fromEntries(
            Object.entries({
              ...files,
              [`${folder}/probe.mjs`]: probe(name in WITH_IMPORT_MAP ? REGISTRY : built, layout),
              "app/main.mjs": `import "../${folder}/probe.mjs"`,
            }).map(([path, text]) => [`top/${path}`, text]),
          ));
          for (const [path, target] of Object.entries(links)) dir.link(`top/${path}`, target);
          const [command, ...usual] = RUNTIMES[runtime];
          const options = { cwd: dir.path("top/app"), env: { ...envFor(command!), ...env } };
          const { out, err } = await run(command!, [...usual, ...flags, "main.mjs"], options);
          const [expected, ...got] = JSON.parse(out || json([null, err]));
          if (got.some((each: unknown) => each !== expected)) wrong.push(`${name}: ${out || err}`);
          if (expected !== null) loaded++;
        }
        assertEquals([wrong, loaded > 15], [[], true]);
      });
    }
  },
  lacks(BUN),
);

systemTest("under Yarn's Plug'n'Play, deps: finds what is in its archives", async () => {
  using dir = tree({
    "package.json": json({ name: "app", type: "module", dependencies: { "w-x": "file:./lib" } }),
    "yarn.lock": "",
    ".yarnrc.yml":
      "enableGlobalCache: false\nenableNetwork: false\nenableTelemetry: false\nenableImmutableInstalls: false\npnpEnableEsmLoader: true\n",
    ...wx({ name: "w-x", exports: "./a.js" }, "lib"),
  });
  using home = tree();
  await installLibrary(home.root);
  const built = toFileUrl(home.path("node_modules/@x/factory/dist/registry/mod.js")).href;
  dir.write("main.js", probe(built, { files: {}, isDeclared: true }));
  const yarn = (...args: string[]) =>
    run("node", [`${ROOT}tools/runtimes/node_modules/@yarnpkg/cli-dist/bin/yarn.js`, ...args], {
      cwd: dir.root,
      env: { YARN_GLOBAL_FOLDER: home.path("yarn") },
    });
  const install = await yarn("install");
  const { out, err } = await yarn("node", "main.js");
  assertEquals(out, `${json(Array(5).fill("a"))}\n`, install.out + err);
}, lacks(BUN));
