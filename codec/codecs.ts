import type { Codec } from "../base/codec.ts";
import { CODEC } from "../internal/options.ts";
import { defineRegistry, type RegistryClass } from "../registry/define_registry.ts";

const text = { import: () => import("./builtin/text.ts") };

/**
 * The registry in which {@linkcode codec} looks up names. It has all the methods of a `Registry`.
 * Each built-in codec is loaded at its first use, and needs no permission.
 *
 * To add your own codec, call `Codecs.codecs({ name: entry })`. To add a folder of codecs, call
 * `Codecs.path(entries)`; reading the folder needs `--allow-read`. To leave the shared registry
 * unchanged, pass a `new Codecs()` as the second argument of `codec`.
 *
 * A codec is an object with `encode` and `decode`, or a class or function that makes one. Let your
 * `decode` accept both text and bytes. In a chain, it may receive bytes even though your `encode`
 * returned text.
 *
 * @example Add a codec
 * ```ts
 * import { codec, Codecs } from "@x/factory/codec";
 * import { assertEquals } from "@std/assert";
 *
 * function reverse(data: string | Uint8Array): string {
 *   const text = typeof data === "string" ? data : new TextDecoder().decode(data);
 *   return [...text].reverse().join("");
 * }
 * Codecs.codecs({ reverse: { value: { encode: reverse, decode: reverse } } });
 *
 * const { encode, decode } = await codec("json+reverse+base64");
 * assertEquals(decode(encode([1, 2])), [1, 2]);
 * ```
 */
export const Codecs: RegistryClass<"codec", "codecs", Codec> = /* @__PURE__ */ defineRegistry<
  "codec",
  "codecs",
  Codec
>({
  item: "codec",
  type: CODEC[1],
  aliases: {
    yml: "yaml",
    utf_8: "utf8",
    utf16: "utf16le",
    utf_16: "utf16le",
    utf_16le: "utf16le",
    utf_16be: "utf16be",
    latin_1: "latin1",
    utf16_le: "utf16le",
    utf16_be: "utf16be",
    utf_16_le: "utf16le",
    utf_16_be: "utf16be",
  },
  items: {
    json: { import: () => import("./builtin/json.ts") },
    jsonc: { import: () => import("./builtin/jsonc.ts") },
    yaml: { import: () => import("./builtin/yaml.ts") },
    toml: { import: () => import("./builtin/toml.ts") },
    msgpack: { import: () => import("./builtin/msgpack.ts") },
    structured: { import: () => import("./builtin/structured.ts") },
    base64: { import: () => import("./builtin/base64.ts") },
    hex: { import: () => import("./builtin/hex.ts") },
    html: { import: () => import("./builtin/html.ts") },
    url: text,
    utf8: text,
    utf16le: text,
    utf16be: text,
    latin1: text,
    ascii: text,
  },
});

/** An instance of {@linkcode Codecs}. */
export type Codecs = InstanceType<typeof Codecs>;
