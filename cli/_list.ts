import type { Exception } from "../internal/exception.ts";
import { clip, escapeControls } from "../internal/quote.ts";
import type { Registry } from "../registry/registry.ts";
import type { About, Explanation } from "../registry/types.ts";
import { type Command, paint, printable, printJson } from "./_command.ts";
import { explainAll, findingFlags, openRegistry, pathOf, shown } from "./_plugins.ts";

/** A row has room for so many characters of a version or a description. */
const MAX_CELL = 200;

export const list: Command = {
  usage: "<dir>... [--about]",
  summary: "Show each plugin's name, its file, and the files that it shadows.\n" +
    "      With --about, its version and description in place of those. No plugin is run.",
  arity: [1, Infinity],
  switches: ["about"],
  ...findingFlags(),
  async run(directories, flags) {
    const registry = await openRegistry(directories, flags);
    const explained = await explainAll(registry);
    const plugins = flags.about
      ? await Promise.all(explained.map((each) => withAbout(registry, each)))
      : explained;
    if (flags.json) printJson(plugins.map(jsonOf));
    else if (plugins.length === 0) console.log("No plugins.");
    else {
      const [head, ...body] = table(flags.about ? aboutRows(plugins) : fileRows(plugins));
      console.log([paint("bold", head!), ...body].join("\n"));
    }
    const errors = plugins.flatMap(({ error }) => error ?? []);
    for (const error of errors) console.error(printable(error.info));
    return errors.length > 0 ? 1 : 0;
  },
};

type Row = Explanation & { about?: About };

async function withAbout(registry: Registry, plugin: Explanation): Promise<Row> {
  try {
    return { ...plugin, about: await registry.about(plugin.name) };
  } catch (error) {
    return { ...plugin, error: error as Exception };
  }
}

function jsonOf({ name, winner, shadows, error, about }: Row): object {
  const { spelling, version, description } = about ?? {};
  const files = { file: pathOf(winner!), shadows: shadows.map(pathOf) };
  return { name, spelling, version, description, ...files, error: error?.info };
}

function fileRows(plugins: Row[]): string[][] {
  const rows = plugins.map((
    { name, winner, shadows },
  ) => [name, shown(winner!), shadows.map(shown).join(", ")]);
  return [["NAME", "FILE", "SHADOWS"], ...rows];
}

function aboutRows(plugins: Row[]): string[][] {
  const cell = (text = "") => escapeControls(clip(text, MAX_CELL));
  const rows = plugins.map((
    { name, winner, about },
  ) => [
    cell(about?.spelling ?? name),
    cell(about?.version),
    shown(winner!),
    cell(about?.description),
  ]);
  return [["NAME", "VERSION", "FILE", "DESCRIPTION"], ...rows];
}

/** Near enough for names and paths. The npm build of `@std/cli` lacks the data for `unicodeWidth`. */
function width(text: string): number {
  const wide = text.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}ー]/gu)?.length ??
    0;
  return [...text.replace(/\p{Mn}/gu, "")].length + wide;
}

function table(rows: string[][]): string[] {
  const sizes: number[][] = rows.map((row) => row.map(width));
  const widths = sizes.reduce((widest, row) =>
    row.map((size, column) => Math.max(size, widest[column]!))
  );
  return rows.map((row, at) =>
    row.map((cell, column) => cell + " ".repeat(widths[column]! - sizes[at]![column]!)).join("  ")
      .trimEnd()
  );
}
