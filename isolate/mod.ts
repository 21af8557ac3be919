/**
 * Runs plugins in processes of their own, with only the rights that they are granted.
 *
 * @module
 */
export * from "./isolated_registry.ts";
export * from "./lend.ts";
export type { Remote } from "./remote.ts";
export * from "./types.ts";
