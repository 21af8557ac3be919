import { type Build, cachedObjects } from "../internal/builds.ts";
import { context, type Lifetime, within } from "../internal/context.ts";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { disposerOf, isObject, isThenable } from "../internal/kinds.ts";
import { messageOf, quote } from "../internal/quote.ts";

/** Objects by key. */
export class Store {
  /** What `fetch` returns for each key: the object, or the settled promise of an async builder. */
  readonly ready = new Map<string, unknown>();
  readonly pending = new Map<string, Build>();
  /** The object itself, for each key that was built rather than stored by hand. */
  readonly built = new Map<string, unknown>();

  has(key: string): boolean {
    return this.ready.has(key) || this.pending.has(key);
  }
}

export type Disposer = (object: unknown, key: string) => unknown;

/**
 * The scope that first had each object, across all depots. Every other scope only borrows the
 * object.
 */
const holders = /* @__PURE__ */ new WeakMap<object, Scope>();

/**
 * The objects of one `scope` call, or of the depot itself. A scope disposes of the objects that it
 * owns.
 */
export class Scope extends Store implements Lifetime {
  /** While the scope is `draining`, only work that had already started may use it. */
  state: "open" | "draining" | "disposing" | "closed" = "open";
  /**
   * This scope, and the scopes of other depots that surround it. It is empty for a depot's root
   * scope.
   */
  readonly chain: readonly Lifetime[];
  #dispose: Disposer | undefined;
  /**
   * The objects to dispose of, in the order in which their builds ended. So an object comes after
   * the objects that it was built from.
   */
  #owned = new Map<unknown, { key: string; dispose?: Disposer }>();
  #loose: WeakRef<object>[] | undefined;
  #sweepAt = 1024;
  #building: Map<Promise<unknown>, Build> | undefined;

  constructor(readonly depot: object, dispose: Disposer | undefined, around?: readonly Lifetime[]) {
    super();
    this.#dispose = dispose;
    this.chain = around === undefined
      ? []
      : around.length === 0
      ? [this]
      : [this, ...around.filter((scope) => scope.depot !== depot)];
  }

  /**
   * Whether an object that a builder returned belongs to another scope, or to a factory's cache.
   */
  borrows(object: unknown): boolean {
    if (!isObject(object)) return false;
    const holder = holders.get(object);
    return holder ? holder.state !== "closed" : this.chain.length > 0 && cachedObjects.has(object);
  }

  /** Records an object that the user will dispose of, so that no builder's scope takes it over. */
  lend(object: unknown): void {
    if (isObject(object) && !this.borrows(object)) holders.set(object, this);
  }

  /**
   * Takes ownership of a builder's result. An object that is neither stored nor disposable is only
   * held weakly.
   */
  own(object: unknown, key: string, stored: boolean): void {
    if (this.borrows(object)) return;
    if (stored || this.#dispose || disposerOf(object)) return this.#take(object, key);
    if (isObject(object) && (this.#loose ??= []).push(new WeakRef(object)) > this.#sweepAt) {
      this.#loose = this.#loose.filter((ref) => ref.deref());
      this.#sweepAt = Math.max(1024, this.#loose.length * 2);
    }
  }

  /** Takes ownership of an object that was passed to `store`. */
  adopt(object: unknown, key: string, dispose: Disposer | undefined): void {
    const holder = isObject(object) && holders.get(object);
    if (holder && holder.#owned.has(object)) {
      throw new InvalidError(
        "depot",
        `A depot already disposes of the object stored for ${quote(key)}.`,
      );
    }
    this.#take(object, key, dispose);
  }

  /** Gives up ownership of the object that was stored under `key`. */
  disown(object: unknown, key: string): void {
    if ((this.#owned.get(object)?.key ?? key) !== key) return;
    this.#owned.delete(object);
    if (isObject(object) && holders.get(object) === this) holders.delete(object);
  }

  active(): unknown[] {
    const loose = this.#loose?.map((ref) => ref.deref()).filter(Boolean) ?? [];
    return [...new Set([...this.#owned.keys(), ...loose])];
  }

  /** Makes closing wait for a build. */
  track(work: Promise<unknown>, build: Build): void {
    const building = this.#building ??= new Map();
    const over: Promise<unknown> = work.catch(() => {}).then(() => building.delete(over));
    building.set(over, build);
  }

  /** The builds under way, each with a promise of its end. */
  building(): [Promise<unknown>, Build][] {
    return this.#building ? [...this.#building] : [];
  }

  /**
   * Disposes of an object that will not be kept. A failure to dispose is ignored, because the
   * caller already receives the error that refused the object.
   */
  discard(object: unknown, build: Build): void {
    if (this.borrows(object)) return;
    this.track((async () => await this.#disposeOf(object, build.key))(), build);
  }

  /**
   * Disposes of the owned objects, newest first, and returns the failures. A disposer may still
   * fetch objects that are not yet disposed of. It returns a promise only if a disposer does.
   */
  dispose(): Exception[] | Promise<Exception[]> {
    if (this.state === "disposing" || this.state === "closed") return [];
    this.state = "disposing";
    const run = () => this.#disposeRest([...this.#owned.keys()], []);
    if (this.#owned.size === 0) return this.#end([]);
    // Entering a context is the slowest step here. A scope that ends normally is already in its
    // context.
    if (this.chain.length > 0 && context().scopes === this.chain) return run();
    return within({ scopes: this.chain, part: { of: this, outer: context().part } }, run);
  }

  #disposeRest(objects: unknown[], errors: Exception[]): Exception[] | Promise<Exception[]> {
    while (objects.length > 0) {
      const object = objects.pop();
      const { key, dispose } = this.#owned.get(object) ?? {};
      if (key === undefined) continue;
      const failed = (cause: unknown) =>
        errors.push(
          new Exception("depot", `Cannot dispose of ${quote(key)}: ${messageOf(cause)}`, { cause }),
        );
      if (this.built.get(key) === object || this.ready.get(key) === object) this.ready.delete(key);
      try {
        const done = dispose ? dispose(object, key) : this.#disposeOf(object, key);
        if (!isThenable(done)) continue;
        return Promise.resolve(done).catch(failed).then(() => this.#disposeRest(objects, errors));
      } catch (cause) {
        failed(cause);
      }
    }
    return this.#end(errors);
  }

  #end(errors: Exception[]): Exception[] {
    this.state = "closed";
    // Deleting these entries costs far less than leaving them to the garbage collector.
    for (const object of this.#owned.keys()) if (isObject(object)) holders.delete(object);
    // Drop the objects now, because a timer that was set inside the scope keeps the scope alive.
    this.ready.clear();
    this.built.clear();
    this.#owned.clear();
    this.#loose = undefined;
    return errors;
  }

  #take(object: unknown, key: string, dispose?: Disposer): void {
    this.#owned.set(object, { key, dispose });
    if (isObject(object)) holders.set(object, this);
  }

  #disposeOf(object: unknown, key: string): unknown {
    return this.#dispose ? this.#dispose(object, key) : disposerOf(object)?.call(object);
  }
}
