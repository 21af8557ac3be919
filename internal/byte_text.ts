// Bytes as text. @std/encoding will not do: it needs `ArrayBuffer.prototype.transfer`, which Node 20
// lacks. Large data goes through `Buffer` where there is one, which is many times faster.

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
function decode(text: string, encoding: Encoding): Uint8Array<ArrayBuffer> | undefined {
  const buffer = bufferFor(text)?.from(text, encoding);
  return buffer?.toString(encoding) === text ? new Uint8Array(buffer) : undefined;
}

/** One character for each byte, as in Latin-1. */
export function byteString(bytes: Uint8Array): string {
  let text = "";
  // A call takes only so many arguments.
  for (let at = 0; at < bytes.length; at += LARGE) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + LARGE));
  }
  return text;
}

/** One byte for each character, none of which may be past U+00FF. */
export function stringBytes(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

export function encodeBase64(bytes: Uint8Array): string {
  return encode(bytes, "base64") ?? btoa(byteString(bytes));
}

/** The padding may be left out, or cut short. */
export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  return decode(text, "base64") ?? stringBytes(atob(text.replace(/(?<!=)==?$/, "")));
}

export function encodeHex(bytes: Uint8Array): string {
  return encode(bytes, "hex") ??
    bytes.reduce((text, byte) => text + byte.toString(16).padStart(2, "0"), "");
}

export function decodeHex(text: string): Uint8Array {
  const known = decode(text.toLowerCase(), "hex");
  if (known) return known;
  const at = text.search(/[^\da-f]/i);
  if (at >= 0) throw new TypeError(`the character at offset ${at} is no hexadecimal digit`);
  if (text.length % 2 === 1) throw new RangeError("it has an odd number of digits");
  return new Uint8Array(text.length / 2)
    .map((_, index) => parseInt(text.slice(2 * index, 2 * index + 2), 16));
}
