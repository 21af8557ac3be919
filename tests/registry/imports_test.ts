// Finding what a plugin imports, however that is written.
import { assert, assertEquals } from "@std/assert";
import { walkSync } from "@std/fs";
import * as fc from "fast-check";
import { specifiersIn } from "../../registry/load/specifiers.ts";
import { Registry } from "../../mod.ts";
import { CONFIG, MOD, ROOT, run, SEEDED, systemTest, tree, until } from "../_helpers.ts";
import { appConfig } from "../_jsr.ts";
import { BUN, lacks, onEveryRuntime } from "../_runtimes.ts";

const REQUIRE =
  'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);';

/** Each gives `v` the value of a helper, which is `_h.js` unless it is named. `H` is the helper's stem. */
const WAYS: Record<string, [code: string, helper?: string, extension?: string]> = {
  plain: ['import v from "./H.js"'],
  minified: ['import{default as v}from"./H.js"'],
  lines: ["import {\n  default as v, // it's this\n} from\n  './H.js'"],
  namespace: ['import * as all from "./H.js"; const v = all.default'],
  passed_on: ['export * as all from "./H.js"; const v = (await import("./H.js")).default'],
  after_type: ['export type N = number\nimport v from "./H.js"'],
  named_type: ['import type from "./H.js"; const v = type'],
  named_from: ['import from from "./H.js"; const v = from'],
  with_types: ['import v, { type T } from "./H.js"'],
  comment: ['const v = (await import(/* webpackIgnore: true */ "./H.js")).default'],
  comment_before: ['import v from /* a */ "./H.js"'],
  word_before: ['const word = "from"; import v from "./H.js"'],
  regexp_before: ['const marks = /[/"`]/, half = 4 / 2; import v from "./H.js"'],
  condition_before: ['if (1) /`/.test("");\nimport v from "./H.js"'],
  template: ["const v = (await import(`./H.js`)).default"],
  in_template: ['const v = Number(`${{ a: (await import("./H.js")).default }.a}`)'],
  spread: ['const v = { ...await import("./H.js") }.default'],
  query: ['import v from "./H.js?x"'],
  fragment: ['import v from "./H.js#x"'],
  escaped: ['import v from "./H%20b.js"', "H b.js"],
  unicode: ['import v from "./H\\u0062.js"', "Hb.js"],
  round_about: ['import v from "../p/H.js"'],
  absolute: ['import v from "BASEp/H.js"'],
  json: ['import v from "./H.json" with { type: "json" }', "H.json"],
  json_later: [
    'const v = (await import("./H.json", { with: { type: "json" } })).default',
    "H.json",
  ],
  js_for_ts: ['import v from "./H.js"', "H.ts"],
  js_for_tsx: ['import v from "./H.js"', "H.tsx"],
  mjs_for_mts: ['import v from "./H.mjs"', "H.mts"],
  no_extension: ['import v from "./H"', "H.ts"],
  folder: ['import v from "./H"', "H/index.ts"],
  mapped: ['import v from "short"'],
  mapped_prefix: ['import v from "@/H.js"'],
  jsx: [
    'const view = () => <p>a ` and /* b</p>;\nconst v = (await import("./H.js")).default',
    "H.js",
    "tsx",
  ],
  required: [`${REQUIRE} const v = require("./H.cjs")`, "H.cjs"],
  required_at_once: [
    'import { createRequire } from "node:module"; const v = createRequire(import.meta.url)("./H.cjs")',
    "H.cjs",
  ],
  required_by_name: [
    'import { createRequire } from "node:module"; const load = createRequire(new URL(import.meta.url)); const v = load("./H.cjs")',
    "H.cjs",
  ],
  cast: ['const v = (await import("./H.js" as string)).default'],
  loop_before: ['for await (const x of []) /`/.test(x);\nimport v from "./H.js"'],
  required_json: [`${REQUIRE} const v = require("./H.json")`, "H.json"],
};

systemTest("a helper reloads, and loads isolated, however it is imported", async () => {
  const imports = { short: "./p/_mapped.js", "@/": "./p/" };
  using dir = tree({
    "deno.json": JSON.stringify({
      ...JSON.parse(appConfig(imports)),
      unstable: ["sloppy-imports"],
    }),
  });
  const helpers = Object.entries(WAYS).map(([name, [code, helper = "H.js", extension = "ts"]]) => {
    const text = code.replace(/\bH/g, `_${name}`).replace("BASE", dir.base);
    dir.write(`p/${name}.${extension}`, `${text};\nexport default () => v`);
    return `p/${helper.replace("H", `_${name}`)}`;
  });
  for (const helper of helpers) dir.write(helper, "");
  dir.write(
    "main.js",
    `import { Registry } from "${MOD}"; import { IsolatedRegistry } from "${new URL(
      "isolate/mod.ts",
      MOD,
    )}";
    const registry = new Registry({ base: import.meta, path: "./p/" });
    const wrong = [];
    for (const n of [1, 2]) {
      for (const helper of ${JSON.stringify(helpers)}) {
        Deno.writeTextFileSync(helper, (/json$/.test(helper) ? "" : /cjs$/.test(helper) ? "module.exports = " : "export default ") + n);
      }
      await registry.reload();
      for (const name of await registry.list()) if (await registry.item(name).catch(String) !== n) wrong.push(name + n);
    }
    for (const name of await registry.list()) {
      await using isolated = new IsolatedRegistry({ base: import.meta, path: "./p/" });
      const got = await isolated.item(name).catch(String);
      if (got !== 2) wrong.push(got);
    }
    console.log(JSON.stringify([(await registry.list()).length, wrong]));`,
  );
  const { out, err } = await run(Deno.execPath(), ["run", "-qA", "main.js"], { cwd: dir.root });
  assertEquals(JSON.parse(out || "0"), [helpers.length, []], err);
}, Deno.version.deno.startsWith("2.5.") && "needs registerHooks");

Deno.test("what only looks like an import is none", () => {
  const text = `import type A from "a"; export type { B } from "b"; import type * as C from "c"
    // import "d"
    const e = 'import "e"', f = \`require("f")\`, g = /import("g")/; loader.import("h"); import("i" + j)
    export const from = "k"
    export { from }
    "l"`;
  assertEquals(specifiersIn(text, "a.ts"), []);
});

systemTest("the imports of real packages are those that deno info finds", async () => {
  const folders = [
    "hono/dist",
    "remark-toc",
    "prettier/plugins",
    "markdown-it/dist",
    "date-fns/_lib",
    "shiki/dist",
  ];
  const files = [
    ...folders.flatMap((
      folder,
    ) => [
      ...walkSync(`${ROOT}tools/runtimes/node_modules/${folder}`, {
        exts: [".js", ".mjs"],
        skip: [/\/cjs\//, /plugins\/.*\.js$/, /\/langs\//],
      }),
    ]),
    ...["hub", "isolate", "tests/registry"].flatMap((
      folder,
    ) => [...walkSync(ROOT + folder, { exts: [".ts"] })]),
  ];
  // They are copied, since Deno does not look into node_modules.
  const copies = files.map(({ path }, n) =>
    [`m${n}${path.slice(path.lastIndexOf("."))}`, Deno.readTextFileSync(path)] as const
  );
  using dir = tree({
    ...Object.fromEntries(copies),
    "all.js": copies.map(([name]) => `import "./${name}";`).join("\n"),
  });
  const { out } = await run(Deno.execPath(), [
    "info",
    "--json",
    "--no-config",
    "--no-npm",
    "--no-remote",
    "all.js",
  ], { cwd: dir.root });
  const modules = new Map<string, { dependencies?: { specifier: string; code?: object }[] }>(
    JSON.parse(out).modules.map((each: { specifier: string }) => [each.specifier, each]),
  );
  let count = 0;
  for (const [at, [name, text]] of copies.entries()) {
    const expected = (modules.get(dir.url(name))!.dependencies ?? []).filter(({ code }) => code)
      .map(({ specifier }) => specifier);
    // Deno follows a `require` only in CommonJS.
    const found = specifiersIn(text, name)
      .filter(({ text, isRequired }) => !isRequired || expected.includes(text));
    assertEquals(new Set(found.map(({ text }) => text)), new Set(expected), files[at]!.path);
    count += expected.length;
  }
  assert(count > 1000);
}, lacks(BUN));

onEveryRuntime("an ES module that was required cannot be reloaded, and that is said", {
  files: {
    "p/a.cjs": 'module.exports = { id: require("./_h.mjs").default }',
    "p/_h.mjs": 'export default "1"',
  },
  only: ["deno", "deno 2.5"],
  script: `
    const warnings = [];
    const registry = new Registry({ path: "./p/", log: { debug() {}, info() {}, error() {}, warn: (line) => warnings.push(line) } });
    await registry.loadAll();
    fs.writeFileSync("p/_h.mjs", 'export default "2"');
    assert.deepEqual((await registry.reload()).changed, []);
    assert.match(warnings.join(), /_h.mjs.*restart/);`,
});

onEveryRuntime("a file that vanishes during its first load is loaded once it is back", {
  files: { "p/a.js": "" },
  script: `
    const registry = new Registry({ path: "./p/" });
    await registry.list();
    fs.rmSync("p/a.js");
    assert.equal(await id(registry, "a"), "LoadError");
    fs.writeFileSync("p/a.js", plugin("back"));
    await registry.reload();
    assert.equal(await id(registry, "a"), "back");`,
});

systemTest("after a helper's reload, the host imports what it did before", async () => {
  using dir = tree({
    "deno.json": appConfig({ id: "npm:nanoid@5" }),
    "p/a.js": 'export { default } from "./_h.js"',
    "p/_h.js": "export default 1",
    "main.js": `import { Registry } from "${MOD}";
      const registry = new Registry({ path: "./p/" });
      await registry.item("a");
      Deno.writeTextFileSync("p/_h.js", "export default 2");
      await registry.reload();
      const tried = ["id", "npm:ms@2", "nothing"].map((name) => import(name).then(() => "loads", (error) => /not a dependency/.test(error)));
      console.log(await registry.item("a"), ...await Promise.all(tried));`,
  });
  const { out, err } = await run(Deno.execPath(), ["run", "-qA", "main.js"], { cwd: dir.root });
  assertEquals(out, "2 loads loads true\n", err);
}, Deno.version.deno.startsWith("2.5.") && "needs registerHooks");

systemTest(
  "a module that awaits at its top is imported once, however many ask meanwhile",
  async () => {
    using dir = tree({
      "p/slow.js":
        "globalThis.began(); await new Promise((go) => setTimeout(go, 50)); export default 1",
      "main.js": `import { Registry } from "${MOD}";
      const item = () => new Registry({ path: "./p/" }).item("slow").then((n) => import("data:text/javascript,//" + Math.random()).then(() => n));
      const asked = [item()];
      await new Promise((go) => globalThis.began = go);
      console.log(...await Promise.all([...asked, item(), item()]));`,
    });
    const { out, err } = await run(Deno.execPath(), ["run", "-qA", ...CONFIG, "main.js"], {
      cwd: dir.root,
    });
    assertEquals(out, "1 1 1\n", err);
  },
);

systemTest("with a depth of 1, an entry in a subfolder is watched", async () => {
  using dir = tree({
    "kit/package.json": '{ "main": "dist/index.mjs" }',
    "kit/dist/index.mjs": "export default 1",
  });
  const registry = new Registry({ path: dir.root, depth: 1 });
  assertEquals(await registry.item("kit"), 1);
  let reloads = 0;
  await using _ = registry.watch(() => reloads++);
  await until(() => reloads > 0);
  dir.write("kit/dist/index.mjs", "export default 2");
  await until(async () => await registry.item("kit") === 2);
});

Deno.test("property: reading as far as the last import finds what reading all does", () => {
  const pieces = [
    ...`import require from type as ( ) { } * , ; . = x / /* */ \` \${ "./a" './b' \`./c\``.split(
      " ",
    ),
    ...[
      "\n",
      " ",
      "/* c */",
      "// c\n",
      "export ",
      'import("./d")',
      'require("./e")',
      'import x from "./f"',
    ],
  ];
  let found = 0;
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 12 }), (parts) => {
      // This word has all of a module read.
      const whole = specifiersIn(`/* createRequire */ ${parts.join("")}`, "a.ts");
      assertEquals(specifiersIn(parts.join(""), "a.ts"), whole);
      found += whole.length;
    }),
    { ...SEEDED, numRuns: 5000 },
  );
  assert(found > 500);
});
