// Follows each page of the manual as a reader would: from an empty folder, from top to bottom, with
// this library served by a JSR on loopback. To follow only the pages whose path has a word:
//
//   deno test -A tests/docs_test.ts -- layers
//
// Files
// - A block whose first line is a comment with a file name is saved under that name. A later block
//   may replace the file. Show a file before the command that needs it.
// - Every script must pass `deno lint` and `deno check` in the reader's project. That is tested
//   before a file is replaced, before a `cd`, and at the end of the page.
//
// Commands
// - Each line of an `sh` block is run exactly as written, by the shell of `deno task`. That shell has
//   variables, pipes, `&&`, `mkdir`, `cat`, `echo`, `cp`, `mv` and `rm`.
// - A line must succeed, unless its comment starts with `# fails`. Then it must fail.
// - `cd folder` at the end of a line holds for all later files and commands.
// - `deno add` really adds. It can add `npm:` packages, `jsr:@x/factory`, and the `jsr:@std/` modules
//   of tools/npm_imports.json. A page with no `deno add` starts with all of that file already added.
// - A block that has a task of this repository, such as `npm test` or `deno task bench`, is for a
//   checkout, and is not run.
// - An `sh no-run` block is not run. Use it only for a command that never ends or needs an account.
//   A `jsonc no-run` block is not saved.
//
// Output
// - A `text` block must be whole lines of what the commands since the previous `text` block printed, on
//   stdout or stderr. The folder is shown as /app. A `…` stands for any text within one line.
//
// Blocks that no command runs
// - A `ts` block with no file name is run with `deno run -A`. So is a `main.ts`, and a `_test.ts` file
//   is run with `deno test -A`, unless a command of the page runs that file.
// - A `ts no-run` block is only linted and type-checked.
import { assert } from "@std/assert";
import { systemTest } from "./_helpers.ts";
import { appConfig, publishedPackage, serveJsr, stdPackages } from "./_jsr.ts";
import { blocksOf, pages } from "./_manual.ts";
import { follow, Project } from "./_reader.ts";

const TUTORIAL = "docs/start/tutorial.md";

systemTest("a reader can follow every page of the manual", async (t) => {
  await using jsr = await serveJsr({ "@x/factory": publishedPackage(), ...await stdPackages() });
  for (const page of pages()) {
    const blocks = blocksOf(page);
    using project = new Project(jsr.env);
    if (!blocks.some(({ kind, text }) => kind === "sh" && text.includes("deno add "))) {
      await project.save("deno.json", appConfig({ "@x/factory": "jsr:@x/factory" }));
    }
    await t.step(page, () => follow(blocks, project));
    if (page === TUTORIAL) await t.step(`${page}: a second time`, () => follow(blocks, project));
    await t.step(`${page}: lint and types`, () => {
      assert(project.complaints.length === 0, project.complaints.join("\n"));
    });
  }
});
