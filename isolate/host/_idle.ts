import { backgroundTimer } from "../../internal/platform/runtime.ts";
import { collectGarbage } from "../wire/_collector.ts";

/** The fewest milliseconds between two looks at a process that is in use. */
const MIN_WAIT = 100;

/** When the host was last made to collect its garbage for this. One collection serves every process. */
let collectedAt = 0;

export interface IdleOptions {
  idle: number;
  hasCalls(): boolean;
  /** Whether the host has not yet let go of an instance, or of anything else that is in the process. */
  isHeld(): boolean;
  onIdle(): void;
}

/** Tells when a process has been of no use for `idle` milliseconds. */
export class IdleWatch {
  #options: IdleOptions;
  #usedAt = performance.now();
  #timer: ReturnType<typeof setTimeout>;

  constructor(options: IdleOptions) {
    this.#options = options;
    this.#timer = backgroundTimer(() => this.#look(), options.idle);
  }

  /** Hears that a call has begun or ended. */
  touch(): void {
    this.#usedAt = performance.now();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #look(): void {
    const { idle, hasCalls, isHeld, onIdle } = this.#options;
    let wait = this.#usedAt + idle - performance.now();
    if (wait <= 0) {
      if (!hasCalls() && !isHeld()) return onIdle();
      wait = Math.max(idle, MIN_WAIT);
      // An instance may have been dropped and not disposed of, and a quiet host would never find out.
      if (!hasCalls() && collectedAt < this.#usedAt + idle / 2) {
        collectedAt = performance.now();
        collectGarbage(4);
        wait = MIN_WAIT;
      }
    }
    this.#timer = backgroundTimer(() => this.#look(), wait);
  }
}
