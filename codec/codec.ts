import type { Codec } from "../base/codec.ts";
import { check, TEXT } from "../internal/options.ts";
import { Codecs } from "./codecs.ts";

/** @internal */
export type Characters = "utf8" | "utf16le" | "utf16be" | "latin1" | "ascii";

/** @internal */
export type DecodedBy<Chain> = Chain extends `${infer First}+${string}` ? DecodedBy<First>
  : Chain extends "base64" | "hex" ? Uint8Array
  : Chain extends "url" | "html" | Characters ? string
  : unknown;

/** @internal */
export type EncodedBy<Chain> = Chain extends `${string}+${infer Rest}` ? EncodedBy<Rest>
  : Chain extends
    "json" | "jsonc" | "yaml" | "toml" | "structured" | "base64" | "hex" | "url" | "html" ? string
  : Chain extends "msgpack" | Characters ? Uint8Array
  : string | Uint8Array;

/**
 * Loads a codec by name, and returns its `encode` and `decode` functions. The built-in codecs need
 * no permission.
 *
 * Join names with `+` to make a chain, such as `"json+base64"`. A chain encodes from left to right,
 * and decodes from right to left.
 *
 * | Name | `encode` takes | `encode` returns |
 * | --- | --- | --- |
 * | `json`, `jsonc` | JSON values: plain objects, arrays, strings, booleans, finite numbers, `null` | Text |
 * | `yaml`, `yml` | JSON values, any number, `Date`, `Uint8Array` | Text |
 * | `toml` | An object that holds JSON values except `null`, any number, `Date` | Text |
 * | `msgpack` | JSON values, any number, 64-bit `BigInt`, `Uint8Array` | Bytes |
 * | `structured` | JSON values, any number, `undefined`, `BigInt`, `Date`, `Map`, `Set`, `RegExp`, `ArrayBuffer`, typed arrays, cycles | Text |
 * | `base64`, `hex` | Bytes, or text as UTF-8. `decode` always returns bytes. | Text |
 * | `url`, `html` | Text | Text |
 * | `utf8`, `utf16le`, `utf16be`, `latin1`, `ascii` | Text | Bytes |
 *
 * `utf16` means `utf16le`, and spellings such as `utf-8` work too. UTF-16 is written with a
 * byte-order mark. `html` decodes numeric entities and `&amp; &lt; &gt; &quot; &apos; &nbsp;`.
 *
 * ## Encoding
 *
 * If a value would not decode to the same value, `encode` throws an `InvalidError` with the path to
 * it. YAML, TOML and MessagePack check this by decoding each result. Three changes are allowed,
 * except in `structured`:
 *
 * - A property whose value is `undefined` is left out.
 * - `-0` may become `0`.
 * - An object that appears twice is decoded as two objects.
 *
 * ## Decoding
 *
 * `decode` takes text or bytes. JSON, YAML and TOML accept a byte-order mark, CRLF line ends, and
 * UTF-16 that has its mark.
 *
 * `decode` throws an `InvalidError` for invalid bytes or syntax. A syntax error names its line. It
 * also points out the first no-break space, and the first CR that has no LF. For a comment or a
 * trailing comma in JSON, it suggests JSONC. The text may hold passwords, so neither the error nor
 * its `cause` contains the text.
 *
 * An integer above 2^53 is never rounded. It is read as a number if it is written exactly as
 * JavaScript prints that number. Otherwise YAML and TOML return a `BigInt`, and JSON throws.
 *
 * The manual's page "Stored formats" describes the YAML and TOML dialects and the `structured`
 * format.
 *
 * @example Use a chain, and keep values that JSON cannot hold
 * ```ts
 * import { codec } from "@x/factory/codec";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const json = await codec("json+base64");
 * assertEquals(json.encode({ a: 1 }), "eyJhIjoxfQ==");
 *
 * const user = { since: new Date(0) };
 * assertThrows(() => json.encode(user), Error, "cannot hold an instance of Date at $.since");
 *
 * const { encode, decode } = await codec("structured");
 * assertEquals(decode(encode(user)), user);
 * ```
 *
 * @param chain The name of a codec, or several names joined with `+`.
 * @param codecs The registry to look in. Default: the shared {@linkcode Codecs}.
 * @throws {NotFoundError} If there is no codec with that name.
 * @throws {InvalidError} If `chain` is empty or is not a valid name.
 */
export async function codec<Chain extends string>(
  chain: Chain,
  codecs: Codecs = Codecs.shared(),
): Promise<Codec<DecodedBy<Chain>, EncodedBy<Chain>>> {
  check("codec", "The name of a codec", chain, TEXT);
  const stages = await Promise.all(chain.split("+").map((name) => codecs.codec(name.trim())));
  return {
    encode: (value) =>
      stages.reduce((data, stage) => stage.encode(data), value) as EncodedBy<Chain>,
    decode: (data) =>
      stages.reduceRight<unknown>((data, stage) => stage.decode(data as string), data) as DecodedBy<
        Chain
      >,
  };
}
