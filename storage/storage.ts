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

/** In Base32, the most that still fits a file name. */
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
 * Keeps values by id, through a codec and a driver. {@linkcode openStorage} makes one by name.
 *
 * A missing record is declined: the result is `undefined`, and `reason` says so. A damaged record
 * is a `LoadError`. Calls for one id take effect in the order in which they were made.
 *
 * @example
 * ```ts
 * import { openStorage } from "@x/factory/storage";
 * import { assertEquals } from "@std/assert";
 *
 * await using users = await openStorage<{ role: string }>("memory");
 * const id = await users.create({ role: "admin" });
 * assertEquals(await users.fetch(id), { role: "admin" });
 * assertEquals(await users.fetch("nobody"), undefined);
 * ```
 */
export class Storage<T = unknown> extends Base<{ idLength: number }> implements AsyncDisposable {
  #driver: StorageDriver;
  #codecName: string | null;
  #codec: Codec | undefined;
  /** The last call that was made for each id, while any is under way. */
  #turns = new Map<string, Promise<unknown>>();
  /** By id, the calls of `create` whose `store` has not begun. Each is told if the id was taken. */
  #claims = new Map<string, { taken: boolean }[]>();
  #closing: Promise<void> | undefined;

  /** Puts a storage on a driver. */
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

  /** Loads the codec, which otherwise happens at the first `store`. `openStorage` has done it. */
  async ready(): Promise<this> {
    this.#codec ??= await codec(this.#codecName!);
    return this;
  }

  /** Stores a value under a new id, and gives the id. It never replaces a record. */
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

  /** Gives a copy of the value, or declines if there is no such record. */
  fetch(id: string): Promise<T | undefined> {
    return this.#inTurn("fetch", id, async () => {
      const record = await this.#driver.read(id);
      if (record === undefined) return this.#absent(id);
      return this.#decode(record).catch((cause) =>
        Promise.reject(new LoadError("storage", messageOf(cause), { cause }))
      );
    });
  }

  /** Stores the value as it is now, in place of any other. It gives `true`, since a failure throws. */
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

  /** Deletes a record and gives `true`, or declines if there is none. */
  delete(id: string): Promise<true | undefined> {
    return this.#inTurn(
      "delete",
      id,
      async () => await this.#driver.remove(id) || this.#absent(id),
    );
  }

  /** The sorted ids of all records. */
  async ids(): Promise<string[]> {
    this.#checkOpen();
    await Promise.all(this.#turns.values());
    try {
      return (await this.#driver.ids()).toSorted();
    } catch (cause) {
      throw failure("list the records", cause);
    }
  }

  /** Waits for the calls under way, and releases what the driver opened. */
  close(): Promise<void> {
    return this.#closing ??= Promise.all(this.#turns.values()).then(() => this.#driver.close?.());
  }

  /** Closes the storage. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Another name for `create`. */
  insert(...args: [value: T]): Promise<string> {
    return this.create(...args);
  }

  /** Another name for `create`. */
  post(...args: [value: T]): Promise<string> {
    return this.create(...args);
  }

  /** Another name for `fetch`. */
  get(id: string): Promise<T | undefined> {
    return this.fetch(id);
  }

  /** Another name for `fetch`. */
  retrieve(id: string): Promise<T | undefined> {
    return this.fetch(id);
  }

  /** Another name for `fetch`. */
  read(id: string): Promise<T | undefined> {
    return this.fetch(id);
  }

  /** Another name for `store`. */
  set(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /** Another name for `store`. */
  put(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /** Another name for `store`. */
  update(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /** Another name for `store`. */
  write(...args: [id: string, value: T]): Promise<true> {
    return this.store(...args);
  }

  /** Another name for `delete`. */
  remove(id: string): Promise<true | undefined> {
    return this.delete(id);
  }

  /** Makes the id for `create`, from `crypto`. A subclass may override it. */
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
    // Each record says how it was written, so a change of the option loses none.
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

/** JavaScript lets a caller pass options that another library would take. */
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
