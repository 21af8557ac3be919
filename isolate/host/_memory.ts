// Holds processes to their `totalMemory` from outside. One timer serves them all.
import { backgroundTimer } from "../../internal/platform/runtime.ts";

/** Milliseconds between looks at a process that is at work, and at one that is at rest. */
const BRISK = 15;
const SLOW = 400;
/** A process counts as at work for this long after a call, or after it has grown by `GROWTH` bytes. */
const LINGER = 1000;
const GROWTH = 1024 * 1024;

const watched = new Set<MemoryWatch>();
let timer: ReturnType<typeof setTimeout> | undefined;
let isBrisk = false;

export class MemoryWatch {
  #bytes = 0;
  #lookedAt = 0;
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

  /** Hears that a call has begun. */
  wake(): void {
    this.#wasWoken = true;
    if (!isBrisk) wait(true);
  }

  stop(): void {
    watched.delete(this);
    if (watched.size > 0) return;
    clearTimeout(timer);
    isBrisk = false;
  }

  /** Looks if a look is due, and gives whether the process is at work. */
  look(now: number): boolean {
    if (this.#wasWoken || this.isBusy()) this.#activeAt = now;
    this.#wasWoken = false;
    if (now - this.#activeAt >= LINGER && now - this.#lookedAt < SLOW - BRISK) return false;
    const bytes = this.measure() ?? 0;
    if (bytes > this.#bytes + GROWTH) this.#activeAt = now;
    this.#bytes = bytes;
    this.#lookedAt = now;
    if (bytes > this.limit) this.onOver();
    return now - this.#activeAt < LINGER;
  }
}

function wait(briskly: boolean): void {
  clearTimeout(timer);
  isBrisk = briskly;
  timer = backgroundTimer(() => {
    const now = performance.now();
    const isAnyAtWork = [...watched].map((watch) => watch.look(now)).includes(true);
    if (watched.size > 0) wait(isAnyAtWork);
  }, briskly ? BRISK : SLOW);
}
