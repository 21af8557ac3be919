import { BuildError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import type { Storage } from "./storage.ts";
import { Storages } from "./storages.ts";
import type { OpenStorageOptions } from "./types.ts";

/**
 * Opens a {@linkcode Storage}. Close it when you are done, or hold it with `await using`.
 *
 * With no argument, it opens a storage in memory. These four calls all open the same directory:
 *
 * - `openStorage("file:./data")`
 * - `openStorage("file", "./data")`
 * - `openStorage("file", { path: "./data" })`
 * - `openStorage({ type: "file", path: "./data" })`
 *
 * Every driver takes the options `codec` and `idLength`.
 *
 * | Driver | Its options | Permissions | When `store` resolves |
 * | --- | --- | --- | --- |
 * | `memory` | None | None | The record is in this storage object. |
 * | `file` | `path`, `filesystem`, `mode` | `--allow-read`, and `--allow-write` to change anything | The file is synced and renamed, and its directory is synced. A crash leaves the old record or the new one. |
 * | `kv` | `path` or `kv`, `namespace` | `--unstable-kv`, and `--allow-read` and `--allow-write` for a `path` | Deno KV has committed the record. |
 * | `redis` | `client`, `namespace`, `timeout`, `unprefixed` | What your client needs | Redis has the record. It is on the disk only with `appendfsync always`. |
 *
 * ## Deno KV
 *
 * A record can have at most 64 KiB, including its header.
 *
 * On Deno Deploy, assign a KV database to the application. No flag and no `path` are needed.
 *
 * Elsewhere, run Deno with `--unstable-kv`, or add `"unstable": ["kv"]` to `deno.json`. Always set
 * `path` there, unless you pass your own `kv`. **Without a `path`, the records are not durable.**
 * At best they are in Deno's cache folder, under a name that depends on the entry module or the
 * configuration file.
 *
 * ## Redis
 *
 * Connect a client yourself, and pass it:
 * `openStorage("redis", { client, namespace: "sessions" })`. {@linkcode RedisClient} lists the
 * supported clients.
 *
 * @example Keep a date with the structured codec
 * ```ts
 * import { openStorage } from "@x/factory/storage";
 * import { assertEquals } from "@std/assert";
 *
 * await using storage = await openStorage({ type: "memory", codec: "structured" });
 * await storage.store("launch", new Date(0));
 * assertEquals(await storage.fetch("launch"), new Date(0));
 * ```
 *
 * @typeParam T The type of the values. It is not checked at run time.
 * @param type The name of the driver, a `"driver:path"` string, a `file:` URL, or all the options.
 * @param pathOrOptions The path, or the options.
 * @throws {NotFoundError} If there is no such driver or codec.
 * @throws {InvalidError} If an option is unknown to the driver or not valid, or Deno KV is not
 * available.
 * @throws {BuildError} If the driver cannot open its directory or database, for example because a
 * permission is missing.
 */
export async function openStorage<T = unknown>(
  type?: string | URL | OpenStorageOptions,
  pathOrOptions?: string | URL | OpenStorageOptions,
): Promise<Storage<T>> {
  try {
    return await Storages.storage<Storage<T>>(type as string, pathOrOptions);
  } catch (error) {
    // The registry reports a bad option as a failed build. Unwrap it, so that the caller sees the
    // real error.
    throw error instanceof BuildError && error.cause instanceof Exception ? error.cause : error;
  }
}
