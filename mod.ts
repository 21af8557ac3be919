/**
 * A plugin registry: name a plugin, and it is found, loaded, built, kept and logged.
 *
 * @module
 */
export * from "./base/errors.ts";
export * from "./base/exception.ts";
export * from "./factory/mod.ts";
export * from "./log/mod.ts";
export * from "./registry/mod.ts";
