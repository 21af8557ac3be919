// Holds processes to their `totalMemory` from outside. One timer serves them all.
import { backgroundTimer } from "../../internal/platform/runtime.ts";

/** Milliseconds between measurements of an active process, and of a resting one. */
const ACTIVE_INTERVAL = 15;
const RESTING_INTERVAL = 400;
/**
 * A process counts as active for this long after a call, or after it has grown by `GROWTH` bytes.
 */
const LINGER = 1000;
const GROWTH = 1024 * 1024;

const watched = new Set<MemoryWatch>();
let timer: ReturnType<typeof setTimeout> | undefined;
let isFrequent = false;

export class MemoryWatch {
  #bytes = 0;
  #measuredAt = 0;
  #activeAt = performance.now();
  #wasWoken = false;

  constructor(
    readonly measure: () => number | undefined,
    readonly limit: number,
    readonly isBusy: () => boolean,
    readonly onOver: () => void,
  ) {
    watched.add(this);
    this.wake();
  }

  /** Switches to frequent measurements, because a call has begun. */
  wake(): void {
    this.#wasWoken = true;
    if (!isFrequent) wait(true);
  }

  stop(): void {
    watched.delete(this);
    if (watched.size > 0) return;
    clearTimeout(timer);
    isFrequent = false;
  }

  /** Measures the process if that is due, and returns whether the process is active. */
  check(now: number): boolean {
    if (this.#wasWoken || this.isBusy()) this.#activeAt = now;
    this.#wasWoken = false;
    if (
      now - this.#activeAt >= LINGER && now - this.#measuredAt < RESTING_INTERVAL - ACTIVE_INTERVAL
    ) return false;
    const bytes = this.measure() ?? 0;
    if (bytes > this.#bytes + GROWTH) this.#activeAt = now;
    this.#bytes = bytes;
    this.#measuredAt = now;
    if (bytes > this.limit) this.onOver();
    return now - this.#activeAt < LINGER;
  }
}

function wait(frequently: boolean): void {
  clearTimeout(timer);
  isFrequent = frequently;
  timer = backgroundTimer(() => {
    const now = performance.now();
    const isAnyActive = [...watched].map((watch) => watch.check(now)).includes(true);
    if (watched.size > 0) wait(isAnyActive);
  }, frequently ? ACTIVE_INTERVAL : RESTING_INTERVAL);
}
