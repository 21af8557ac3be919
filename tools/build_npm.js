// Builds dist/, the npm package: the same modules as JavaScript, with type declarations.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { forNpm } from "./specifiers.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = process.argv[2] ?? join(root, "dist");
const read = (name) => JSON.parse(readFileSync(join(root, name), "utf8"));

function write(path, text) {
  const header = path.endsWith(".d.ts") ? '/// <reference lib="esnext.disposable" />\n' : "";
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, header + forNpm(text));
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
const { diagnostics } = program.emit(undefined, write);
if (diagnostics.length > 0) {
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}

// Node 20 has no import.meta.main.
const bin = '#!/usr/bin/env node\nimport { main } from "./cli/_main.js";\n\nawait main();\n';
writeFileSync(join(dist, "bin.js"), bin, { mode: 0o755 });
