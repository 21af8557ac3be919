import { backgroundTimer } from "../../internal/platform/runtime.ts";
import type { Pending } from "../wire/_peer.ts";

/**
 * While calls are under way, the watchdog checks this many times per `timeout`, and at least once a
 * second.
 */
const CHECKS = 8;

export interface WatchdogOptions {
  timeout: number;
  pending: Map<number, Pending>;
  /** Asks the process for a sign of life. */
  ping(): void;
  /** Called for a call that has timed out although the process still responds. */
  onLate(call: Pending): void;
  /**
   * Called when the process has not responded for a whole `timeout`, with its oldest call, if any.
   */
  onSilent(call: Pending | undefined): void;
}

/**
 * Tells a slow call from a process that is stuck. It uses one timer, because a timer for each call
 * would slow calls measurably. It measures time by adding up its own intervals. So a period in
 * which the host was blocked counts as one interval, and the answers that arrived are read before
 * the next.
 */
export class Watchdog {
  #options: WatchdogOptions;
  #step: number;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isFrequent = false;
  /** The sum of all intervals so far, in milliseconds. */
  #clock = 0;
  /** The value of `#clock` when each call was first seen. */
  #seen = new WeakMap<Pending, number>();
  /** The value of `#clock` when the unanswered ping was sent. */
  #pingedAt: number | undefined;
  #isStopped = false;

  constructor(options: WatchdogOptions) {
    this.#options = options;
    this.#step = Math.min(options.timeout / CHECKS, 1000);
    this.#wait(false);
  }

  /** Switches to frequent checks, because a call has begun. */
  wake(): void {
    if (!this.#isFrequent) this.#wait(true);
  }

  /** Records that the process's event loop is running. */
  alive(): void {
    this.#pingedAt = undefined;
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #wait(isFrequent: boolean): void {
    if (this.#isStopped) return;
    clearTimeout(this.#timer);
    this.#isFrequent = isFrequent;
    const ms = isFrequent ? this.#step : this.#options.timeout - this.#step;
    this.#timer = backgroundTimer(() => this.#check(ms), ms);
  }

  #check(waited: number): void {
    const { timeout, pending, ping, onLate, onSilent } = this.#options;
    const now = this.#clock += waited;
    const timed = [...pending.values()].filter(({ target }) => !target.isSource);
    for (const call of timed) if (!this.#seen.has(call)) this.#seen.set(call, now);
    if (this.#pingedAt === undefined) {
      // The process has responded since the last check, so a late call is slow and not stuck.
      for (const call of timed) if (now - this.#seen.get(call)! >= timeout) onLate(call);
      this.#pingedAt = now;
      ping();
      this.#wait(timed.length > 0);
    } else if (now - this.#pingedAt >= timeout) onSilent(timed[0]);
    else this.#wait(true);
  }
}
