import { deadline } from "../../internal/timeout.ts";

/** The time that a start has left. It stands still while the start waits for other components. */
export class Countdown {
  #left = 0;
  #onZero: (() => void) | undefined;
  #pauses = 0;
  #running: { timer: ReturnType<typeof deadline>; since: number } | undefined;

  start(ms: number, onZero: () => void): void {
    this.#left = ms;
    this.#onZero = onZero;
    this.#resume();
  }

  stop(): void {
    this.#onZero = undefined;
    this.#suspend();
  }

  async pauseFor(wait: Promise<unknown>): Promise<void> {
    this.#pauses++;
    this.#suspend();
    await wait;
    this.#pauses--;
    this.#resume();
  }

  #resume(): void {
    if (this.#pauses > 0 || this.#onZero === undefined) return;
    const timer = deadline(this.#onZero, Math.max(1, this.#left));
    this.#running = { timer, since: performance.now() };
  }

  #suspend(): void {
    if (this.#running === undefined) return;
    clearTimeout(this.#running.timer);
    this.#left -= performance.now() - this.#running.since;
    this.#running = undefined;
  }
}
