/**
 * Encodings, by name and in chains.
 *
 * @module
 */
export type { Codec } from "../base/codec.ts";
export { codec } from "./codec.ts";
export * from "./codecs.ts";
