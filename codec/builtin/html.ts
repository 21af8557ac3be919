import { escape, unescape } from "@std/html/entities";
import type { Codec } from "../../base/codec.ts";
import { escapeCodec, PIECE } from "../_text_codecs.ts";

/** A replacement keeps all its matches until it is done, which for a large text takes many times its size. */
function inPieces(
  convert: (text: string) => string,
  endOf: (text: string, from: number) => number,
) {
  return (text: string): string => {
    const pieces = [];
    for (let at = 0, end; at < text.length; at = end) {
      end = endOf(text, at + PIECE);
      pieces.push(convert(text.slice(at, end)));
    }
    return pieces.join("");
  };
}

function beforeEntity(text: string, from: number): number {
  const at = text.indexOf("&", from);
  return at < 0 ? text.length : at;
}

export const html: Codec<string, string> = escapeCodec(
  "HTML",
  inPieces(escape, (_, from) => from),
  inPieces(unescape, beforeEntity),
);
