// What a module's doc comments say that it does.
import { letters, stemsOf } from "../core/exports.ts";

const PREAMBLE = /\s+|(?:\/\/|#!).*|\/\*[^]*?\*\/|["']use \w+["'];?/gy;
/** A doc comment at the start of a line, and the start of what follows it and any decorators. */
const DOCUMENTED = /^[ \t]*(\/\*\*[^]*?\*\/)\s*(?:@.*\n\s*)*((?:\w+[ *]+){0,4}[\w$]*)/gm;

/** The doc comment that opens the module, or else the one on the plugin's own declaration. */
export function descriptionIn(source: string, name: string): string | undefined {
  const opening = Array.from(source.matchAll(PREAMBLE), ([text]) => text);
  return [...opening, commentOnPlugin(source, name)].map(firstParagraph).find(Boolean);
}

/** It goes by the order in which the plugin is chosen among the exports. */
function commentOnPlugin(source: string, name: string): string {
  const declarations = Array.from(source.matchAll(DOCUMENTED), ([, comment, start]) => ({
    comment: comment!,
    start: start!,
    declared: /\b(?:class|function|const)[ *]+([\w$]+)/.exec(start!)?.[1] ?? "",
  }));
  const stems = stemsOf(name);
  const exported = /^[ \t]*export default +([\w$]+)/m.exec(source)?.[1];
  const candidates = /^[ \t]*export default\b/m.test(source)
    ? declarations.filter(({ start, declared }) =>
      start.startsWith("export default") || declared === exported
    )
    : [
      ...declarations.filter(({ declared }) => stems.includes(letters(declared))),
      ...declarations.filter(({ start }) => start.startsWith("export class")),
    ];
  return candidates[0]?.comment ?? "";
}

/** The first paragraph of a doc comment, on one line. A copyright notice is none. */
function firstParagraph(comment: string): string | undefined {
  if (!/^\/\*\*[^/]/.test(comment)) return undefined;
  const text = comment.slice(3, -2).split(/\r\n?|\n/)
    .map((line) => line.trim().replace(/^\*+/, "").trim()).join("\n").trim()
    .replace(/^@(?:module\b.*|(?:file(?:overview)?|description)\b)\s*/, "");
  const paragraph = text.split(/\n\n|^@|\s@module\b/m)[0]!.replaceAll("\n", " ").trim();
  return /^(?:copyright|\(c\)|©)\s/i.test(paragraph) ? undefined : paragraph;
}
