// What stands in the host for an object or a function of the plugin's.
import { MAX_METHODS, mayBeMember } from "../methods.ts";
import type { Arrival } from "../wire/_arrival.ts";
import { DISPOSE, ITERATE, type Method } from "../wire/_references.ts";
import { define, refuseIteration, withholdField } from "../wire/_refusals.ts";
import type { RemoteShape } from "../wire/_shapes.ts";
import { awaitIterator } from "../wire/_streams.ts";
import { InvalidError } from "../../internal/errors.ts";
import { pathOf, type Place } from "./_places.ts";

/** How a `Remote` reaches its object. */
export interface Connection {
  call(remote: object, method: Method, args: unknown[]): Promise<unknown>;
  /** Whether it can still be called. */
  isOpen(remote: object): boolean;
  release(remote: object): void;
}

/**
 * Each method holds the whole `Remote`, so the plugin's object lives as long as any of them does.
 */
export class RemoteState {
  readonly remote: object;
  #connection: Connection;
  #methods = new Set<string>();
  #fields: string[] = [];
  /** How many times `item` has returned this `Remote`, minus how many times it was disposed of. */
  #owners = 0;
  /** Where the `Remote` was in the last value that held it. Set only if `hasConversionMethod`. */
  place: Place | undefined;

  constructor({ isFunction, isIterable, isSyncIterable }: RemoteShape, connection: Connection) {
    this.#connection = connection;
    this.remote = isFunction ? this.#caller(null) : {};
    Object.defineProperty(this.remote, Symbol.asyncDispose, { value: () => this.#dispose() });
    if (isSyncIterable) refuseIteration(this.remote, "An object of a plugin's", 'Use "for await"');
    if (!isIterable && !isSyncIterable) return;
    const iterate = this.#caller(ITERATE);
    Object.defineProperty(this.remote, Symbol.asyncIterator, {
      value: () => awaitIterator(iterate()),
    });
  }

  /** Whether the object has a method that JavaScript calls implicitly, and so cannot await. */
  get hasConversionMethod(): boolean {
    return ["toJSON", "toString", "valueOf"].some((name) => this.#methods.has(name));
  }

  /** Sets the methods and the data that the object had when it was sent. */
  fill({ isInstance, methods, getters, data }: RemoteShape, arrival: Arrival): void {
    const { remote } = this;
    const fields = [...getters, ...data.map(([name]) => name)];
    if (methods.length > MAX_METHODS || ![...methods, ...fields].every(mayBeMember)) {
      throw new TypeError("an object has members that it may not");
    }
    if (isInstance) this.#owners++;
    if (!Object.isExtensible(remote)) return;
    for (const name of this.#fields) Reflect.deleteProperty(remote, name);
    this.#fields = fields;
    for (const name of fields) this.#methods.delete(name);
    this.#addMethods(methods);
    if (this.#methods.has("valueOf") || this.#methods.has("toString")) {
      const refuse = () =>
        this.#refuse("The toString and valueOf of a plugin's object are async. Await one.");
      define(remote, Symbol.toPrimitive, refuse, false);
    }
    for (const name of getters) {
      const advice = "A getter runs in the plugin's process, so only a method can give its value";
      withholdField(remote, name, advice);
    }
    for (const [name, isListed, field] of data) {
      if ("node" in field) define(remote, name, arrival.unpack(field.node), isListed === true);
      else withholdField(remote, name, field.reason);
    }
  }

  /** Replaces the methods with those that the object has now. */
  setMethods(methods: unknown): void {
    if (!Array.isArray(methods) || methods.length > MAX_METHODS || !methods.every(mayBeMember)) {
      throw new TypeError("an object has members that it may not");
    }
    const kept = new Set(methods);
    for (const name of this.#methods) {
      if (!kept.has(name) && Reflect.deleteProperty(this.remote, name)) this.#methods.delete(name);
    }
    this.#fields = this.#fields.filter((name) => !kept.has(name));
    this.#addMethods(methods);
  }

  #addMethods(methods: string[]): void {
    for (const name of methods) {
      if (this.#methods.has(name)) continue;
      this.#methods.add(name);
      define(this.remote, name, name === "toJSON" ? this.#toJson() : this.#caller(name));
    }
  }

  #caller(method: Method): (...args: unknown[]) => Promise<unknown> {
    return (...args) => this.#connection.call(this.remote, method, args);
  }

  /**
   * `JSON.stringify` would write the promise as `{}`. An enumerable getter on it throws instead.
   */
  #toJson(): (...args: unknown[]) => Promise<unknown> {
    return (...args) => {
      const promise = this.#connection.call(this.remote, "toJSON", args);
      const refuse = () => {
        promise.catch(() => {});
        this.#refuse("The toJSON of a plugin's object is async. Await it first.");
      };
      return Object.defineProperty(promise, "isAsync", { get: refuse, enumerable: true });
    };
  }

  #refuse(reason: string): never {
    const where = this.place
      ? ` The object is at ${
        pathOf(this.place)
      } in what the plugin sent, which could hold plain data in its place.`
      : "";
    throw new InvalidError("isolate", reason + where);
  }

  async #dispose(): Promise<void> {
    const [connection, remote] = [this.#connection, this.remote];
    if (!connection.isOpen(remote)) return;
    const disposing = connection.call(remote, DISPOSE, []);
    if (--this.#owners <= 0) connection.release(remote);
    await disposing;
  }
}
