// Points the imports of compiled code at what the npm package has.
import { readFileSync } from "node:fs";

let imports;

/** The path of an @std module inside `deno-std`, its npm build. */
function stdPath(specifier) {
  imports ??=
    JSON.parse(readFileSync(new URL("npm_imports.json", import.meta.url), "utf8")).imports;
  const path = /^npm:deno-std@[^/]+\/(.*)/.exec(imports[specifier])?.[1];
  if (path === undefined) throw new Error(`${specifier} is not @std in tools/npm_imports.json`);
  return path;
}

/**
 * `forStd` gives the specifier for a path inside `deno-std`. Comments are passed over, since their
 * examples import the package by name.
 */
export function forNpm(code, forStd = (path) => `deno-std/${path}`) {
  return code.replace(
    /^\s*(?:\/[/*]|\*(?!\/))(?:(?!\*\/).)*|(?<=\bfrom "|\bimport\(")[.@][^"]+/gm,
    (match) => {
      if (match.startsWith(".")) return match.replace(/\.ts$/, ".js");
      return match.startsWith("@") ? forStd(stdPath(match)) : match;
    },
  );
}
