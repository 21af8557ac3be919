// Bytes as text. The npm build has an old @std/encoding, which takes seconds for a few megabytes, so
// large data goes through `Buffer` where there is one.
import * as base64 from "@std/encoding/base64";
import * as hex from "@std/encoding/hex";

/** Below this, `Buffer` is not worth what Deno takes to load it. */
const LARGE = 16_384;

type Encoding = "base64" | "hex";

interface NodeBuffer {
  from(data: Uint8Array | string, encoding?: Encoding): Uint8Array & {
    toString(encoding: Encoding): string;
  };
}

function bufferFor(data: Uint8Array | string): NodeBuffer | undefined {
  return data.length < LARGE ? undefined : Reflect.get(globalThis, "Buffer");
}

function encode(bytes: Uint8Array, encoding: Encoding): string | undefined {
  return bufferFor(bytes)?.from(bytes).toString(encoding);
}

/** `Buffer` skips what it cannot read, so its answer counts only if it spells the same text. */
function decode(text: string, encoding: Encoding): Uint8Array | undefined {
  const buffer = bufferFor(text)?.from(text, encoding);
  return buffer?.toString(encoding) === text ? new Uint8Array(buffer) : undefined;
}

/** It may detach the memory of `bytes`. */
export function encodeBase64(bytes: Uint8Array): string {
  return encode(bytes, "base64") ?? base64.encodeBase64(bytes);
}

export function decodeBase64(text: string): Uint8Array {
  return decode(text, "base64") ?? base64.decodeBase64(text);
}

/** It may detach the memory of `bytes`. */
export function encodeHex(bytes: Uint8Array): string {
  return encode(bytes, "hex") ?? hex.encodeHex(bytes);
}

export function decodeHex(text: string): Uint8Array {
  return decode(text, "hex") ?? hex.decodeHex(text);
}
