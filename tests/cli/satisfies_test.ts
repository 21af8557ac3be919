import { assertEquals, assertStringIncludes } from "@std/assert";
import { Registry } from "../../mod.ts";
import { deno, run, systemTest, tree } from "../_helpers.ts";
import { cli } from "./_cli.ts";

/** Each way to export a plugin, by its file. `BODY` stands for its members. */
const WAYS: Record<string, string> = {
  "class.ts": "export default class { BODY }",
  "function.ts": "export default () => ({ BODY })",
  "async.ts": "export default () => Promise.resolve({ BODY })",
  "value.ts": "export default { BODY }",
  "by-name.ts": "export class Other {}; export class ByName { BODY }",
  "named-function.ts": "export class Other {}; export const namedFunction = () => ({ BODY })",
  "nested/leaf.ts": "export class Other {}; export class Leaf { BODY }",
  "only.ts": "export const n = 1; export function help() {}; export class Lone { BODY }",
  "beside.ts": "export class Failure extends Error {}; export class Lone { BODY }",
  "whole.cjs": "module.exports = class { BODY }",
  "mailer.cjs": "class Mailer { BODY }; module.exports = { Mailer }",
  "smtp.cjs": "class Client { BODY }; module.exports = { Client }",
  "built.cjs":
    'Object.defineProperty(exports, "__esModule", { value: true }); exports.default = class { BODY }',
};
const GUESSES = {
  "limiter.ts":
    "export class LimitError extends Error { BODY }; export function createLimiter() {}",
  "cache.ts": "export class Options { BODY }; export function makeCache() {}",
  "two.ts": "export class A { a = 1; BODY }; export class B { b = 1; BODY }",
};
const files = (folder: string, ways: Record<string, string>, body: string) =>
  Object.entries(ways).map(([file, text]) =>
    [`${folder}/${file}`, text.replaceAll("BODY", body)] as const
  );

systemTest(
  "--satisfies compiles for each way of exporting, and names each file that is wrong",
  async () => {
    const render = 'render() { return "" }';
    const wrong = [...files("bad", WAYS, "draw() {}"), ...files("bad", GUESSES, render)];
    const name = (file: string) => JSON.stringify(file.replace(/\.\w+$/, ""));
    using dir = tree({
      ...Object.fromEntries([...files("good", WAYS, render), ...wrong]),
      "api.ts": "export interface Renderer { render(): string }",
      "main.ts": `import { Registry } from "@x/factory/registry";
      import items from "./good.ts";
      import bad from "./plain.ts";
      const [good, guesses] = [new Registry({ items }), new Registry({ items: bad })];
      const texts: string[] = [${
        Object.keys(WAYS).map((file) => `(await good.item(${name(file)})).render()`)
      }, (await good.item("ByName")).render()];
      ${
        Object.keys(GUESSES).map((file) =>
          `// @ts-expect-error: no export is chosen\n() => guesses.item(${
            name(file)
          }).then((made) => made.render());`
        ).join("\n")
      }
      // @ts-expect-error: that is another name
      () => good.item("byname");
      console.log(texts.length);`,
    });
    const manifest = (folder: string, ...more: string[]) =>
      cli(
        dir.root,
        "manifest",
        folder,
        "-o",
        `${folder}.ts`,
        "--satisfies",
        "./api.ts#Renderer",
        ...more,
      );
    await manifest("good"),
      await manifest("bad"),
      await cli(dir.root, "manifest", "bad", "-o", "plain.ts");
    assertEquals((await manifest("good", "--check")).code, 0);
    assertEquals(await deno("run", ["--check", "main.ts"], { cwd: dir.root }), {
      code: 0,
      out: "14\n",
      err: "",
    });
    for (const tool of [["fmt", "--check"], ["lint"]]) {
      const { code, err } = await run(Deno.execPath(), [...tool, "good.ts"], { cwd: dir.root });
      assertEquals(code, 0, err);
    }
    const errors = (await deno("check", ["bad.ts"], { cwd: dir.root })).err.match(
      /^TS\d+.*\n.*/gm,
    )!;
    assertEquals(errors.length, wrong.length);
    assertEquals(wrong.filter(([file]) => !errors.some((error) => error.includes(file))), []);
    const direct = new Registry({ path: dir.path("bad") });
    for (const file of Object.keys(GUESSES)) {
      assertStringIncludes(
        String(await direct.load(JSON.parse(name(file)) as string).catch(String)),
        "no usable",
      );
    }
  },
);

systemTest("--as-is checks the export itself, and the flags are checked", async () => {
  using dir = tree({
    "api.ts": "export type Filter = (text: string) => string",
    "w/good.ts": "export default (text: string) => text",
    "w/bad.ts": "export default (n: number) => n",
  });
  const manifest = (...more: string[]) => cli(dir.root, "manifest", "w", "-o", "m.ts", ...more);
  const compiles = async () => (await deno("check", ["m.ts"], { cwd: dir.root })).code === 0;
  await manifest("--satisfies", "api.ts#Filter", "--as-is");
  assertEquals(await compiles(), false);
  await manifest("--satisfies", "api.ts#Filter", "--as-is", "--include", "g*");
  assertEquals(await compiles(), true);
  for (
    const flags of [
      "--as-is",
      "--satisfies api.ts",
      "--satisfies api.ts#A;B",
      "--satisfies no.ts#A",
      "--depth x",
      "--exclude /(/",
    ]
  ) {
    assertEquals((await manifest(...flags.split(" "))).code, 2, flags);
  }
});
