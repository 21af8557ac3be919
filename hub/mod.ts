/**
 * Runs an application of plugins from one configuration file.
 *
 * @module
 */
export { Hub, type StartContext } from "./hub.ts";
export * from "./types.ts";
