import type { Codec } from "../base/codec.ts";
import { byteString, stringBytes } from "../internal/byte_text.ts";
import { InvalidError } from "../internal/errors.ts";
import { check, DATA, STRING } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { checkWellFormed, decodeText, toBytes, type Unicode } from "../internal/text.ts";
import { parsing, textInput } from "./_data_codec.ts";

/** Makes a codec that writes bytes as text. A string is encoded as its UTF-8 bytes. */
export function binaryCodec(
  name: string,
  encode: (bytes: Uint8Array) => string,
  decode: (text: string) => Uint8Array,
): Codec<Uint8Array, string> {
  return {
    encode(value) {
      check("codec", `What is encoded as ${name}`, value, DATA);
      return encode(toBytes(value as string | Uint8Array, "codec"));
    },
    // Files wrap such text, or end it with a line break.
    decode: (data) => parsing(name, () => decode(textInput(data).replace(/\s+/g, ""))),
  };
}

/** Makes a codec that escapes text. */
export function escapeCodec(
  name: string,
  escape: (text: string) => string,
  unescape: (text: string) => string,
): Codec<string, string> {
  return {
    encode: (value) => escape(textValue(name, value)),
    decode: (data) => parsing(name, () => unescape(exactText(data, "utf-8"))),
  };
}

export function unicodeCodec(encoding: Unicode): Codec<string, Uint8Array> {
  return {
    encode(value) {
      const text = textValue(encoding, value);
      // Decoding drops one byte-order mark, so text that starts with U+FEFF needs an extra one.
      const marked = encoding !== "utf-8" || text.startsWith("\ufeff") ? `\ufeff${text}` : text;
      if (encoding === "utf-8") return toBytes(marked, "codec");
      const view = new DataView(new ArrayBuffer(marked.length * 2));
      for (let at = 0; at < marked.length; at++) {
        view.setUint16(at * 2, marked.charCodeAt(at), encoding === "utf-16le");
      }
      return new Uint8Array(view.buffer);
    },
    decode: (data) => exactText(data, encoding),
  };
}

/**
 * Makes a codec that writes each of the first `size` code points as one byte. It cannot use
 * `TextDecoder`, which treats both "latin1" and "ascii" as Windows-1252.
 */
export function singleByteCodec(name: string, size: 128 | 256): Codec<string, Uint8Array> {
  const beyond = size > 128 ? /[\u0100-\uffff]/ : /[\u0080-\uffff]/;
  const checked = (text: string): string => {
    const at = text.search(beyond);
    if (at < 0) return text;
    throw new InvalidError(
      "codec",
      `Not valid ${name}: ${quote(String.fromCodePoint(text.codePointAt(at)!))} at offset ${at}.`,
    );
  };
  return {
    encode: (value) => stringBytes(checked(textValue(name, value))),
    decode(data) {
      check("codec", "What is decoded", data, DATA);
      return checked(typeof data === "string" ? data : byteString(data));
    },
  };
}

function textValue(name: string, value: unknown): string {
  check("codec", `What is encoded as ${name}`, value, STRING);
  return checkWellFormed(value as string, "codec");
}

function exactText(data: string | Uint8Array, encoding: Unicode): string {
  check("codec", "What is decoded", data, DATA);
  return typeof data === "string" ? data : decodeText(data, "codec", encoding);
}
