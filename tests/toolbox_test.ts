// The example of a tool that is published with its own plugins.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { walkSync } from "@std/fs";
import { deno, ROOT, run, systemTest, tree } from "./_helpers.ts";
import { appConfig, serveJsr, thisPackage } from "./_jsr.ts";
import { cli } from "./cli/_cli.ts";

const HOME = `${ROOT}examples/toolbox`;
const USER = {
  "toolbox/greet.js":
    '/** Says ahoy. */ console.log("imported"); export default { run: () => "Ahoy" }',
};

async function tryOut(toolbox: (...args: string[]) => ReturnType<typeof run>): Promise<void> {
  assertEquals(
    (await toolbox("--help")).out.trimEnd().split("\n").map((line) => line.split(/  +/)),
    [
      ["dry-run", "Shows the arguments as they arrive, and does nothing."],
      ["greet", "Says ahoy."],
      ["text/count-words", "Counts the words of its arguments."],
    ],
  );
  assertEquals((await toolbox("text/count-words", "a b", "c")).out, "3\n");
  assertEquals((await toolbox("greet")).out, "imported\nAhoy\n");
  const { code, err } = await toolbox("dry-rnu");
  assertEquals([code, err], [2, 'Cannot find command "dry-rnu". Did you mean "dry-run"?\n']);
}

systemTest(
  "the toolbox works from JSR, where a folder of its own is told to be a manifest",
  async () => {
    assertEquals(
      (await cli(HOME, "manifest", "commands", "-o", "manifest.ts", "--about", "--check")).code,
      0,
    );
    const files = Object.fromEntries(
      Array.from(walkSync(HOME, { exts: [".ts"] }), ({ path }) => [
        path.slice(HOME.length).replaceAll("\\", "/"),
        // As `deno publish` does.
        Deno.readTextFileSync(path).replaceAll('"@x/', '"jsr:@x/'),
      ]),
    );
    files["/naive.ts"] = `import { Registry } from "jsr:@x/factory/registry";
    const commands = new Registry({ base: import.meta, path: ["./commands/"] });
    console.log(await commands.list(), await commands.list(), await commands.item("greet").catch(String));`;
    const exports = { ".": "./main.ts", "./naive": "./naive.ts" };
    await using jsr = await serveJsr({
      "@x/factory": thisPackage(),
      "@acme/toolbox": { exports, files },
    });
    using dir = tree({ ...USER, "deno.json": appConfig() });
    const from = (entry: string) => (...args: string[]) =>
      run(Deno.execPath(), ["run", "-qR", "--config", "deno.json", entry, ...args], {
        cwd: dir.root,
        env: jsr.env,
      });
    await tryOut(from("jsr:@acme/toolbox"));

    const { out, err } = await from("jsr:@acme/toolbox/naive")();
    assertEquals(err.match(/Write a manifest/g)?.length, 1, err);
    for (const words of ["[] []", "Write a manifest"]) assertStringIncludes(out, words);
  },
);

systemTest("the toolbox works as a bundle", async () => {
  using dir = tree(USER);
  const { code, err } = await deno("bundle", [`${HOME}/main.ts`, "-o", dir.path("tool.js")]);
  assertEquals(code, 0, err);
  await tryOut((...args) =>
    run(Deno.execPath(), ["run", "-qR", "tool.js", ...args], { cwd: dir.root })
  );
});
