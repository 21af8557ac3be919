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
//
// Output
// - A `text` block must be part of what the commands since the previous `text` block printed, on
//   stdout or stderr. The folder is shown as /app. A `…` stands for any text within one line.
//
// Blocks that no command runs
// - A `ts` block with no file name is run with `deno run -A`. So is a `main.ts`, and a `_test.ts` file
//   is run with `deno test -A`, unless a command of the page runs that file.
// - A `ts no-run` block is only linted and type-checked.
import { assert } from "@std/assert";
import { join } from "@std/path";
import { escape } from "@std/regexp/escape";
import { run, systemTest, tree } from "./_helpers.ts";
import { appConfig, publishedPackage, serveJsr, stdPackages } from "./_jsr.ts";
import { type Block, blocksOf, pages, read } from "./_manual.ts";

/** The reader's folder, and what has happened in it. */
class Project implements Disposable {
  readonly #dir = tree();
  readonly #env: Record<string, string>;
  /** The working directory, relative to the folder. */
  #cwd = ".";
  #uncheckedScripts: string[] = [];
  #printed = "";
  #outputWasShown = false;
  /** What `deno lint` and `deno check` reported. */
  readonly complaints: string[] = [];

  constructor(env: Record<string, string>) {
    this.#env = { ...env, RUST_BACKTRACE: "0" };
  }

  async save(file: string, text: string): Promise<void> {
    if (this.#uncheckedScripts.includes(file)) await this.checkScripts();
    this.#dir.write(join(this.#cwd, file), text);
    if (/\.[cm]?[jt]sx?$/.test(file)) this.#uncheckedScripts.push(file);
  }

  async type(line: string): Promise<void> {
    const [command, comment = ""] = line.split(/\s+# /) as [string, string?];
    // One file for stdout and stderr keeps their lines in the order that a terminal shows.
    using terminal = tree({ output: "" });
    const script = `(${command}) &> '${terminal.path("output")}'`;
    const { code, err } = await this.#deno("task", "--quiet", "--eval", script);
    const out = terminal.read("output") + err;
    const shouldFail = comment.startsWith("fails");
    assert(shouldFail ? code !== 0 : code === 0, `${line}\nended with ${code}:\n${out}`);
    if (this.#outputWasShown) this.#printed = "";
    this.#outputWasShown = false;
    this.#printed += out.replaceAll(this.#dir.root, "/app");

    const folder = /(?:^|&& )cd (\S+)$/.exec(command)?.[1];
    if (folder === undefined) return;
    await this.checkScripts();
    this.#cwd = join(this.#cwd, folder);
  }

  assertPrinted(text: string): void {
    const pattern = new RegExp(text.split("…").map(escape).join(".*"));
    assert(pattern.test(this.#printed), `The page shows:\n${text}\nIt printed:\n${this.#printed}`);
    this.#outputWasShown = true;
  }

  async checkScripts(): Promise<void> {
    const scripts = this.#uncheckedScripts.splice(0);
    if (scripts.length === 0) return;
    for (const tool of ["lint", "check"]) {
      const { code, err } = await this.#deno(tool, ...scripts);
      if (code !== 0) this.complaints.push(err);
    }
  }

  #deno(...args: string[]) {
    return run(Deno.execPath(), args, { cwd: this.#dir.path(this.#cwd), env: this.#env });
  }

  [Symbol.dispose](): void {
    this.#dir[Symbol.dispose]();
  }
}

function commandsOf({ kind, text }: Block): string[] {
  if (kind !== "sh") return [];
  const lines = text.replaceAll("\\\n", "").split("\n").filter((line) => /^[^#]/.test(line));
  return lines.some(isForCheckout) ? [] : lines;
}

function isForCheckout(line: string): boolean {
  const [, npmScript, denoTask] = /^npm (?:run )?(\w+)|^deno task (\w+)/.exec(line) ?? [];
  return npmScript! in JSON.parse(read("package.json")).scripts ||
    denoTask! in JSON.parse(read("deno.json")).tasks;
}

/** The command for a block that should run, if the page has no command for it. */
function impliedCommand(block: Block, file: string, commands: string[]): string | undefined {
  if (block.kind !== "ts") return undefined;
  if (file.endsWith("_test.ts")) {
    if (commands.some((line) => line.includes("deno test"))) return undefined;
    return `deno test -A --no-check ${file}`;
  }
  if (block.file !== undefined && file !== "main.ts") return undefined;
  return commands.some((line) => line.includes(file)) ? undefined : `deno run -A ${file}`;
}

async function follow(page: string, project: Project): Promise<void> {
  const blocks = blocksOf(page);
  const commands = blocks.flatMap(commandsOf);
  if (!commands.some((line) => line.includes("deno add "))) {
    await project.save("deno.json", appConfig({ "@x/factory": "jsr:@x/factory" }));
  }
  for (const [index, block] of blocks.entries()) {
    if (block.file !== undefined || block.kind.startsWith("ts")) {
      const file = block.file ?? `block${index}.ts`;
      await project.save(file, block.text);
      const command = impliedCommand(block, file, commands);
      if (command !== undefined) await project.type(command);
    } else if (block.kind === "sh") {
      for (const line of commandsOf(block)) await project.type(line);
    } else if (block.kind === "text") {
      project.assertPrinted(block.text);
    } else {
      assert(["sh no-run", "mermaid"].includes(block.kind), `Name this file:\n${block.text}`);
    }
  }
  await project.checkScripts();
}

systemTest("a reader can follow every page of the manual", async (t) => {
  await using jsr = await serveJsr({ "@x/factory": publishedPackage(), ...await stdPackages() });
  for (const page of pages()) {
    using project = new Project(jsr.env);
    await t.step(page, () => follow(page, project));
    await t.step(`${page}: lint and types`, () => {
      assert(project.complaints.length === 0, project.complaints.join("\n"));
    });
  }
});
