import type { Codec } from "../../base/codec.ts";
import { decodeHex, encodeHex } from "../../internal/byte_text.ts";
import { binaryCodec } from "../_text_codecs.ts";

export const hex: Codec<Uint8Array, string> = binaryCodec("hex", encodeHex, decodeHex);
