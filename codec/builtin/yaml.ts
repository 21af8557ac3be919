import { parse } from "@std/yaml/parse";
import { stringify } from "@std/yaml/stringify";
import type { Codec } from "../../base/codec.ts";
import { dataCodec, textInput } from "../_data_codec.ts";

export const yaml: Codec<unknown, string> = dataCodec<string>({
  name: "YAML",
  holds: (value) =>
    value === null || typeof value === "number" || value instanceof Date ||
    value instanceof Uint8Array,
  stringify: (value) => stringify(value),
  parse: (text) => parse(text),
}, textInput);
