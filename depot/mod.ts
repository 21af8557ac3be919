/**
 * Keeps objects by key, with mocks, scopes and disposal.
 *
 * @module
 */
export * from "./depot.ts";
export * from "./types.ts";
