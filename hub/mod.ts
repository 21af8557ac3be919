/**
 * Runs an application of plugins from one configuration file.
 *
 * @module
 */
export { type ComponentContext, Hub, type IsolatedContext, type StartContext } from "./hub.ts";
export * from "./types.ts";
