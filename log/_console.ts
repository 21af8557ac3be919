// Tracks which loggers print to the console, so that a line that a file refused is printed only
// once.
import type { LogLike } from "../base/log_like.ts";
import type { LogLevel } from "./level.ts";

/** Where each level of a plain `Logger` goes now. The place `true` is the console. */
export const consoleRoutes: WeakMap<object, Record<LogLevel, unknown[]>> =
  /* @__PURE__ */ new WeakMap();

export function printsToConsole(log: LogLike, level: LogLevel): boolean {
  return log === console || (consoleRoutes.get(log)?.[level].includes(true) ?? false);
}
