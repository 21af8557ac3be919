import { decode } from "@std/msgpack/decode";
import { encode, type ValueType } from "@std/msgpack/encode";
import type { Codec } from "../../base/codec.ts";
import { dataCodec } from "../_data_codec.ts";

export const msgpack: Codec<unknown, Uint8Array> = dataCodec<Uint8Array>({
  name: "MessagePack",
  holds: (value) =>
    value === null || typeof value === "number" || typeof value === "bigint" ||
    value instanceof Uint8Array,
  stringify: (value) => encode(value as ValueType),
  parse: (bytes) => decode(bytes),
}, (data) => {
  if (!(data instanceof Uint8Array)) throw new TypeError("it must be bytes");
  // Binary values come back as views, which must not be views of the caller's memory.
  return Uint8Array.from(data);
});
