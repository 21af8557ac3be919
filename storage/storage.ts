import { Base } from "../base/base.ts";
import type { Codec } from "../base/codec.ts";
import { encodeHex } from "../internal/byte_text.ts";
import { outlastRequest } from "../internal/context.ts";
import { InvalidError, LoadError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import {
  check,
  checkOptions,
  CODEC,
  DATA,
  either,
  integer,
  type Rule,
  TEXT,
  withMethods,
} from "../internal/options.ts";
import { isPlainObject } from "../internal/kinds.ts";
import { messageOf, quote } from "../internal/quote.ts";
import { infoOf } from "../internal/wrap.ts";
import { codec } from "../codec/codec.ts";
import { readRecord, writeRecord } from "./_record.ts";
import type { StorageDriver, StorageOptions } from "./types.ts";

/** The longest id whose Base32 form still fits in a file name. */
const MAX_ID_BYTES = 150;
/** How many ids `create` tries. */
const MAX_DRAWS = 100;
const ID: Rule = [
  `well-formed text of 1 to ${MAX_ID_BYTES} bytes`,
  (id) =>
    typeof id === "string" && id !== "" && id.isWellFormed() &&
    new TextEncoder().encode(id).length <= MAX_ID_BYTES,
];

/**
 * Keeps values by id. A codec turns each value into a record, and a driver keeps the records. Open
 * one with {@linkcode openStorage}, which also names the permissions that each driver needs.
 *
 * An id is any well-formed text of 1 to 150 bytes in UTF-8. Letter case and Unicode form matter.
 *
 * One storage applies the calls for an id in the order in which you made them. Between processes,
 * the last write wins. There are no transactions, and records do not expire.
 *
 * A missing record is not an error. The result is then `undefined`, and `reason` says which record
 * was missing.
 *
 * @example Create, fetch and delete a record
 * ```ts
 * import { openStorage } from "@x/factory/storage";
 * import { assertEquals } from "@std/assert";
 *
 * await using users = await openStorage<{ role: string }>("memory");
 *
 * const id = await users.create({ role: "admin" });
 * assertEquals(await users.fetch(id), { role: "admin" });
 * assertEquals(await users.delete(id), true);
 * assertEquals(await users.ids(), []);
 * ```
 *
 * @typeParam T The type of the values. It is not checked at run time.
 */
export class Storage<T = unknown> extends Base<{ idLength: number }> implements AsyncDisposable {
  #driver: StorageDriver;
  #codecName: string | null;
  #codec: Codec | undefined;
  /**
   * The latest call for each id that has a call in progress. The next call for that id waits for
   * it.
   */
  #turns = new Map<string, Promise<unknown>>();
  /**
   * The `create` calls whose `store` has not begun, by id. `store` sets `taken` if the id already
   * has a record.
   */
  #claims = new Map<string, { taken: boolean }[]>();
  #closing: Promise<void> | undefined;

  /**
   * Creates a storage on your own driver object. For a built-in driver, use `openStorage` instead.
   *
   * @throws {InvalidError} If `driver` lacks a required method, or an option is unknown or not
   * valid.
   */
  constructor(driver: StorageDriver, options: StorageOptions = {}) {
    check("storage", "The driver", driver, withMethods("read", "write", "remove", "ids"));
    checkOptions("storage", options, {
      codec: either(TEXT, CODEC),
      idLength: integer(8, MAX_ID_BYTES),
    });
    const { codec = "json", idLength = 32 } = options;
    super({ idLength, throws: "storage" });
    this.#driver = driver;
    [this.#codecName, this.#codec] = typeof codec === "string" ? [codec, undefined] : [null, codec];
  }

  /**
   * Loads the codec now, and resolves to this storage. Otherwise the first `store` loads it.
   * `openStorage` calls this for you.
   *
   * @throws {NotFoundError} If there is no codec with that name.
   */
  async ready(): Promise<this> {
    this.#codec ??= await codec(this.#codecName!);
    return this;
  }

  /**
   * Stores `value` under a new random id, and resolves to the id. It never replaces a record.
   *
   * @example Store a value under a new id
   * ```ts
   * import { openStorage } from "@x/factory/storage";
   * import { assertEquals } from "@std/assert";
   *
   * await using notes = await openStorage("memory");
   * const id = await notes.create("Buy milk");
   * assertEquals(await notes.fetch(id), "Buy milk");
   * ```
   *
   * @throws {InvalidError} If the codec cannot hold the value, or the storage is closed.
   * @throws {Exception} If the disk or the server fails.
   */
  async create(value: T): Promise<string> {
    if (isPlainObject(arguments[1])) throw noOptions("create");
    for (let draws = 1;; draws++) {
      const [id, claim] = [this.generateId(value), { taken: false }];
      this.#claims.set(id, [...this.#claims.get(id) ?? [], claim]);
      try {
        // Through `store`, which a subclass may have overridden.
        await this.store(id, value);
        return id;
      } catch (error) {
        if (!claim.taken || draws === MAX_DRAWS) throw error;
      } finally {
        const others = this.#claims.get(id)?.filter((each) => each !== claim);
        if (others?.length) this.#claims.set(id, others);
        else this.#claims.delete(id);
      }
    }
  }

  /**
   * Resolves to a copy of the value of `id`. If there is no such record, it resolves to `undefined`
   * and sets `reason`.
   *
   * @example Fetch a record that may be missing
   * ```ts
   * import { openStorage } from "@x/factory/storage";
   * import { assertEquals } from "@std/assert";
   *
   * await using users = await openStorage("memory");
   *
   * assertEquals(await users.fetch("guest"), undefined);
   * assertEquals(users.reason, 'There is no record "guest".');
   * ```
   *
   * @throws {LoadError} If the record is damaged or cannot be decoded. The error names the id and
   * the cause.
   * @throws {InvalidError} If `id` is not valid, or the storage is closed.
   * @throws {Exception} If the disk or the server fails.
   */
  fetch(id: string): Promise<T | undefined> {
    return this.#inTurn("fetch", id, async () => {
      const record = await this.#driver.read(id);
      if (record === undefined) return this.#absent(id);
      return this.#decode(record).catch((cause) =>
        Promise.reject(new LoadError("storage", messageOf(cause), { cause }))
      );
    });
  }

  /**
   * Stores `value` under `id`, and replaces any earlier record. It resolves to `true`, because a
   * failure throws. Changing `value` afterwards does not change the record.
   *
   * @example Store a value, and see one refused
   * ```ts
   * import { InvalidError } from "@x/factory/base";
   * import { openStorage } from "@x/factory/storage";
   * import { assertEquals, assertRejects } from "@std/assert";
   *
   * await using settings = await openStorage("memory");
   * await settings.store("site", { theme: "dark" });
   *
   * // The default codec is JSON, which cannot hold a Set.
   * await assertRejects(() => settings.store("site", { tags: new Set() }), InvalidError, "$.tags");
   * assertEquals(await settings.fetch("site"), { theme: "dark" });
   * ```
   *
   * @throws {InvalidError} If the codec cannot hold the value. The message has the path to the part
   * that it refuses. Also if `id` is not valid, the record is too large for Deno KV, or the storage
   * is closed.
   * @throws {Exception} If the disk or the server fails.
   */
  async store(id: string, value: T): Promise<true> {
    if (arguments[2] !== undefined) throw noOptions("store");
    const claim = this.#claims.get(id)?.shift();
    const encode = async (): Promise<string> => {
      const data = (this.#codec ?? (await this.ready()).#codec!).encode(value);
      check("storage", "What the codec gave", data, DATA);
      return writeRecord({ codec: this.#codecName, data });
    };
    const record = encode();
    // Its failure is reported when this call's turn comes.
    record.catch(() => {});
    await this.#inTurn("store", id, async () => {
      if (claim === undefined) return await this.#driver.write(id, await record);
      claim.taken = !await this.#create(id, await record);
      if (claim.taken) {
        throw new InvalidError(
          "storage",
          "That id is taken, as was each that was drawn before it.",
        );
      }
    });
    return true;
  }

  /**
   * Deletes the record of `id`, and resolves to `true`. If there is no such record, it resolves to
   * `undefined` and sets `reason`.
   *
   * @example Delete a record
   * ```ts
   * import { openStorage } from "@x/factory/storage";
   * import { assertEquals } from "@std/assert";
   *
   * await using notes = await openStorage("memory");
   * await notes.store("milk", "Buy milk");
   *
   * assertEquals(await notes.delete("milk"), true);
   * assertEquals(await notes.delete("milk"), undefined);
   * ```
   *
   * @throws {InvalidError} If `id` is not valid, or the storage is closed.
   * @throws {Exception} If the disk or the server fails.
   */
  delete(id: string): Promise<true | undefined> {
    return this.#inTurn(
      "delete",
      id,
      async () => await this.#driver.remove(id) || this.#absent(id),
    );
  }

  /**
   * Resolves to the ids of all records, sorted. It first waits for the calls in progress.
   *
   * @example List the records
   * ```ts
   * import { openStorage } from "@x/factory/storage";
   * import { assertEquals } from "@std/assert";
   *
   * await using notes = await openStorage("memory");
   * await notes.store("tea", "Buy tea");
   * await notes.store("milk", "Buy milk");
   * assertEquals(await notes.ids(), ["milk", "tea"]);
   * ```
   *
   * @throws {InvalidError} If the storage is closed.
   * @throws {Exception} If the disk or the server fails.
   */
  async ids(): Promise<string[]> {
    this.#checkOpen();
    await Promise.all(this.#turns.values());
    try {
      return (await this.#driver.ids()).toSorted();
    } catch (cause) {
      throw failure("list the records", cause);
    }
  }

  /**
   * Waits for the calls in progress, and then closes what the driver opened. A `kv` or `client`
   * that you passed stays open. After this, reading or writing throws an `InvalidError`. Closing
   * again does nothing.
   */
  close(): Promise<void> {
    return this.#closing ??= Promise.all(this.#turns.values()).then(() => this.#driver.close?.());
  }

  /** Calls {@linkcode Storage.prototype.close} at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Stores `value` under a new id. This is another name for {@linkcode Storage.prototype.create}.
   */
  insert(...args: [value: T]): Promise<string> {
    return this.create(...args);
  }

  /**
   * Stores `value` under a new id. This is another name for {@linkcode Storage.prototype.create}.
   */
  post(...args: [value: T]): Promise<string> {
    return this.create(...args);
  }

  /**
   * Resolves to the value of `id`. This is another name for {@linkcode Storage.prototype.fetch}.
   */
  get(id: string): Promise<T | undefined> {
    return this.fetch(id);
  }

  /**
   * Resolves to the value of `id`. This is another name for {@linkcode Storage.prototype.fetch}.
   */
  retrieve(id: string): Promise<T | undefined> {
    return this.fetch(id);
  }

  /**
   * Resolves to the value of `id`. This is another name for {@linkcode Storage.prototype.fetch}.
   */
  read(id: string): Promise<T | undefined> {
    return this.fetch(id);
  }

  /** Stores `value` under `id`. This is another name for {@linkcode Storage.prototype.store}. */
  set(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /** Stores `value` under `id`. This is another name for {@linkcode Storage.prototype.store}. */
  put(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /**
   * Stores `value` under `id`. This is another name for {@linkcode Storage.prototype.store}, so it
   * replaces the whole value.
   */
  update(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /** Stores `value` under `id`. This is another name for {@linkcode Storage.prototype.store}. */
  write(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /** Deletes the record of `id`. This is another name for {@linkcode Storage.prototype.delete}. */
  remove(id: string): Promise<true | undefined> {
    return this.delete(id);
  }

  /**
   * Returns an id for `create`: random hex digits from `crypto`. Override it in a subclass to
   * choose ids yourself. If the id is taken, `create` asks again. After 100 tries, `create` throws
   * an `InvalidError`.
   */
  protected generateId(_value: T): string {
    const { idLength } = this.config;
    return encodeHex(crypto.getRandomValues(new Uint8Array(Math.ceil(idLength / 2)))).slice(
      0,
      idLength,
    );
  }

  async #inTurn<R>(action: string, id: string, work: () => Promise<R>): Promise<R> {
    check("storage", "An id", id, ID);
    this.#checkOpen();
    const result = Promise.resolve(this.#turns.get(id)).then(work);
    const turn: Promise<unknown> = result.catch(() => {}).then(() =>
      this.#turns.get(id) === turn && this.#turns.delete(id)
    );
    this.#turns.set(id, outlastRequest(turn));
    try {
      return await result;
    } catch (cause) {
      throw failure(`${action} the record ${quote(id)}`, cause);
    }
  }

  async #create(id: string, record: string): Promise<boolean> {
    const driver = this.#driver;
    if (driver.create) return await driver.create(id, record);
    return await driver.read(id) === undefined && await driver.write(id, record).then(() => true);
  }

  async #decode(record: string): Promise<T> {
    const { codec: name, data } = await readRecord(record);
    // Each record names its codec, so old records stay readable after the option changes.
    const reader = name === this.#codecName && this.#codec
      ? this.#codec
      : name !== null && await codec(name);
    if (!reader) {
      throw new Error('It was written with a codec object. Pass that as the option "codec".');
    }
    return reader.decode(data) as T;
  }

  #absent(id: string): undefined {
    return this.decline(`There is no record ${quote(id)}.`);
  }

  #checkOpen(): void {
    if (this.#closing) throw new InvalidError("storage", "This storage has been closed.");
  }
}

/**
 * The error for a JavaScript caller who passes options, such as a time to live, that another
 * library would accept.
 */
function noOptions(method: string): InvalidError {
  return new InvalidError(
    "storage",
    `${method} takes no options. A record has no time to live, and stays until it is deleted.`,
  );
}

function failure(action: string, cause: unknown): Exception {
  const Kind = cause instanceof InvalidError
    ? InvalidError
    : cause instanceof LoadError
    ? LoadError
    : Exception;
  return new Kind(
    "storage",
    `Cannot ${action}: ${infoOf(cause)}`,
    { cause },
  );
}
