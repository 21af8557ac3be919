// Reads the pages of the manual.
import { existsSync } from "@std/fs";
import { dirname } from "@std/path";
import { ROOT } from "./_helpers.ts";

/** A fenced block of a page. */
export interface Block {
  /** What follows the opening fence, such as `ts` or `sh no-run`. */
  kind: string;
  text: string;
  /** The file name in the comment on the block's first line. */
  file?: string;
}

const FENCED = /^```(.*)\n([^]*?)^```$/gm;
const FILE_NAME = /^(?:\/\/|#|<!--) ([\w@./-]*\.\w+)(?: -->)?\n/;

export const read = (name: string): string => Deno.readTextFileSync(ROOT + name);

function pagesIn(folder: string): string[] {
  return Array.from(Deno.readDirSync(ROOT + folder)).flatMap(({ name, isDirectory }) =>
    isDirectory ? pagesIn(`${folder}/${name}`) : `${folder}/${name}`
  );
}

/** Every page. After `deno test … -- layers`, only the pages whose path has that word. */
export function pages(): string[] {
  return ["README.md", ...pagesIn("docs").sort()].filter((page) =>
    Deno.args.length === 0 || Deno.args.some((word) => page.includes(word))
  );
}

export function blocksOf(page: string): Block[] {
  return Array.from(read(page).matchAll(FENCED), ([, kind, text]) => ({
    kind: kind!,
    text: text!,
    file: /^(sh|text)\b/.test(kind!) ? undefined : FILE_NAME.exec(text!)?.[1],
  }));
}

const proseOf = (file: string): string => Deno.readTextFileSync(file).replace(FENCED, "");

function anchorsOf(file: string): string[] {
  return Array.from(
    proseOf(file).matchAll(/^#+ (.*)/gm),
    ([, title]) => title!.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );
}

/** The links that lead to no file or to no heading, in the copy of the manual under `root`. */
export function brokenLinks(root: string): string[] {
  const broken = [];
  for (const page of pages()) {
    const links = proseOf(root + page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g);
    for (const [link, target, anchor] of links) {
      const file = root + (target ? `${dirname(page)}/${target}` : page);
      const works = existsSync(file) && (!anchor || anchorsOf(file).includes(anchor));
      if (!works) broken.push(`${page}: ${link}`);
    }
  }
  return broken;
}
