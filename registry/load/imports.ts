// Which files the specifiers in a module lead to.
import { dirname, fromFileUrl, resolve, toFileUrl } from "../../internal/platform/native_path.ts";
import { isFile } from "../find/packages.ts";
import { readManifest } from "../find/project.ts";
import type { Specifier } from "./specifiers.ts";

/** It means the same as a path and as a URL, and a path is much quicker to resolve. */
const PLAIN_PATH = /^\.\.?(?:\/[\w.-]+)+$/;
const ENDINGS = [".ts", ".js", ".tsx", ".jsx", ".json"];
const INDEXES = ["/index.ts", "/index.js", "/index.tsx", "/index.jsx", "/index.json"];
/** What TypeScript projects write for a file, since they name the one that it is compiled to. */
const SOURCES: Record<string, string[]> = {
  ".js": [".ts", ".tsx", ".jsx"],
  ".jsx": [".tsx"],
  ".mjs": [".mts"],
  ".cjs": [".cts"],
};

/** Gives the URL of a specifier that is not relative, as the module at the path `from` means it. */
export type Mapper = (specifier: string, from: string, isRequired: boolean) => string | undefined;

/** Gives the path of each file, and whether it is only ever taken by `require`. */
export function importsIn(
  specifiers: Specifier[],
  path: string,
  mapped: Mapper,
): Map<string, boolean> {
  const imports = new Map<string, boolean>();
  for (const { text: specifier, isRequired } of specifiers) {
    const written = pathOf(specifier, isRequired, path, mapped);
    if (written === undefined) continue;
    const file = completed(written, specifier) ?? written;
    imports.set(file, isRequired && (imports.get(file) ?? true));
  }
  return imports;
}

/** `import` takes a URL, which may have a query and escapes. `require` takes a path. */
function pathOf(
  specifier: string,
  isRequired: boolean,
  from: string,
  mapped: Mapper,
): string | undefined {
  const isPath = /^(?:\.\.?(?:\/|$)|\/)/.test(specifier);
  if (isPath && (isRequired || PLAIN_PATH.test(specifier))) {
    return resolve(dirname(from), specifier);
  }
  if (specifier.startsWith("node:")) return undefined;
  try {
    const url = isPath
      ? new URL(specifier, toFileUrl(from)).href
      : mapped(specifier, from, isRequired);
    return url?.startsWith("file:") ? resolve(fromFileUrl(url)) : undefined;
  } catch {
    // The import will say what is wrong with it.
    return undefined;
  }
}

/** CommonJS and Bun complete a name. It gives nothing where the path is all that there can be. */
function completed(path: string, specifier: string): string | undefined {
  if (/(?:^|\/)\.{0,2}$/.test(specifier)) return entryOf(path);
  if (/\.(?:[cm]?tsx?|json)$/.test(path)) return undefined;
  return fileAt(path) ?? entryOf(path);
}

function fileAt(path: string): string | undefined {
  const extension = /\.[cm]?jsx?$/.exec(path)?.[0] ?? "";
  const stem = path.slice(0, path.length - extension.length);
  return [path, ...(SOURCES[extension] ?? ENDINGS).map((ending) => stem + ending)].find(exists);
}

/** The file that a folder stands for: the `main` of its package.json, or else its index. */
function entryOf(folder: string): string | undefined {
  const main = mainOf(folder);
  return (main && (fileAt(main) ?? indexOf(main))) ?? indexOf(folder);
}

function mainOf(folder: string): string | undefined {
  try {
    const main = readManifest(resolve(folder, "package.json"))?.main;
    return typeof main === "string" ? resolve(folder, main) : undefined;
  } catch {
    // The import will say what is wrong with it.
    return undefined;
  }
}

function indexOf(folder: string): string | undefined {
  return INDEXES.map((index) => resolve(folder + index)).find(exists);
}

function exists(path: string): boolean {
  return isFile(toFileUrl(path).href);
}
