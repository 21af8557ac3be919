import * as js from "js-yaml";
import type { Codec } from "../../base/codec.ts";
import { encodeBase64 } from "../../internal/byte_text.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { dataCodec, textInput } from "../_data_codec.ts";
import { exactInteger } from "../_integers.ts";

// Stored records and hub files depend on this dialect. Read docs/reference/formats.md before you
// change it.
const INTEGER = /^([-+]?)(0b[01_]+|0x[\da-fA-F_]+|0[0-7_]*|[1-9][\d_]*)(?<!_)$/;
const FLOAT = /^(?:[-+]?(?:0|[1-9][\d_]*)(?:\.[\d_]*)?|\.[\d_]+)(?:[eE][-+]?\d+)?(?<!_)$/;
const NOT_FINITE = /^(?:[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))$/;
/**
 * Matches the input that a parser's message quotes as an alias or a tag. That input may be a
 * password.
 */
const QUOTED_NAME = /(?<=alias|tag handle) ".*"| !<.*>|(?<=such characters): .*/s;

function integer(text: string): number | bigint | typeof js.NOT_RESOLVED {
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  if (digits === undefined) return js.NOT_RESOLVED;
  const size = BigInt(digits.replaceAll("_", "").replace(/^0(?=\d)/, "0o"));
  if (size === 0n && digits !== "0") return sign === "-" ? -0 : 0;
  return exactInteger(sign === "-" ? -size : size);
}

function float(text: string): number | typeof js.NOT_RESOLVED {
  if (NOT_FINITE.test(text)) return Number(text.replace(/\.inf/i, "Infinity"));
  return FLOAT.test(text) ? parseFloat(text.replaceAll("_", "")) : js.NOT_RESOLVED;
}

function scalar<T>(
  tag: string,
  resolve: (text: string) => T | typeof js.NOT_RESOLVED,
): js.TagDefinition {
  return js.defineScalarTag(tag, {
    implicit: true,
    implicitFirstChars: [..."-+.0123456789"],
    resolve,
    identify: () => false,
  });
}

/** Turns a date that is used as a key into text that does not depend on the time zone. */
function keyOf(key: unknown): unknown {
  return key instanceof Date ? key.toISOString().replace("T00:00:00.000Z", "") : key;
}

function mapping(tag: string): js.TagDefinition {
  const { addPair, has } = js.legacyMapTag;
  return js.defineMappingTag<Record<string, unknown>>(tag, {
    ...js.legacyMapTag,
    finalize: undefined,
    has: (object, key) => has(object, keyOf(key)),
    addPair: (object, key, value) =>
      [key].flat().some(isPlainObject)
        ? "a mapping cannot be a key"
        : addPair(object, keyOf(key), value),
  });
}

const TAG = "tag:yaml.org,2002:";
const READING = js.CORE_SCHEMA.withTags(
  scalar(`${TAG}int`, integer),
  scalar(`${TAG}float`, float),
  [js.timestampTag, js.mergeTag, js.binaryTag, js.omapTag, js.pairsTag],
  [mapping(`${TAG}map`), mapping(`${TAG}set`)],
);
/**
 * The schema for writing. It quotes each string that this dialect, or another, would read as a
 * different type.
 */
const WRITING = js.DUMP_SCHEMA.withTags(scalar("!int", integer), scalar("!float", float));

/**
 * Longer scalars bypass js-yaml's writer, whose regular expression overflows the stack on a few
 * megabytes.
 */
const LONG = 100_000;
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/**
 * Writes YAML. js-yaml sees a placeholder for each long scalar, which is then replaced by the
 * scalar in double quotes.
 */
function stringify(value: unknown): string {
  const [mark, scalars] = [`long${crypto.randomUUID()}`, [] as string[]];
  const markFor = (scalar: string) => `${mark}n${scalars.push(scalar) - 1}`;
  const marked = (item: unknown): unknown => {
    if (Array.isArray(item)) return item.map(marked);
    if (isPlainObject(item)) {
      return Object.fromEntries(Object.entries(item).map(([key, each]) => [key, marked(each)]));
    }
    if (item instanceof Uint8Array && item.length > LONG) {
      return markFor(`!!binary "${encodeBase64(item)}"`);
    }
    if (typeof item !== "string" || item.length <= LONG) return item;
    return markFor(
      JSON.stringify(item).replace(
        UNPRINTABLE,
        (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
      ),
    );
  };
  const text = js.dump(marked(value), { schema: WRITING, noRefs: true });
  return text.replace(new RegExp(`${mark}n(\\d+)`, "g"), (_, index) => scalars[index]!);
}

function adviceFor(line: string, column: number): string {
  if (line.startsWith("${", column - 1)) {
    return '. Inside { } or [ ], text with "${…}" must be in quotes';
  }
  const mark = /(?:^ *-|:) +(\*|!(?!!))/.exec(line)?.[1];
  return mark ? `. Text that starts with "${mark}" must be in quotes` : "";
}

/**
 * Returns the line on which a second document starts. A document with only comments does not count,
 * such as one after a closing `---`.
 */
function lineOfSecondDocument(text: string): number | undefined {
  let [hasBegun, hasEnded] = [false, false];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const content = line.replace(/^(?:---|\.\.\.)(?=[ \t]|$)/, "");
    hasEnded ||= hasBegun && content !== line;
    if (/^(?:%|[ \t]*(?:#|$))/.test(content)) continue;
    if (hasEnded) return index + 1;
    hasBegun = true;
  }
}

export const yaml: Codec<unknown, string> = dataCodec<string>({
  name: "YAML",
  holds: (value) =>
    value === null || typeof value === "number" || value instanceof Date ||
    value instanceof Uint8Array,
  stringify,
  parse(text) {
    try {
      const documents = js.loadAll(text, {
        schema: READING,
        maxDepth: 2000,
        maxTotalMergeKeys: 1e7,
      });
      const line = documents.length > 1 && lineOfSecondDocument(text);
      if (line) {
        throw new SyntaxError(`it has more than one document: a second starts at line ${line}`);
      }
      return documents.find((document) => document !== null) ?? null;
    } catch (cause) {
      if (!(cause instanceof js.YAMLException) || !cause.mark) throw cause;
      const { line, column } = cause.mark;
      const reason = cause.reason.replace(QUOTED_NAME, "");
      const advice = adviceFor(text.split(/\r\n?|\n/, line + 1)[line] ?? "", column);
      // The parser's error holds the whole text, so it is not kept as the cause.
      throw new SyntaxError(`${reason} at line ${line + 1}, column ${column + 1}${advice}`);
    }
  },
}, textInput);
