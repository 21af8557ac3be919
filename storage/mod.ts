/**
 * Persistent records by id, in memory, in files, in Deno KV or in Redis.
 *
 * @module
 */
export * from "./open_storage.ts";
export * from "./storage.ts";
export { Storages } from "./storages.ts";
export * from "./types.ts";
