// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// Notices where a plugin treats what was not lent as if it were, so that the host can warn of it.
import { Mirror, type Packing } from "../wire/_mirror.ts";

/** How many calls of each method have their arguments checked, and up to how many bytes of them. */
const CHECKED_CALLS = 5;
const CHECKED_SIZE = 1024 * 1024;
const MAX_REMEMBERED = 1000;
/** After this many milliseconds a promise counts as unused, though a call that may use it goes on. */
const PATIENCE = 5000;

const COMPARING: Packing = { primitive() {}, leaf() {}, onLent() {} };

export class Slips {
  /** By the id of its call, when each promise of a callback was made, while nothing has used it. */
  #unused = new Map<number, { turn: number; since: number }>();
  #ids = new WeakMap<object, number>();
  /** The host's calls that are under way, oldest first, each with its turn. */
  #running = new Map<object, number>();
  #turns = 0;
  #checks = new Map<string, number>();
  #isOurUse = false;
  #watched: object;

  constructor(
    readonly tell: (slip: "unused" | "changed", what: unknown) => void,
    readonly isLent: (value: object) => boolean,
  ) {
    const onUse = (promise: object) => {
      if (!this.#isOurUse) this.#unused.delete(this.#ids.get(promise)!);
    };
    // `await` and `then` both read a promise's constructor. A subclass would cost `await` more ticks.
    this.#watched = Object.create(Promise.prototype, {
      constructor: {
        get() {
          onUse(this);
          return Promise;
        },
      },
    });
  }

  /** Follows whether the promise of this call of a callback is used. */
  watch(promise: Promise<unknown>, id: number): void {
    this.#ids.set(Object.setPrototypeOf(promise, this.#watched), id);
    this.#unused.set(id, { turn: this.#turns, since: performance.now() });
    if (this.#unused.size > MAX_REMEMBERED) this.#unused.delete(this.#unused.keys().next().value!);
  }

  /** Handles a rejection in a way that does not count as a use. */
  markHandled(promise: Promise<unknown>): void {
    this.#isOurUse = true;
    promise.catch(() => {});
    this.#isOurUse = false;
  }

  /** Hears that a call of the host's begins, and gives what must hear that it ends. */
  begin(call: object, name: string | undefined, args: unknown[], size: number): () => void {
    this.#running.set(call, ++this.#turns);
    const hasChanged = name !== undefined && size <= CHECKED_SIZE && this.#check(name, args);
    return () => {
      this.#running.delete(call);
      if (hasChanged && hasChanged()) this.tell("changed", name);
      this.report();
    };
  }

  /** Tells of each unused promise that was made during no call that is still under way. */
  report(): void {
    if (this.#unused.size === 0) return;
    const [oldest = Infinity] = this.#running.values();
    const ids = [];
    for (const [id, { turn, since }] of this.#unused) {
      if (turn >= oldest && performance.now() - since < PATIENCE) break;
      this.#unused.delete(id);
      ids.push(id);
    }
    if (ids.length > 0) this.tell("unused", ids);
  }

  #check(name: string, args: unknown[]): (() => boolean) | undefined {
    const count = this.#checks.get(name) ?? 0;
    if (count >= CHECKED_CALLS || this.#checks.size > MAX_REMEMBERED) return undefined;
    this.#checks.set(name, count + 1);
    const mirror = new Mirror([...args], { isHost: false, isLent: this.isLent, methods: [] });
    mirror.diff(COMPARING)!.commit();
    return () => mirror.diff(COMPARING) !== undefined;
  }
}
