import type { Codec } from "../base/codec.ts";
import type { Filesystem } from "../fs/filesystem.ts";

/**
 * Keeps records by id. Implement this to store records somewhere new, and add it to `Storages`. A
 * record is a string. `Storage` checks the ids and encodes the values, so a driver need not.
 */
export interface StorageDriver {
  /**
   * Resolves to the record, or to `undefined` if there is none. For any other failure, it must
   * reject.
   */
  read(id: string): Promise<string | undefined>;
  /** Creates or replaces the record. It must write the whole record or nothing. */
  write(id: string, record: string): Promise<void>;
  /**
   * Writes the record only if `id` has none, in one atomic step, and resolves to whether it wrote.
   * Without this method, `Storage` reads and then writes, so two processes could both take one id.
   */
  create?(id: string, record: string): Promise<boolean>;
  /** Removes the record, and resolves to whether there was one. */
  remove(id: string): Promise<boolean>;
  /** Resolves to the ids of all records, in any order. */
  ids(): Promise<string[]>;
  /** Closes what the driver itself opened. Add this method if your driver opens anything. */
  close?(): void | Promise<void>;
}

/** Options that every storage takes. */
export interface StorageOptions {
  /**
   * How values are written: the name of a codec, a chain such as `"json+base64"`, or a codec
   * object. Default: `"json"`. Use `"structured"` for values such as `Date`, `Map` and `BigInt`.
   *
   * A record stores the name of its codec, so old records stay readable if you change this option.
   * A record that a codec object wrote can be read only with that object.
   */
  codec?: string | Codec;
  /** The number of hex digits in an id that `create` generates, from 8 to 150. Default: 32. */
  idLength?: number;
}

/**
 * A client from `redis` (plain, pooled or Sentinel), `ioredis` 4 or later, `iovalkey` or
 * `@db/redis`. A cluster is not supported, and neither is `redis` in legacy mode.
 *
 * All these clients except `redis` send a command again if its reply is lost. A `create` then still
 * makes only one record. A `delete` deletes the record, but resolves to `undefined` as if there had
 * been none.
 */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown> }
  | { sendCommand(args: string[]): Promise<unknown> }
  | { sendCommand(isReadonly: boolean, args: string[]): Promise<unknown> }
  | { sendCommand(command: string, args: string[]): Promise<unknown> };

/**
 * Options for `openStorage`. A built-in driver throws an `InvalidError` for an option of another
 * driver.
 */
export interface OpenStorageOptions extends StorageOptions {
  /**
   * The driver: `"memory"`, `"file"`, `"kv"`, `"redis"`, or the name of your own. Default:
   * `"memory"`.
   */
  type?: string;
  /**
   * For `file`, this is the directory of the records. It is required, and is created if it is
   * missing. A relative path starts at the working directory.
   *
   * For `kv`, this is the database. The default is the runtime's own database, which is durable
   * only on Deno Deploy.
   *
   * A local path needs `--allow-read` and `--allow-write`.
   */
  path?: string | URL;
  /** For `file`, the filesystem that holds the directory. Default: the real filesystem. */
  filesystem?: Filesystem;
  /**
   * For `file`, the permissions of each record that is written, such as `0o600`. By default, an
   * existing record keeps its permissions.
   */
  mode?: number;
  /**
   * For `redis`, what to do with records that an earlier release wrote without the client's
   * `keyPrefix`. A client with no prefix does not need this option.
   *
   * - `"copy"` copies the records under the prefix, once. It replaces no record, continues after a
   *   crash, and leaves the old hash for you to delete. Stop the processes of the earlier release
   *   first.
   * - `"ignore"` leaves the records alone, because they belong to another client.
   *
   * If there are such records and this option is not set, the storage throws an `InvalidError`. If
   * it already has records under its prefix, it only prints a warning.
   */
  unprefixed?: "copy" | "ignore";
  /**
   * For `kv`, a `Deno.Kv` that you have already opened. Use it instead of `path`. Closing the
   * storage leaves it open.
   */
  kv?: object;
  /**
   * For `redis`, your connected client. It is required. Its `keyPrefix` applies to the storage's
   * key. Closing the storage leaves it connected.
   */
  client?: RedisClient;
  /**
   * For `redis`, how many milliseconds to wait for an answer. Default: 5,000.
   *
   * A `store`, `create` or `delete` that timed out may still take effect. It does not take effect
   * after a later call of this storage for the same id.
   *
   * With the `redis` package, whose pool has several connections, that later call first waits up to
   * `timeout` for the earlier answer. If no answer comes, the later call throws and sends nothing.
   *
   * The order is not certain if the client loses the connection that carried the earlier command,
   * because the network may still deliver it.
   */
  timeout?: number;
  /**
   * For `kv` and `redis`, a name that keeps these records apart from others in the same database.
   * Default: `"default"`.
   */
  namespace?: string;
  /** Any other option is passed to your own driver. */
  [option: string]: unknown;
}
