// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
import type * as Path from "node:path";
import { builtin } from "../../internal/platform/runtime.ts";

const ENDINGS = ["", ".js", ".json", ".ts", "/index.js", "/index.json", "/index.ts"];

interface Loader {
  _findPath(request: string, paths: string[] | null, ...rest: unknown[]): string | false;
}

/**
 * Lets `require` find these files, which the process may read. It would first look at their folder,
 * which holds other plugins too, and which the process may not.
 */
export function letRequireFind(files: string[]): void {
  const [loader, { resolve }] = [builtin<Loader>("node:module"), builtin<typeof Path>("node:path")];
  const [known, findPath] = [new Set(files), loader._findPath];
  loader._findPath = function (request, paths, ...rest) {
    const start = request.startsWith(".") && paths?.[0];
    const candidates = start ? ENDINGS.map((ending) => resolve(start, request + ending)) : [];
    return candidates.find((path) => known.has(path)) ??
      findPath.call(this, request, paths, ...rest);
  };
}
