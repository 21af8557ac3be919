/**
 * Keeps values by id, in memory, in files, in Deno KV or in Redis. The same methods work with each
 * of these drivers, so you can change the driver without changing your code.
 *
 * - {@linkcode openStorage} opens a storage. Its documentation compares the drivers, and names the
 *   permissions that they need.
 * - {@linkcode Storage} has the methods: `create`, `fetch`, `store`, `delete` and `ids`.
 * - {@linkcode Storages} is the registry to which you add your own driver.
 *
 * @example Keep records in a directory
 * ```ts
 * import { openStorage } from "@x/factory/storage";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * {
 *   await using users = await openStorage<{ role: string }>("file", folder);
 *   await users.store("root", { role: "admin" });
 *
 *   assertEquals(await users.fetch("root"), { role: "admin" });
 *   assertEquals(await users.ids(), ["root"]);
 * }
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @module
 */
export * from "./open_storage.ts";
export * from "./storage.ts";
export { Storages } from "./storages.ts";
export type * from "./types.ts";
