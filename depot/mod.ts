/**
 * Keeps one shared object for each key, such as a database connection, and disposes of it at the
 * end. A {@linkcode Depot} can also keep one object for each request, and can replace an object
 * with a mock in a test. Nothing here needs a permission.
 *
 * @example Share a connection, and close it at the end
 * ```ts
 * import { Depot } from "@x/factory/depot";
 * import { assertEquals, assertStrictEquals } from "@std/assert";
 *
 * const closed: string[] = [];
 * const connections = new Depot({
 *   create: (_args, key) => ({ url: `db://${key}` }),
 *   dispose: (connection) => closed.push(connection.url),
 * });
 * assertStrictEquals(connections.fetch("orders"), connections.fetch("orders"));
 *
 * await connections.close();
 * assertEquals(closed, ["db://orders"]);
 * ```
 *
 * @module
 */
export * from "./depot.ts";
export type * from "./types.ts";
