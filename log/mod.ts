/**
 * Loggers for the console and for files that are named after the time.
 *
 * @module
 */
export * from "./file_logger.ts";
export * from "./level.ts";
export * from "./logger.ts";
export * from "./std_handler.ts";
export * from "./strftime.ts";
