/**
 * Converts values to JSON, YAML, TOML, MessagePack, Base64 and other formats, and back. The
 * built-in codecs need no permission.
 *
 * {@linkcode codec} returns a codec by name, and its documentation lists the names.
 * {@linkcode Codecs} is the registry to which you add your own. To read or write a file through a
 * codec, use `File.read` and `File.write` of `@x/factory/fs`.
 *
 * @example Encode and decode YAML
 * ```ts
 * import { codec } from "@x/factory/codec";
 * import { assertEquals } from "@std/assert";
 *
 * const yaml = await codec("yaml");
 * assertEquals(yaml.encode({ port: 80 }), "port: 80\n");
 * assertEquals(yaml.decode("tags: [a, b]"), { tags: ["a", "b"] });
 * ```
 *
 * @module
 */
export type { Codec } from "../base/codec.ts";
export { codec } from "./codec.ts";
export * from "./codecs.ts";
