/**
 * Errors, filters and base classes.
 *
 * @module
 */
export * from "./errors.ts";
export * from "./exception.ts";
export * from "./filter.ts";
export * from "./prototype.ts";
export * from "./type_check.ts";
export * from "./log_like.ts";
