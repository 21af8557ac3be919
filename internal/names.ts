import { InvalidError } from "./errors.ts";
import { describe, quote } from "./quote.ts";

/** Matches the ending of a JavaScript or TypeScript file. */
export const MODULE_ENDING = /\.[cm]?[jt]sx?$/;

const MAX_LENGTH = 256;
const ALREADY_CANONICAL = /^[a-z0-9_]+$/;
const ASCII = /^[ -~]*$/;
const ASCII_PATTERNS = {
  name: /^[\w-]+(?:(?:[./]|::)[\w-]+)*$/,
  wordStart: /(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g,
};
let unicodePatterns: typeof ASCII_PATTERNS | undefined;

/** The patterns for all of Unicode take milliseconds to make, which most programs need never spend. */
function patternsFor(text: string): typeof ASCII_PATTERNS {
  if (ASCII.test(text)) return ASCII_PATTERNS;
  // CWL is "changes when lower-cased". Unlike Lu, it leaves out capitals that have no small form.
  return unicodePatterns ??= {
    name: new RegExp(String.raw`^[\p{L}\p{M}\p{N}_-]+(?:(?:[./]|::)[\p{L}\p{M}\p{N}_-]+)*$`, "u"),
    wordStart: new RegExp(
      String
        .raw`(?<=[\p{Ll}\p{Lo}\p{N}]\p{M}*)(?=\p{CWL})|(?<=\p{CWL}\p{M}*)(?=\p{CWL}\p{M}*\p{Ll})`,
      "gu",
    ),
  };
}

/** Whether `text` may be used as a name. */
export function isName(text: string): boolean {
  if (ALREADY_CANONICAL.test(text)) return text.length <= MAX_LENGTH;
  const composed = text.length > 4 * MAX_LENGTH ? text : text.normalize("NFC");
  return composed.length <= MAX_LENGTH && patternsFor(composed).name.test(composed);
}

/** Rewrites any spelling to the canonical one, without checking it. */
export function foldName(text: string): string {
  if (ALREADY_CANONICAL.test(text)) return text;
  return text.normalize("NFC").replace(patternsFor(text).wordStart, "_").replaceAll("-", "_")
    .replace(/::|\//g, ".").toLowerCase().normalize("NFC");
}

/** Checks a name that may come from anywhere, and gives its canonical spelling. */
export function canonicalName(name: unknown, type: string): string {
  if (typeof name !== "string") {
    throw new InvalidError(type, `A name must be a string, not ${describe(name)}.`);
  }
  if (isName(name)) return foldName(name);
  throw new InvalidError(
    type,
    `${quote(name)} is not a valid name. A name has at most ${MAX_LENGTH} letters, digits, "_" ` +
      `and "-", with ".", "/" or "::" between nested parts. It is never a path or a URL.`,
  );
}

/** A package's scope is the first part of its plugin's name, without the `@`. */
export function unscoped(name: string): string {
  return name.replace(/^@/, "");
}

/** The canonical spelling of a name that may be a package's, with its scope. */
export function foldScoped(name: string): string {
  return foldName(unscoped(name));
}
