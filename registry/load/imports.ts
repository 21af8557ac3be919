// Which files the specifiers in a module lead to.
import { dirname, fromFileUrl, resolve, toFileUrl } from "../../internal/platform/native_path.ts";
import { isFile } from "../find/packages.ts";
import type { Specifier } from "./specifiers.ts";

/** It means the same as a path and as a URL, and a path is much quicker to resolve. */
const PLAIN_PATH = /^\.\.?(?:\/[\w.-]+)+$/;
const ENDINGS = [
  ".ts",
  ".js",
  ".tsx",
  ".jsx",
  ".json",
  "/index.ts",
  "/index.js",
  "/index.tsx",
  "/index.jsx",
];
/** What TypeScript projects write for a file, since they name the one that it is compiled to. */
const SOURCES: Record<string, string[]> = {
  ".js": [".ts", ".tsx", ".jsx"],
  ".jsx": [".tsx"],
  ".mjs": [".mts"],
  ".cjs": [".cts"],
};

/**
 * Gives the path of each file, and whether it is only ever taken by `require`.
 * `mapped` gives the URL of a specifier that is not relative.
 */
export function importsIn(
  specifiers: Specifier[],
  path: string,
  mapped: (specifier: string) => string | undefined,
): Map<string, boolean> {
  const imports = new Map<string, boolean>();
  for (const { text: specifier, isRequired } of specifiers) {
    const written = pathOf(specifier, isRequired, path, mapped);
    if (written === undefined) continue;
    const file = candidatesFor(written).find((each) => isFile(toFileUrl(each).href)) ?? written;
    imports.set(file, isRequired && (imports.get(file) ?? true));
  }
  return imports;
}

/** `import` takes a URL, which may have a query and escapes. `require` takes a path. */
function pathOf(
  specifier: string,
  isRequired: boolean,
  from: string,
  mapped: (specifier: string) => string | undefined,
): string | undefined {
  const isPath = /^(?:\.\.?(?:\/|$)|\/)/.test(specifier);
  if (isPath && (isRequired || PLAIN_PATH.test(specifier))) {
    return resolve(dirname(from), specifier);
  }
  if (specifier.startsWith("node:")) return undefined;
  try {
    const url = isPath ? new URL(specifier, toFileUrl(from)).href : mapped(specifier);
    return url?.startsWith("file:") ? resolve(fromFileUrl(url)) : undefined;
  } catch {
    // The import will say what is wrong with it.
    return undefined;
  }
}

/** CommonJS and Bun complete a name. It gives none where the path is all that there can be. */
function candidatesFor(path: string): string[] {
  if (/\.(?:[cm]?tsx?|json)$/.test(path)) return [];
  const extension = /\.[cm]?jsx?$/.exec(path)?.[0] ?? "";
  const stem = path.slice(0, path.length - extension.length);
  return [path, ...(SOURCES[extension] ?? ENDINGS).map((ending) => resolve(stem + ending))];
}
