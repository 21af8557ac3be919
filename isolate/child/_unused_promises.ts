// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
import { onUse } from "../wire/_use.ts";

const MAX_REMEMBERED = 1000;
/** After this many milliseconds a promise counts as unused, though a call that may use it goes on. */
const PATIENCE = 5000;

/** Notices when a plugin never awaits a callback, so that the host can warn of it. */
export class UnusedPromises {
  /** By the id of its call, when each promise of a callback was made, while nothing has used it. */
  #unused = new Map<number, { turn: number; since: number }>();
  /** By id, the turn of each call of the host's that is under way, oldest first. */
  #running = new Map<number, number>();
  #turns = 0;

  constructor(readonly onUnused: (ids: number[]) => void) {}

  /** Follows whether the promise of this call of a callback is used. */
  watch(promise: Promise<unknown>, id: number): void {
    onUse(promise, () => this.#unused.delete(id));
    this.#unused.set(id, { turn: this.#turns, since: performance.now() });
    if (this.#unused.size > MAX_REMEMBERED) this.#unused.delete(this.#unused.keys().next().value!);
  }

  /** Hears that a call of the host's begins. */
  begin(id: number): void {
    this.#running.set(id, ++this.#turns);
  }

  end(id: number): void {
    this.#running.delete(id);
    this.report();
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
    if (ids.length > 0) this.onUnused(ids);
  }
}
