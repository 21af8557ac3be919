// Does what a page of the manual tells its reader to do. The head of docs_test.ts has the rules.
import { assert } from "@std/assert";
import { join } from "@std/path";
import { escape } from "@std/regexp/escape";
import { run, tree } from "./_helpers.ts";
import { type Block, read } from "./_manual.ts";

/** The reader's folder, and what has happened in it. */
export class Project implements Disposable {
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

  /** A path from the working directory. */
  path(name = ""): string {
    return this.#dir.path(join(this.#cwd, name));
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
    const pattern = new RegExp(`^ *${text.split("…").map(escape).join(".*")}`, "m");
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
    return run(Deno.execPath(), args, { cwd: this.path(), env: this.#env });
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

export async function follow(blocks: Block[], project: Project): Promise<void> {
  const commands = blocks.flatMap(commandsOf);
  for (const [index, block] of blocks.entries()) {
    if (["sh no-run", "jsonc no-run", "mermaid"].includes(block.kind)) continue;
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
      throw new Error(`Name this file:\n${block.text}`);
    }
  }
  await project.checkScripts();
}
