import { backgroundTimer } from "../internal/platform/runtime.ts";
import type { Pending } from "./_peer.ts";

/**
 * Reports the first call that takes too long. A timer for each call is a cost that shows, so
 * this looks once in each `timeout`, and times only a call that it finds waiting.
 */
export class Watchdog {
  #rounds: ReturnType<typeof setInterval>;
  #deadline: ReturnType<typeof setTimeout> | undefined;

  constructor(
    readonly timeout: number,
    readonly pending: Map<number, Pending>,
    readonly onLate: (call: Pending) => void,
  ) {
    this.#rounds = backgroundTimer(() => this.#look(), timeout, setInterval);
  }

  /** Hears that no call is waiting. */
  rest(): void {
    if (this.#deadline !== undefined) clearTimeout(this.#deadline);
    this.#deadline = undefined;
  }

  stop(): void {
    this.rest();
    clearInterval(this.#rounds);
  }

  #look(): void {
    this.rest();
    const [oldest] = this.pending.values();
    if (oldest === undefined) return;
    const left = oldest.since + this.timeout - performance.now();
    if (left <= 0) this.onLate(oldest);
    else this.#deadline = setTimeout(() => this.#look(), Math.min(left, this.timeout));
  }
}
