// Which files a module imports, from its text alone.
import { realPathIfAny } from "../../internal/platform/host.ts";
import { dirname, fromFileUrl, resolve } from "../../internal/platform/native_path.ts";

const IMPORT =
  /\b(?:(?:import|export)\s+type\s[^;"']*?\bfrom|(from|import|require))\s*\(?\s*(["'`])([^"'`\n?]+)\2/g;
const ENDINGS = ["", ".ts", ".js", ".tsx", ".jsx", ".json", "/index.ts", "/index.js"];

/**
 * Gives the path of each file, and whether it is only ever taken by `require`. `mapped` gives the
 * URL of a specifier that is not relative. A match in a comment costs at most a needless reload.
 */
export function importsIn(
  text: string,
  path: string,
  mapped: (specifier: string) => string | undefined,
): Map<string, boolean> {
  const imports = new Map<string, boolean>();
  for (const [, keyword, , specifier = ""] of text.matchAll(IMPORT)) {
    const file = keyword && fileOf(specifier, path, mapped);
    if (file) imports.set(file, keyword === "require" && (imports.get(file) ?? true));
  }
  return imports;
}

/** The specifiers that a module imports, but for types. A comment may add some. */
export function specifiersIn(text: string): string[] {
  return Array.from(text.matchAll(IMPORT)).flatMap(([, keyword, , specifier]) =>
    keyword ? [specifier!] : []
  );
}

function fileOf(
  specifier: string,
  from: string,
  mapped: (specifier: string) => string | undefined,
): string | undefined {
  if (!/^\.\.?(?:\/|$)/.test(specifier)) {
    const url = /^#|\.[cm]?[jt]sx?$/.test(specifier) ? mapped(specifier) : undefined;
    return url?.startsWith("file:") ? fromFileUrl(url) : undefined;
  }
  const path = resolve(dirname(from), specifier);
  if (/\.(?:[cm]?tsx?|[cm]js|json)$/.test(path)) return path;
  // CommonJS and Bun complete a name, and TypeScript projects write .js for .ts.
  const candidates = path.endsWith(".js")
    ? [path, path.replace(/js$/, "ts")]
    : [...ENDINGS.slice(1), ""].map((ending) => path + ending);
  return candidates.find(realPathIfAny) ?? path;
}
