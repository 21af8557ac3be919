import { backgroundTimer } from "../../internal/platform/runtime.ts";
import type { Pending } from "../wire/_peer.ts";

/** While calls are under way, it looks this many times in a `timeout`, and at least once a second. */
const LOOKS = 8;

export interface WatchdogOptions {
  timeout: number;
  pending: Map<number, Pending>;
  /** Asks the process for a sign of life. */
  ping(): void;
  /** Hears of a call that is late, though the process answers. */
  onLate(call: Pending): void;
  /** Hears that the process has not answered for a whole `timeout`, with its oldest call if it has one. */
  onSilent(call: Pending | undefined): void;
}

/**
 * Tells a slow call from a process that is stuck. It has one timer, since one for each call is a cost
 * that shows. It counts time by its own looks, so time in which the host was blocked counts as one look
 * at most, and what came meanwhile is read before the next.
 */
export class Watchdog {
  #options: WatchdogOptions;
  #step: number;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isBrisk = false;
  /** The milliseconds that it has waited, in all. */
  #clock = 0;
  /** By the clock, when each call was first seen. */
  #seen = new WeakMap<Pending, number>();
  /** By the clock, since when the process has owed a sign of life. */
  #askedAt: number | undefined;
  #isStopped = false;

  constructor(options: WatchdogOptions) {
    this.#options = options;
    this.#step = Math.min(options.timeout / LOOKS, 1000);
    this.#wait(false);
  }

  /** Hears that a call has begun. */
  wake(): void {
    if (!this.#isBrisk) this.#wait(true);
  }

  /** Hears that the process has been back to its event loop. */
  alive(): void {
    this.#askedAt = undefined;
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #wait(isBrisk: boolean): void {
    if (this.#isStopped) return;
    clearTimeout(this.#timer);
    this.#isBrisk = isBrisk;
    const ms = isBrisk ? this.#step : this.#options.timeout - this.#step;
    this.#timer = backgroundTimer(() => this.#look(ms), ms);
  }

  #look(waited: number): void {
    const { timeout, pending, ping, onLate, onSilent } = this.#options;
    const now = this.#clock += waited;
    const timed = [...pending.values()].filter(({ target }) => !target.isSource);
    for (const call of timed) if (!this.#seen.has(call)) this.#seen.set(call, now);
    if (this.#askedAt === undefined) {
      // It has answered since the last look, so what is late is late by itself.
      for (const call of timed) if (now - this.#seen.get(call)! >= timeout) onLate(call);
      this.#askedAt = now;
      ping();
      this.#wait(timed.length > 0);
    } else if (now - this.#askedAt >= timeout) onSilent(timed[0]);
    else this.#wait(true);
  }
}
