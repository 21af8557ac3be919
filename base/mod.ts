/**
 * Errors, filters, URLs and base classes.
 *
 * @module
 */
export { Base, type BaseConfig, type Messages } from "./base.ts";
export * from "./codec.ts";
export * from "./errors.ts";
export * from "./exception.ts";
export * from "./filter.ts";
export * from "./log_like.ts";
export { mixin } from "./mixin.ts";
export * from "./prototype.ts";
export * from "./type_check.ts";
export * from "./url.ts";
