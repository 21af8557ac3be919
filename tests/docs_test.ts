// Runs the manual. Each page's blocks are written to a folder of their own:
// - a block whose first line is a comment with a file name is saved under that name;
// - every other `ts` block, and each test file, is run (a `ts no-run` block is only type-checked);
// - in an `sh` block the command line is run, and npm scripts and Deno tasks must exist;
// - a `text` block must be among what all that printed.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { existsSync } from "@std/fs";
import { dirname } from "@std/path";
import { deno, ROOT, systemTest, tree } from "./_helpers.ts";

const read = (name: string) => Deno.readTextFileSync(ROOT + name);
const pagesIn = (folder: string): string[] =>
  Array.from(Deno.readDirSync(ROOT + folder)).flatMap(({ name, isDirectory }) =>
    isDirectory ? pagesIn(`${folder}/${name}`) : `${folder}/${name}`
  );
// `deno test -A tests/docs_test.ts -- layers` runs only the pages whose path has that word.
const pages = () =>
  ["README.md", ...pagesIn("docs")].filter((page) =>
    Deno.args.length === 0 || Deno.args.some((word) => page.includes(word))
  );

const proseOf = (page: string) => read(page).replace(/^```[^]*?^```$/gm, "");
const anchorsOf = (page: string) =>
  Array.from(
    proseOf(page).matchAll(/^#+ (.*)/gm),
    ([, title]) => title!.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );

async function ok(command: string, args: string[], cwd: string): Promise<string> {
  const { code, out, err } = await deno(command, args, { cwd });
  assertEquals(code, 0, `${args.join(" ")}\n${out}${err}`);
  return out;
}

async function shell(line: string, cwd: string): Promise<string> {
  const [, permissions, args] = /^deno run (.*)jsr:@x\/factory\/cli (.*)/.exec(line) ?? [];
  if (args) {
    return await ok("run", [
      ...permissions!.split(" ").filter(Boolean),
      `${ROOT}cli/mod.ts`,
      ...args.split(" "),
    ], cwd);
  }
  const [, tool, name] = /^(npm(?: run)?|deno task) (\w+)/.exec(line) ?? [];
  const known = tool === "deno task"
    ? JSON.parse(read("deno.json")).tasks
    : JSON.parse(read("package.json")).scripts;
  assert(name! in known || line === "deno test -A", `Nothing checks: ${line}`);
  return "";
}

systemTest("every block of the manual works", async (t) => {
  using folders = new DisposableStack();
  const sources: string[] = [];
  for (const page of pages()) {
    await t.step(page, async () => {
      const dir = folders.use(tree());
      const blocks = Array.from(
        read(page).matchAll(/^```(.*)\n([^]*?)^```$/gm),
        ([, kind, text], index) => {
          const name = /^(?:\/\/|#) ([\w./-]+\.\w+)\n/.exec(text!)?.[1];
          return { kind: kind!, text: text!, named: !!name, file: name ?? `block${index}.ts` };
        },
      );
      assertEquals(
        blocks.filter(({ kind, named }) =>
          !named && !/^(ts|ts no-run|sh|text|mermaid)$/.test(kind)
        ),
        [],
      );
      const files = blocks.filter(({ kind, named }) => named || kind.startsWith("ts"));
      for (const { file, text } of files) dir.write(file, text);
      let printed = "";
      for (const { kind, text, named, file } of blocks) {
        if (kind === "sh") {
          for (const line of text.trim().split("\n")) {
            printed += await shell(line.replace(/\s+#.*/, ""), dir.root);
          }
        }
        if (kind === "ts" && file.endsWith("_test.ts")) {
          await ok("test", ["-A", "--no-check", file], dir.root);
        } else if (kind === "ts" && (!named || file === "main.ts")) {
          printed += await ok("run", ["-A", file], dir.root);
        }
        if (kind === "text") assertStringIncludes(printed.replaceAll(dir.root, "/app"), text);
      }
      sources.push(
        ...files.map(({ file }) => dir.path(file)).filter((file) => file.endsWith(".ts")),
      );
    });
  }
  // One run for all pages, since most of its time goes on this library's own types.
  await t.step("types", async () => void await ok("check", sources, ROOT));
});

systemTest("links lead somewhere, and the README lists every page", () => {
  for (const page of pages()) {
    for (const [link, target, anchor] of proseOf(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)) {
      const file = target ? `${dirname(page)}/${target}` : page;
      assert(existsSync(ROOT + file), `${page}: ${link}`);
      assert(!anchor || anchorsOf(file).includes(anchor), `${page}: ${link}`);
    }
    assert(page === "README.md" || read("README.md").includes(`(${page})`), page);
  }
});
