import type { Codec } from "../../base/codec.ts";
import { escapeCodec, singleByteCodec, unicodeCodec } from "../_text_codecs.ts";

export const url: Codec<string, string> = escapeCodec(
  "URL encoding",
  encodeURIComponent,
  decodeURIComponent,
);
export const utf8: Codec<string, Uint8Array> = unicodeCodec("utf-8");
export const utf16le: Codec<string, Uint8Array> = unicodeCodec("utf-16le");
export const utf16be: Codec<string, Uint8Array> = unicodeCodec("utf-16be");
export const latin1: Codec<string, Uint8Array> = singleByteCodec("Latin-1", 256);
export const ascii: Codec<string, Uint8Array> = singleByteCodec("ASCII", 128);
