import { messageOf, quote } from "../internal/quote.ts";
import { using } from "../internal/using.ts";
import { Filesystem } from "../fs/filesystem.ts";
import type { Registry } from "../registry/registry.ts";
import { type Command, printable, untilSignal, UsageError } from "./_command.ts";
import { contractOf } from "./_contract.ts";
import { type ManifestOptions, manifestText, MARKER } from "./_manifest_text.ts";
import { findingFlags, openRegistry } from "./_plugins.ts";

type Status = "written" | "current" | "stale";
const WORDS = {
  written: "was written",
  current: "is up to date",
  stale: "is stale. Run this again without --check",
};

export const manifest: Command = {
  usage:
    "<dir>... -o FILE [--check] [--watch] [--about] [--schemas] [--satisfies FILE#TYPE [--as-is]]",
  summary:
    "Write a module of literal imports. --check fails if it is stale; --watch keeps it current.\n" +
    "      With --about it records each spelling, version and description.\n" +
    "      With --schemas it loads each plugin, and records those and its slots and JSON Schema.\n" +
    "      With --satisfies it compiles only if each plugin builds that type, or with --as-is, is one.",
  arity: [1, Infinity],
  switches: ["check", "watch", "as-is", "about", "schemas"],
  ...findingFlags("output", "satisfies"),
  async run(directories, flags) {
    const { output, check, watch, json } = flags;
    if (typeof output !== "string" || !/\.m?[jt]s$/.test(output)) {
      throw new UsageError("Give -o FILE, with a name that ends in .ts, .mts, .js or .mjs.");
    }
    if (check && watch) throw new UsageError("Give --check or --watch, not both.");
    const options = {
      contract: await contractOf(flags, output),
      withAbout: !!flags.about,
      withSchemas: !!flags.schemas,
    };
    // Whoever imports the manifest decides what can be imported, so it is the same on every runtime.
    const registry = await openRegistry(directories, flags, { importer: (url) => import(url) });
    const say = ({ status, count }: { status: Status; count: number }): void =>
      console.log(
        printable(
          json
            ? JSON.stringify({ file: output, status, plugins: count })
            : `${output} (${count} ${count === 1 ? "plugin" : "plugins"}) ${WORDS[status]}.`,
        ),
      );

    const stopped = watch ? untilSignal() : undefined;
    const first = await update(registry, output, options, !!check);
    say(first);
    if (!stopped) return first.status === "stale" ? 1 : 0;

    const watcher = registry.watch(() =>
      update(registry, output, options, false).then(
        (result) => result.status === "written" && say(result),
        (error) => console.error(`error: ${printable(messageOf(error))}`),
      )
    );
    await using(watcher, () => stopped);
    return 0;
  },
};

async function update(
  registry: Registry,
  output: string,
  options: ManifestOptions,
  checkOnly: boolean,
): Promise<{ status: Status; count: number }> {
  const file = Filesystem.shared().file(output);
  const old = await file.filesystem.pathExists(file) ? await file.text() : "";
  // Not startsWith, since a project's tools may have put a licence above it.
  if (old !== "" && !old.split("\n").includes(MARKER)) {
    throw new Error(`Refusing to overwrite ${quote(output)}: this command did not generate it.`);
  }
  const { text, earlierText, count } = await manifestText(registry, file.absolute(), options);
  if (text === old || (checkOnly && earlierText === old)) return { status: "current", count };
  if (!checkOnly) await file.write(text, { atomic: true, mkdir: true });
  return { status: checkOnly ? "stale" : "written", count };
}
