import { InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { isObject } from "../../internal/kinds.ts";
import { quote } from "../../internal/quote.ts";
import { cleanText } from "../../internal/text.ts";
import { codec } from "../../codec/codec.ts";
import { lineOfLongKey } from "../../codec/toml_text.ts";
import { Filesystem } from "../../fs/filesystem.ts";
import { warningsFor } from "./_text_warnings.ts";

const FORMATS = ["json", "jsonc", "yaml", "yml", "toml"];
const MAX_BYTES = 2 * 1024 * 1024;
/** Live settings have the same limit, which also ends a walk through a value that contains itself. */
export const MAX_DEPTH = 64;
/** Values and characters, counting each alias in full. A file without aliases cannot come near it. */
const MAX_WEIGHT = 2 * MAX_BYTES;
/** The parser itself copies what `<<` merges, before the result can be weighed. */
const MAX_ALIASES_TIMES_LENGTH = 20_000_000;

/** Reads and parses a configuration file, within limits that keep a hostile one cheap. */
export async function readConfigFile(
  path: string,
  warn: (message: string) => void,
): Promise<unknown> {
  const file = Filesystem.shared().file(path);
  const refuse = (reason: string, cause?: unknown): never => {
    throw new InvalidError(
      "hub",
      `Cannot use ${quote(path)}: ${reason}`,
      cause ? { cause } : undefined,
    );
  };
  const format = file.extension.toLowerCase();
  if (!FORMATS.includes(format)) refuse(`Its name must end in .${FORMATS.join(", .")}.`);
  const { isFile, size } = await file.stat();
  if (!isFile) refuse("It is not a regular file.");
  if (size > MAX_BYTES) refuse("It is too large. The limit is 2 MiB.");

  const [bytes, { decode }] = await Promise.all([file.bytes(), codec(format)]);
  try {
    const text = cleanText(bytes, "hub").replaceAll("\r", "\n");
    if (format.startsWith("y")) checkAliases(text);
    if (format === "toml" && lineOfLongKey(text, MAX_DEPTH)) throw tooDeep();
    const config = decode(text);
    weigh(config, 0, { left: MAX_WEIGHT });
    for (const warning of warningsFor(text, format)) warn(`In ${quote(path)}: ${warning}`);
    return config;
  } catch (cause) {
    if (!(cause instanceof Exception)) throw cause;
    return refuse(cause.info, cause.cause);
  }
}

/** A star starts an alias only before the name of an anchor. A cron line has others. */
function checkAliases(text: string): void {
  const names = (mark: string) =>
    text.match(new RegExp(`(?<=(?:^|[\\s,[{:])[${mark}])[^\\s,[\\]{}]+`, "g")) ?? [];
  const anchors = new Set<string>(names("&"));
  const count = names("*").filter((name) => anchors.has(name)).length;
  const limit = Math.floor(MAX_ALIASES_TIMES_LENGTH / text.length);
  if (count <= limit) return;
  throw new InvalidError(
    "hub",
    `It has too many YAML aliases for its size: ${count}, where the limit is ${limit}.`,
  );
}

function weigh(value: unknown, depth: number, budget: { left: number }): void {
  budget.left -= typeof value === "string" ? value.length + 1 : 1;
  if (budget.left < 0) {
    throw new InvalidError(
      "hub",
      "Its YAML aliases multiply it to too large a size. The limit is 4 Mi values and characters.",
    );
  }
  if (!isObject(value) || ArrayBuffer.isView(value)) return;
  if (depth >= MAX_DEPTH) throw tooDeep();
  for (const item of Object.values(value)) weigh(item, depth + 1, budget);
}

function tooDeep(): InvalidError {
  return new InvalidError("hub", `It is nested too deeply. The limit is a depth of ${MAX_DEPTH}.`);
}
