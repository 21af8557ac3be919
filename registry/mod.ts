/**
 * Finds plugins by name along a search path, loads them and builds them.
 *
 * @module
 */
export type * from "./core/types.ts";
export {
  type DefinedRegistry,
  defineRegistry,
  type RegistryClass,
  Widgets,
} from "./define_registry.ts";
export { type Extended, Registry } from "./registry.ts";
export type * from "./types.ts";
