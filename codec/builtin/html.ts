// Not `@std/html`: it decodes "&amp;#60;" twice, to "<", and calls a function for every entity.
// `split` and `join` take less time and memory than `replaceAll`.
import type { Codec } from "../../base/codec.ts";
import { escapeCodec } from "../_text_codecs.ts";

/** Large text is converted this much at a time. */
const PIECE = 16_384;

const ESCAPED = [["<", "&lt;"], [">", "&gt;"], ['"', "&quot;"], ["'", "&#39;"]] as const;
const UNESCAPED = [...ESCAPED, ["'", "&apos;"], ["\xa0", "&nbsp;"]] as const;
const MAX_CODE_POINT = 0x10ffff;

function escape(text: string): string {
  text = text.split("&").join("&amp;");
  for (const [character, entity] of ESCAPED) text = text.split(character).join(entity);
  return text;
}

/**
 * Entities that can produce "&" are replaced last and in one pass, so their result cannot start
 * another entity.
 */
function unescape(text: string): string {
  for (const [character, entity] of UNESCAPED) text = text.split(entity).join(character);
  if (!text.includes("&#")) return text.split("&amp;").join("&");
  return text.replace(/&(?:amp|#(\d+|x[\da-fA-F]+));/g, (_, number?: string) => {
    if (number === undefined) return "&";
    const point = Number(`0${number}`);
    return point > MAX_CODE_POINT ? "\ufffd" : String.fromCodePoint(point);
  });
}

/**
 * Converts text piece by piece. A replacement holds all its matches until it ends, which for a
 * large text takes many times the text's size.
 */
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
