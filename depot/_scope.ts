import { type Build, cachedObjects } from "../internal/builds.ts";
import { context, type Lifetime, within } from "../internal/context.ts";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { disposerOf, isObject, isThenable } from "../internal/kinds.ts";
import { messageOf, quote } from "../internal/quote.ts";

/** Objects by key. */
export class Store {
  /** What `fetch` gives: the object, or the settled promise of an async builder. */
  readonly ready = new Map<string, unknown>();
  readonly pending = new Map<string, Build>();
  /** The object itself, for each key that was built rather than stored by hand. */
  readonly built = new Map<string, unknown>();

  has(key: string): boolean {
    return this.ready.has(key) || this.pending.has(key);
  }
}

export type Disposer = (object: unknown, key: string) => unknown;

/** Across all depots, the scope that had each object first. Any other only borrows it. */
const holders = /* @__PURE__ */ new WeakMap<object, Scope>();

/** The objects of one `scope` call or of the depot itself, and the duty to dispose of those it owns. */
export class Scope extends Store implements Lifetime {
  /** While it is `draining`, only work that was under way may use it. */
  state: "open" | "draining" | "disposing" | "closed" = "open";
  /** This scope and those of other depots that it is inside. It is empty for a depot's own. */
  readonly chain: readonly Lifetime[];
  #dispose: Disposer | undefined;
  /** In the order of completion, so that an object comes after all that it was built from. */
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

  /** Whether an object that a builder gave is somebody else's. */
  borrows(object: unknown): boolean {
    if (!isObject(object)) return false;
    const holder = holders.get(object);
    return holder ? holder.state !== "closed" : this.chain.length > 0 && cachedObjects.has(object);
  }

  /** Notes an object that its maker will dispose of. */
  lend(object: unknown): void {
    if (isObject(object) && !this.borrows(object)) holders.set(object, this);
  }

  /** Takes on what a builder made. An object that is neither stored nor disposable is not kept alive. */
  own(object: unknown, key: string, stored: boolean): void {
    if (this.borrows(object)) return;
    if (stored || this.#dispose || disposerOf(object)) return this.#take(object, key);
    if (isObject(object) && (this.#loose ??= []).push(new WeakRef(object)) > this.#sweepAt) {
      this.#loose = this.#loose.filter((ref) => ref.deref());
      this.#sweepAt = Math.max(1024, this.#loose.length * 2);
    }
  }

  /** Takes on what was made elsewhere. */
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

  /** Lets go of what was under `key`. */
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

  /** Disposes of an object that will not be kept. A failure to do so is dropped, since the caller is given the reason that it was refused. */
  discard(object: unknown, build: Build): void {
    if (this.borrows(object)) return;
    this.track((async () => await this.#disposeOf(object, build.key))(), build);
  }

  /**
   * Disposes of all that it owns, newest first, and gives the failures. A disposer may still fetch
   * what has not had its turn. It is async only if a disposer is.
   */
  dispose(): Exception[] | Promise<Exception[]> {
    if (this.state === "disposing" || this.state === "closed") return [];
    this.state = "disposing";
    const run = () => this.#disposeRest([...this.#owned.keys()], []);
    if (this.#owned.size === 0) return this.#end([]);
    // Entering a context costs more than all the rest, and a scope that ends by itself is in its own.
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
    // Left to the collector, each would cost it far more.
    for (const object of this.#owned.keys()) if (isObject(object)) holders.delete(object);
    // A timer that was set inside the scope keeps the scope itself alive.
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
