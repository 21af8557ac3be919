import type { Codec } from "../../base/codec.ts";
import { decodeBase64, encodeBase64 } from "../../internal/byte_text.ts";
import { binaryCodec } from "../_text_codecs.ts";

export const base64: Codec<Uint8Array, string> = binaryCodec("Base64", encodeBase64, decodeBase64);
