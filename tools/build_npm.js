// Builds dist/, the npm package: the same modules as JavaScript, with type declarations. The
// few modules of @std that they use are copied in, since all of @std is larger than this package.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix, relative } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { forNpm } from "./specifiers.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = process.argv[2] ?? join(root, "dist");
const read = (name) => JSON.parse(readFileSync(join(root, name), "utf8"));

const std = join(dist, "_std");
/** The paths inside `deno-std` of the modules to copy. */
const used = new Set();

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function writeCompiled(path, text) {
  const header = path.endsWith(".d.ts") ? '/// <reference lib="esnext.disposable" />\n' : "";
  const forStd = (module) => {
    used.add(module);
    const way = relative(dirname(path), join(std, module)).replaceAll("\\", "/");
    return way.startsWith(".") ? way : `./${way}`;
  };
  write(path, header + forNpm(text, forStd));
}

/** Copies the modules in `used` unchanged, with all that they import. */
function copyStd() {
  const notices = new Set();
  for (const module of used) {
    const text = readFileSync(fileURLToPath(import.meta.resolve(`deno-std/${module}`)), "utf8");
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      used.add(posix.join(posix.dirname(module), fileName));
    }
    for (const [notice] of text.matchAll(/(?<=^\/\/ )Copyright .*/gm)) notices.add(notice);
    write(join(std, module), text);
  }
  // deno-std has no file with its licence. The terms are MIT's, as this package's are.
  const terms = readFileSync(join(root, "LICENSE"), "utf8");
  write(join(std, "LICENSE"), terms.replace(/^Copyright .*/m, [...notices].sort().join("\n")));
}

const entries = Object.values(read("deno.json").exports).map((path) => join(root, path));
const program = ts.createProgram(entries, {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ["lib.esnext.d.ts", "lib.dom.d.ts"],
  types: [],
  strict: true,
  declaration: true,
  // Deno checks the types. This compiler knows neither Deno nor @std.
  noCheck: true,
  // Otherwise it would work out the types after all, to learn which imports to drop.
  verbatimModuleSyntax: true,
  rootDir: root,
  outDir: dist,
});
rmSync(dist, { recursive: true, force: true });
const { diagnostics } = program.emit(undefined, writeCompiled);
if (diagnostics.length > 0) {
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}
copyStd();

// Node 20 has no import.meta.main.
const bin = '#!/usr/bin/env node\nimport { main } from "./cli/_main.js";\n\nawait main();\n';
writeFileSync(join(dist, "bin.js"), bin, { mode: 0o755 });
