// The command line on wraps, schemas and packs.
import { assert, assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { Widgets } from "../../edge/mod.ts";
import { deno, run, systemTest, tree } from "../_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "../_jsr.ts";
import { cli } from "./_cli.ts";

const CARD = `import { z } from "zod";
  console.log("loading"); globalThis.cardWasImported = true;
  export const slots = { children: "many" };
  export const schema = z.object({ title: z.string().default("</script>\\u2028"), ["__proto__"]: z.number().optional() });
  /** A box. */
  export default () => "card";`;

systemTest(
  "manifest --schemas records what describeItem gives, and schema prints it all",
  async () => {
    using dir = tree({ "w/big-card.js": CARD, "w/plain.js": "export default () => 1" });
    const written = await cli(dir.root, "manifest", "w", "-o", "m.js", "--schemas", "--json");
    assertEquals(JSON.parse(written.out).status, "written");
    const recorded = Widgets.extend({ items: (await import(dir.url("m.js"))).default });
    const { jsonSchema, ...rest } = await recorded.describeItem("big_card");
    const slots = { children: "many" } as const;
    assertEquals(rest, { name: "big_card", spelling: "big-card", description: "A box.", slots });
    assertEquals(Object.keys(jsonSchema!.properties!)[0], "title");
    assertEquals(JSON.parse((await cli(dir.root, "schema", "w")).out), await recorded.treeSchema());
    assertFalse("cardWasImported" in globalThis);

    dir.write("w/big-card.js", CARD.replace("title", "heading"));
    assertEquals(
      (await cli(dir.root, "manifest", "w", "-o", "m.js", "--schemas", "--check")).code,
      1,
    );
    dir.write("w/plain.js", "(");
    assertEquals((await cli(dir.root, "schema", "w")).code, 1);
  },
);

systemTest("check and manifest take a folder that has only wraps", async () => {
  using dir = tree({
    "api.ts": "export interface Widget { render(): string }",
    "w/good.ts":
      `export const wrap = (Card: new () => { render(): string }) => class extends Card {};`,
    "w/bad.ts": "export const wrap = (_: unknown) => class { draw() {} };",
    "x/odd.ts": "export const slots = 2; export default 1;",
    "x/hidden.ts": "export class Helper {}\nexport const wrap = () => Helper;",
  });
  assertEquals((await cli(dir.root, "check", "w")).out, "2 checked, 0 broken\n");
  const { warnings } = JSON.parse((await cli(dir.root, "check", "x", "--json")).out);
  assertStringIncludes(warnings.join(), '"wrap" of "hidden" is ignored');
  assertStringIncludes(warnings.join(), 'A document cannot use "odd"');
  await cli(dir.root, "manifest", "w", "-o", "m.ts", "--schemas", "--satisfies", "./api.ts#Widget");
  assertFalse(dir.read("m.ts").includes("slots"));
  const { err } = await deno("check", [dir.path("m.ts")]);
  assert(err.includes("./w/bad.ts") && !err.includes("./w/good.ts"), err);
});

systemTest(
  "manifest refuses a wrap together with its original, and runs nothing else",
  async () => {
    const WRAP = "export const wrap = (card) => card;";
    const LOUD = 'Deno.writeTextFileSync("ran", "");';
    using dir = tree({
      "base/card.js": `${LOUD} export default () => 1;`,
      "tenant/card.js": WRAP,
      "listed/card.js": "const same = (card) => card; export { same as wrap };",
      "replaces/card.js": `${LOUD} ${WRAP}\nexport default () => 2;`,
      "named/card.js": `${WRAP} export const card = () => 3;`,
      "compiled/card.ts": WRAP,
      "compiled/card.js": WRAP,
      "throws/card.js": `${WRAP} throw new Error("no database");`,
    });
    const manifest = (...args: string[]) => cli(dir.root, "manifest", ...args, "-o", "out/m.js");
    for (
      const args of [["tenant", "base"], ["listed", "base", "--schemas"], ["tenant", "listed"]]
    ) {
      const { code, err } = await manifest(...args);
      assertEquals(code, 1, err);
      assertStringIncludes(err, 'card.js", and one manifest cannot hold both.');
      assertStringIncludes(err, "Write one manifest for each layer");
    }
    assertFalse(dir.list(".").includes("out"));

    for (
      const args of [["replaces", "base"], ["named", "base"], ["base", "tenant"], ["compiled"]]
    ) {
      const { code, err } = await manifest(...args);
      assertEquals([code, err], [0, ""]);
    }
    const { code, err } = await manifest("throws", "base");
    assertEquals(code, 0, err);
    assertStringIncludes(err, "seems to wrap");
    assertFalse(dir.list(".").includes("ran"));
  },
);

systemTest("the manifests of earlier versions pass --check, and are written anew", async () => {
  using dir = tree({
    "api.ts": "export type T = 1",
    "w/a.ts": "/** One. */ export default () => 1",
  });
  for (
    const [name, flags] of Object.entries({
      plain: [],
      about: ["--about"],
      satisfies: ["--satisfies", "./api.ts#T"],
    })
  ) {
    dir.write(
      "m.ts",
      Deno.readFileSync(new URL(`../fixtures/manifest_${name}.txt`, import.meta.url)),
    );
    const manifest = (...more: string[]) =>
      cli(dir.root, "manifest", "w", "-o", "m.ts", ...flags, ...more);
    assertEquals((await manifest("--check")).code, 0, name);
    assertStringIncludes((await manifest()).out, "was written");
    assertEquals((await manifest("--check")).code, 0, name);
  }
});

systemTest("list --about describes a locked npm package, and a class by its comment", async () => {
  await using jsr = await serveJsr({ "@x/factory": thisPackage() });
  const { imports } = JSON.parse(appConfig());
  using dir = tree({
    "deno.json": JSON.stringify({ imports }),
    "w/a.ts":
      'import "zod";\n/** Other. */\nexport const n = 1;\n/** The class.\n * @example */\nexport default class {}',
    "w/b.ts":
      'import "zod";\n/** Options. */\nexport interface O {}\n/** Named. */\n@mark()\nexport class B {}',
    "w/c.ts": 'import "zod";\n/** Declared. */\nasync function made() {}\nexport default made;',
    "w/d.ts": 'import "zod";\n/** A helper. */\nexport class Helper {}\nexport default 1;',
    "use.js": 'import "hookable";',
  });
  const inApp = (...args: string[]) => run(Deno.execPath(), args, { cwd: dir.root, env: jsr.env });
  await inApp("cache", "use.js");
  const { out, err } = await inApp(
    "run",
    "-qR",
    "jsr:@x/factory/cli",
    "list",
    "w",
    "deps:hook{name}",
    "--about",
    "--json",
  );
  const about = JSON.parse(out || err).map(({ version, description }: Record<string, string>) =>
    version ?? description
  );
  assertEquals(about, ["The class.", "6.1.2", "Named.", "Declared.", undefined]);
});
