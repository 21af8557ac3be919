/**
 * Finds plugins by name along a search path, loads them and builds them.
 *
 * @module
 */
export { type DefinedRegistry, defineRegistry, type RegistryClass } from "./define_registry.ts";
export * from "./registry.ts";
export * from "./types.ts";
export * from "./widgets.ts";
