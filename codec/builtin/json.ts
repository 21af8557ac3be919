import type { Codec } from "../../base/codec.ts";
import { jsonCodec } from "../_json.ts";

export const json: Codec<unknown, string> = jsonCodec("JSON", JSON.parse);
