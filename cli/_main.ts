import { parseArgs } from "@std/cli/parse-args";
import { messageOf, quote } from "../internal/quote.ts";
import { exit, hostProcess } from "../internal/platform/runtime.ts";
import { suggest } from "../internal/suggest.ts";
import { infoOf } from "../internal/wrap.ts";
import { check } from "./_check.ts";
import { type Command, type Flags, paint, printable, printJson, UsageError } from "./_command.ts";
import { explain } from "./_explain.ts";
import { graph } from "./_graph.ts";
import { list } from "./_list.ts";
import { manifest } from "./_manifest.ts";
import { run } from "./_run.ts";
import { schema } from "./_schema.ts";

/** A test holds this equal to the version in deno.json and package.json. */
const VERSION = "0.4.0";
const COMMANDS = new Map<string, Command>(
  Object.entries({ list, explain, check, manifest, schema, run, graph }),
);
const COMMON = ["help", "version", "json"];

export async function main(): Promise<never> {
  const args = hostProcess().argv.slice(2);
  const code = await dispatch(args).catch((error) => {
    const isUsage = error instanceof UsageError;
    if (args.includes("--json")) printJson({ error: messageOf(error, Infinity) });
    console.error(
      `${paint("red", "error:", "stderr")} ${printable(infoOf(error, Infinity))}${
        isUsage ? "\nRun with --help for usage." : ""
      }`,
    );
    return isUsage ? 2 : 1;
  });
  // A plugin that was loaded may have left a timer or a socket that would keep the process alive.
  return exit(code);
}

async function dispatch(args: string[]): Promise<number> {
  const name = args.find((arg) => !arg.startsWith("-"));
  const command = COMMANDS.get(name!);
  if (name !== undefined && command === undefined) {
    throw new UsageError(`Unknown command ${quote(name)}.${suggest(name, COMMANDS.keys())}`);
  }
  const [switches, lists] = [[...COMMON, ...command?.switches ?? []], command?.lists ?? []];
  const values = [...command?.values ?? [], ...lists];
  const { _: [, ...rest], ...flags } = parseArgs(args, {
    boolean: switches,
    // With "_" here, a directory named 007 stays 007.
    string: ["_", ...values],
    collect: lists,
    alias: { h: "help", V: "version", ...values.includes("output") && { o: "output" } },
    unknown(arg: string, key?: string) {
      if (key === undefined) return true;
      const hint = suggest(arg.split("=")[0]!, [...switches, ...values].map((flag) => `--${flag}`));
      throw new UsageError(`Unknown option ${quote(arg)}.${hint}`);
    },
  }) as { _: string[] } & Record<string, unknown>;

  if (flags.help || flags.version) {
    if (flags.help) console.log(help(name));
    else if (flags.json) printJson({ version: VERSION });
    else console.log(VERSION);
    return 0;
  }
  if (command === undefined) {
    throw new UsageError(`Name a command: ${[...COMMANDS.keys()].join(", ")}.`);
  }
  if (rest.length < command.arity[0] || rest.length > command.arity[1]) {
    throw new UsageError(`Usage: ${name} ${command.usage}`);
  }
  return await command.run(rest, flags as Flags);
}

function help(only: string | undefined): string {
  const commands = [...COMMANDS].filter(([name]) => name === (only ?? name))
    .map(([name, { usage, summary }]) => `  ${paint("bold", name)} ${usage}\n      ${summary}`);
  return `Usage: x-factory <command> [options]

Commands:
${commands.join("\n")}

Options:
  --json         Print the result as JSON.
  -h, --help     Print this help.
  -V, --version  Print the version.

Where a command takes directories:
  --depth N          How many folders deep a name may go.
  --include PATTERN  Only these names: a wildcard or a /regular expression/. It may be repeated.
  --exclude PATTERN  Not these names.

Directories are given in order of precedence. "deps:acme-plugin-{name}" in place of one stands for
the project's dependencies that fit. NO_COLOR turns colour off.
The exit code is 0 for success, 1 for a finding and 2 for wrong usage.`;
}
