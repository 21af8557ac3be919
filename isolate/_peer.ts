// One end of the calls between a host and a plugin's process. Both load this file.
//
// A message is a line of JSON: ["call", id, target, method, args], ["return", id, value],
// ["throw", id, error] or ["release", callback, count]. A callback's method is null.
import { type Dialect, pack, unpack } from "../codec/tagged.ts";
import { InvalidError } from "../internal/errors.ts";
import { isThenable } from "../internal/kinds.ts";
import { messageOf, quote } from "../internal/quote.ts";
import { type Base64, type Callback, wireDialect } from "./_wire.ts";

export interface PeerOptions {
  base64: Base64;
  /** Gets each message, without its line end. It may throw to refuse one. */
  send(line: string, isAnswer: boolean): void;
  /** Serves a call that is not of a callback. The host serves none. */
  serve?(target: number, method: string, args: unknown[]): unknown;
  /** Hears of each new stand-in for a function of the other end. */
  onStub?(): void;
  /** Hears that a call is waiting where none was, or that none is any more. */
  onBusy?(busy: boolean): void;
  /** Sees what a call of the other end threw, before its caller does. */
  onThrown?(error: unknown): void;
}

export interface Pending {
  resolve(value: unknown): void;
  reject(error: unknown): void;
  target: number;
  method: string | null;
  since: number;
}

export class Peer {
  /** The calls that wait for an answer, oldest first. */
  readonly pending = new Map<number, Pending>();
  /** How many of the other end's calls are being served. */
  serving = 0;
  #options: PeerOptions;
  #values: Dialect;
  #arguments: Dialect;
  #calls = 0;
  #lastCallback = 0;
  /** Our functions that the other end holds, each with how many times it was sent. */
  #given = new Map<number, { fn: Callback; count: number }>();
  #ids = new Map<Callback, number>();
  #packing: number[] = [];
  #stubs = new Map<number, { stub: WeakRef<Callback>; id: number; count: number }>();
  #collected = new FinalizationRegistry<{ id: number; count: number }>((held) => {
    if (this.#stubs.get(held.id) === held) this.#stubs.delete(held.id);
    if (!this.#gone) this.#options.send(JSON.stringify(["release", held.id, held.count]), true);
  });
  #gone: (() => Error) | undefined;

  constructor(options: PeerOptions) {
    this.#options = options;
    this.#values = wireDialect(options.base64);
    this.#arguments = wireDialect(options.base64, {
      idOf: (fn) => this.#give(fn),
      stubFor: (id) => this.#stubFor(id),
    });
  }

  call(target: number, method: string | null, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#gone) throw this.#gone();
      const id = ++this.#calls;
      this.#packing = [];
      try {
        this.#options.send(
          JSON.stringify(["call", id, target, method, pack(args, this.#arguments)]),
          false,
        );
      } catch (cause) {
        for (const callback of this.#packing) this.#release(callback, 1);
        throw cannotCross(`The arguments of ${describeCall({ target, method })}`, cause);
      }
      this.pending.set(id, { resolve, reject, target, method, since: performance.now() });
      if (this.pending.size === 1) this.#options.onBusy?.(true);
    });
  }

  /** It throws for a message that is malformed or that was not asked for. */
  receive(line: string): void {
    const message = JSON.parse(line);
    const { 0: kind, 1: id, 2: body } = message;
    if (!Number.isSafeInteger(id)) throw new TypeError("it has no id");
    if (kind === "call") return this.#serve(id, body, message[3], message[4]);
    if (kind === "release" && this.#given.has(id) && body > 0) return this.#release(id, body);
    const pending = kind === "return" || kind === "throw" ? this.pending.get(id) : undefined;
    if (pending === undefined) throw new TypeError("nothing asked for it");
    const value = unpack(body, this.#values);
    if (kind === "throw") this.#options.onThrown?.(value);
    this.pending.delete(id);
    if (this.pending.size === 0) this.#options.onBusy?.(false);
    if (kind === "return") pending.resolve(value);
    else pending.reject(value);
  }

  /** Rejects the calls that wait with `now`, and all later ones with `later`. */
  end(now: () => Error, later: () => Error): void {
    this.#gone = later;
    for (const { reject } of this.pending.values()) reject(now());
    for (const table of [this.pending, this.#given, this.#ids, this.#stubs]) table.clear();
  }

  #serve(id: number, target: number, method: string | null, packed: unknown): void {
    const { serve } = this.#options;
    const fn = method === null
      ? this.#given.get(target)?.fn
      : serve && ((...args: unknown[]) => serve(target, method, args));
    if (fn === undefined) throw new TypeError("it calls what it was not given");
    const args = unpack(packed, this.#arguments);
    if (!Array.isArray(args)) throw new TypeError("its arguments are no list");
    try {
      const result = fn(...args);
      if (!isThenable(result)) return this.#answer("return", id, result);
      this.serving++;
      Promise.resolve(result).finally(() => this.serving--).then(
        (value) => this.#answer("return", id, value),
        (error) => this.#answer("throw", id, error),
      );
    } catch (error) {
      this.#answer("throw", id, error);
    }
  }

  #answer(kind: "return" | "throw", id: number, value: unknown): void {
    const send = (kind: string, value: unknown) =>
      this.#options.send(JSON.stringify([kind, id, pack(value, this.#values)]), true);
    try {
      if (!this.#gone) send(kind, value);
    } catch (cause) {
      send("throw", cannotCross(kind === "return" ? "The result" : "What was thrown", cause));
    }
  }

  #give(fn: Callback): number {
    const id = this.#ids.get(fn) ?? ++this.#lastCallback;
    this.#ids.set(fn, id);
    this.#given.set(id, { fn, count: (this.#given.get(id)?.count ?? 0) + 1 });
    this.#packing.push(id);
    return id;
  }

  /** A function is held until the other end has let go of it as often as it was sent. */
  #release(id: number, count: number): void {
    const given = this.#given.get(id)!;
    if ((given.count -= count) > 0) return;
    this.#given.delete(id);
    this.#ids.delete(given.fn);
  }

  /** One function has one stand-in, so that a listener that was added can be removed. */
  #stubFor(id: number): Callback {
    const known = this.#stubs.get(id);
    const alive = known?.stub.deref();
    if (alive) return known!.count++, alive;
    const stub: Callback = (...args) => this.call(id, null, args);
    const held = { stub: new WeakRef(stub), id, count: 1 };
    this.#stubs.set(id, held);
    this.#collected.register(stub, held);
    this.#options.onStub?.();
    return stub;
  }
}

export function describeCall({ target, method }: Pick<Pending, "target" | "method">): string {
  if (method === null) return "a callback";
  return target === 0 ? `its ${method}` : `its method ${quote(method)}`;
}

function cannotCross(what: string, cause: unknown): InvalidError {
  const reason = cause instanceof InvalidError ? cause.info : messageOf(cause);
  return new InvalidError("isolate", `${what} cannot cross between processes: ${reason}`);
}
