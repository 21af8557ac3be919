import { parse } from "@std/jsonc/parse";
import type { Codec } from "../../base/codec.ts";
import { jsonCodec } from "../_json.ts";

export const jsonc: Codec<unknown, string> = jsonCodec("JSONC", parse);
