/**
 * Loggers that write one line for each call, as text or as JSON.
 *
 * - {@linkcode Logger} logs to the console, and needs no permission.
 * - {@linkcode FileLogger} logs to a file, and can start a new file by date or by size. It needs
 *   `--allow-write`.
 * - {@linkcode stdHandler} connects either logger to `@std/log`.
 * - {@linkcode strftime} formats a date with the same codes as the loggers.
 *
 * @example Log with a field, and hide a password
 * ```ts
 * import { Logger } from "@x/factory/log";
 *
 * const log = new Logger({ system: "shop", redact: ["password"] });
 * log.child({ request: 7 }).info("login", { user: "root", password: "hunter2" });
 * // [<time>] [shop] [info] login {"user":"root","password":"[redacted]"} {"request":7}
 * ```
 *
 * @module
 */
export * from "./file_logger.ts";
export type * from "./level.ts";
export * from "./logger.ts";
export * from "./std_handler.ts";
export * from "./strftime.ts";
