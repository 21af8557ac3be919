import { decodeHex, encodeHex } from "@std/encoding/hex";
import type { Codec } from "../../base/codec.ts";
import { binaryCodec } from "../_text_codecs.ts";

export const hex: Codec<Uint8Array, string> = binaryCodec("hex", encodeHex, decodeHex);
