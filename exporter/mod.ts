/**
 * Named values that are imported singly or in tagged sets.
 *
 * @module
 */
export * from "./exporter.ts";
export * from "./types.ts";
