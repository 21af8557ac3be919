import type { Codec } from "../base/codec.ts";
import { InvalidError } from "../internal/errors.ts";
import { hasHiddenKeys, isPlainObject } from "../internal/kinds.ts";
import { check, DATA } from "../internal/options.ts";
import { describe, keyPath, messageOf } from "../internal/quote.ts";
import { cleanText, lineAt } from "../internal/text.ts";

export interface Format<Encoded> {
  /** The name of the format, as error messages spell it. */
  name: string;
  stringify(value: unknown): Encoded;
  parse(data: Encoded): unknown;
  /**
   * Whether the format can hold `value`. It is not asked about plain objects, arrays, strings or
   * booleans.
   */
  holds(value: unknown): boolean;
  /**
   * Set if every value that `holds` accepts is sure to survive. `encode` then does not decode its
   * result to check it.
   */
  exact?: boolean;
}

export function textInput(data: string | Uint8Array): string {
  check("codec", "What is decoded", data, DATA);
  return cleanText(data, "codec");
}

/** Runs a parser so that whatever it throws is an `InvalidError` that names the format. */
export function parsing<T>(name: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    if (cause instanceof InvalidError) throw cause;
    const reason =
      /^Maximum call stack|^[^\n]*(?:maxDepth|excessively nested)/.test(messageOf(cause))
        ? "it is nested too deeply"
        : messageOf(cause);
    throw new InvalidError("codec", `Not valid ${name}: ${reason}`, { cause });
  }
}

/** Makes a codec whose `encode` throws for a value that would not decode to the same value. */
export function dataCodec<Encoded extends string | Uint8Array>(
  format: Format<Encoded>,
  input: (data: string | Uint8Array) => Encoded,
): Codec<unknown, Encoded> {
  const { name } = format;
  return {
    decode: (data) => parsing(name, () => parseOrExplain(format, input(data))),
    encode(value) {
      try {
        const plain = plainCopy(value, format, [], new Set());
        const encoded = format.stringify(plain);
        if (!format.exact) compare(plain, format.parse(encoded), name, []);
        return encoded;
      } catch (cause) {
        if (cause instanceof InvalidError) throw cause;
        throw new InvalidError(
          "codec",
          `${name} cannot hold this value: ${messageOf(cause)}. ${ADVICE}`,
          { cause },
        );
      }
    },
  };
}

/** Parses `data`. A syntax error also names characters that are invisible in an editor. */
function parseOrExplain<Encoded>(format: Format<Encoded>, data: Encoded): unknown {
  try {
    return format.parse(data);
  } catch (cause) {
    if (typeof data !== "string" || !(cause instanceof SyntaxError)) throw cause;
    const hints = [["\u00a0", "a no-break space"], ["\r", "a carriage return with no line feed"]]
      .filter(([char]) => data.includes(char!))
      .map(([char, words]) => ` Line ${lineAt(data, data.indexOf(char!))} has ${words}.`);
    throw hints.length === 0 ? cause : new SyntaxError(`${cause.message}.${hints.join("")}`);
  }
}

const ADVICE = 'Use the "structured" codec, or convert the value first.';

function refusal(name: string, what: string, path: PropertyKey[]): InvalidError {
  return new InvalidError(
    "codec",
    `${name} cannot hold ${what} at ${keyPath(["$", ...path])}. ${ADVICE}`,
  );
}

/**
 * Copies `value`, and throws for a part that the format cannot hold. A property that is `undefined`
 * is left out, because reading it still returns `undefined`.
 */
function plainCopy(
  value: unknown,
  format: Format<unknown>,
  path: PropertyKey[],
  ancestors: Set<unknown>,
): unknown {
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (!Array.isArray(value) && !isPlainObject(value)) {
    if (format.holds(value)) return value;
    throw refusal(format.name, describe(value), path);
  }
  if (ancestors.has(value)) throw refusal(format.name, "a circular reference", path);
  if (hasHiddenKeys(value)) {
    throw refusal(format.name, "symbol keys, or named properties of an array,", path);
  }
  const inner = (key: PropertyKey, item: unknown): unknown => {
    path.push(key);
    const copy = plainCopy(item, format, path, ancestors);
    path.pop();
    return copy;
  };
  ancestors.add(value);
  const copy = Array.isArray(value)
    ? Array.from(value, (item, index) => inner(index, item))
    : Object.fromEntries(
      Object.entries(value).flatMap(([key, item]) =>
        item === undefined ? [] : [[key, inner(key, item)]]
      ),
    );
  ancestors.delete(value);
  return copy;
}

function compare(given: unknown, back: unknown, name: string, path: PropertyKey[]): void {
  if (given === back || Object.is(given, back)) return;
  if (given instanceof Date && back instanceof Date && +given === +back) return;
  if (given instanceof Uint8Array && back instanceof Uint8Array && given.length === back.length) {
    return;
  }
  const alike = Array.isArray(given)
    ? Array.isArray(back)
    : isPlainObject(given) && isPlainObject(back);
  if (!alike) {
    throw refusal(name, typeof given === "string" ? "this string" : describe(given), path);
  }
  for (const key of new Set([...Object.keys(given!), ...Object.keys(back!)])) {
    const [a, b] = [given, back].map((each) => Object.getOwnPropertyDescriptor(each, key)?.value);
    compare(a, b, name, [...path, Array.isArray(given) ? +key : key]);
  }
}
