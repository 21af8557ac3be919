import { escape, unescape } from "@std/html/entities";
import type { Codec } from "../../base/codec.ts";
import { escapeCodec } from "../_text_codecs.ts";

export const html: Codec<string, string> = escapeCodec("HTML", escape, unescape);
