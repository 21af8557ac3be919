// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// Notices where a plugin treats what was not lent as if it were, so that the host can warn of it.
import { Mirror, type Packing } from "../wire/_mirror.ts";
import { onUse } from "../wire/_use.ts";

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

  /** By id, the turn of each call of the host's that is under way, oldest first. */
  #running = new Map<number, number>();
  /** By id, what checks the arguments of such a call when it ends. */
  #checkers = new Map<number, () => void>();
  #turns = 0;
  #checks = new Map<string, number>();

  constructor(
    readonly tell: (slip: "unused" | "changed", what: unknown) => void,
    readonly isLent: (value: object) => boolean,
  ) {
  }

  /** Follows whether the promise of this call of a callback is used. */
  watch(promise: Promise<unknown>, id: number): void {
    onUse(promise, () => this.#unused.delete(id));
    this.#unused.set(id, { turn: this.#turns, since: performance.now() });
    if (this.#unused.size > MAX_REMEMBERED) this.#unused.delete(this.#unused.keys().next().value!);
  }

  /** Hears that a call of the host's begins. Without a `name`, its arguments are not checked. */
  begin(id: number, name: string | undefined, args: unknown[], size: number): void {
    this.#running.set(id, ++this.#turns);
    if (name === undefined || size > CHECKED_SIZE) return;
    const count = this.#checks.get(name) ?? 0;
    if (count >= CHECKED_CALLS || this.#checks.size > MAX_REMEMBERED) return;
    this.#checks.set(name, count + 1);
    const mirror = new Mirror([...args], { isHost: false, isLent: this.isLent, methods: [] });
    mirror.diff(COMPARING)!.commit();
    this.#checkers.set(id, () => mirror.diff(COMPARING) && this.tell("changed", name));
  }

  end(id: number): void {
    this.#running.delete(id);
    this.#checkers.get(id)?.();
    this.#checkers.delete(id);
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
    if (ids.length > 0) this.tell("unused", ids);
  }
}
