import type { Owner } from "./_work.ts";

/** After this many milliseconds, held calls go on if all that have their hook run. */
const SLOW = 100;
/** After this many, the component's own calls that still cannot go on are refused. */
const STUCK = 1000;

/**
 * A `stop` or `onReady` that a change waits for may itself be waiting for a call that the change
 * holds, as a server's does for its requests and a job's for its last run. This gives way to it.
 */
export class Patience {
  #isLenient = false;
  #stuck: Owner | undefined;
  #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get isLenient(): boolean {
    return this.#isLenient;
  }

  isStuck(owner: Owner | undefined): boolean {
    return owner !== undefined && owner === this.#stuck;
  }

  /** Waits for a step of that instance, which times out after `limit` milliseconds. */
  async waitFor(owner: Owner, limit: number, step: Promise<void>): Promise<void> {
    const after = (ms: number, giveWay: () => void) =>
      setTimeout(() => {
        giveWay();
        this.#onChange();
      }, ms);
    const timers = [
      after(Math.min(SLOW, limit / 4), () => this.#isLenient = true),
      after(Math.min(STUCK, limit / 2), () => this.#stuck = owner),
    ];
    try {
      await step;
    } finally {
      for (const timer of timers) clearTimeout(timer);
      this.#isLenient = false;
      this.#stuck = undefined;
    }
  }
}
