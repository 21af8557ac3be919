import { backgroundTimer } from "../../internal/platform/runtime.ts";
import { collectGarbage } from "../wire/_collector.ts";

/** The fewest milliseconds between two checks of a process that is in use. */
const MIN_WAIT = 100;

/** When an idle check last collected the host's garbage. One collection serves every process. */
let collectedAt = 0;

export interface IdleOptions {
  idle: number;
  hasCalls(): boolean;
  /** Whether the host still holds an instance, or any other reference into the process. */
  isHeld(): boolean;
  onIdle(): void;
}

/** Calls `onIdle` when a process has been unused for `idle` milliseconds. */
export class IdleWatch {
  #options: IdleOptions;
  #usedAt = performance.now();
  #timer: ReturnType<typeof setTimeout>;

  constructor(options: IdleOptions) {
    this.#options = options;
    this.#timer = backgroundTimer(() => this.#check(), options.idle);
  }

  /** Records that a call has begun or ended. */
  touch(): void {
    this.#usedAt = performance.now();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #check(): void {
    const { idle, hasCalls, isHeld, onIdle } = this.#options;
    let wait = this.#usedAt + idle - performance.now();
    if (wait <= 0) {
      if (!hasCalls() && !isHeld()) return onIdle();
      wait = Math.max(idle, MIN_WAIT);
      // An instance may have been dropped and not disposed of, and a quiet host would never find
      // out.
      if (!hasCalls() && collectedAt < this.#usedAt + idle / 2) {
        collectedAt = performance.now();
        collectGarbage(4);
        wait = MIN_WAIT;
      }
    }
    this.#timer = backgroundTimer(() => this.#check(), wait);
  }
}
