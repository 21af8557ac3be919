// A command-line tool that is published with its own subcommands. A user adds more, or replaces these,
// in a folder named `toolbox` in the working directory.
import { NotFoundError } from "@x/factory/base";
import { Registry } from "@x/factory/registry";
import type { Command } from "./command.ts";
import manifest from "./manifest.ts";

const commands = new Registry<Command>({
  item: "command",
  path: [`${Deno.cwd()}/toolbox/`, manifest],
  asIs: true,
});

/** No command is imported for this. */
async function help(): Promise<string> {
  const all = await Promise.all((await commands.list()).map((name) => commands.about(name)));
  return all.map(({ spelling, description = "" }) => `${spelling.padEnd(20)}${description}`).join(
    "\n",
  );
}

const [name = "--help", ...args] = Deno.args;
try {
  console.log(name === "--help" ? await help() : await (await commands.load(name)).run(args));
} catch (error) {
  if (!(error instanceof NotFoundError)) throw error;
  console.error(error.info.split("\n")[0]);
  Deno.exit(2);
}
