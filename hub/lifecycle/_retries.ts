import type { ComponentRecord } from "./_record.ts";

/** The first retry comes after this many milliseconds, and each later one after twice as many. */
const FIRST_DELAY = 100;
const MAX_DELAY = 30_000;
/** A component that has run this long starts the count again. */
const HEALTHY = 60_000;

interface Streak {
  count: number;
  timer?: ReturnType<typeof setTimeout>;
}

/** Decides whether and when a component that has died is started again. */
export class Retries {
  #streaks = new Map<string, Streak>();
  #retry: (record: ComponentRecord, retryAt: number) => void;

  constructor(retry: (record: ComponentRecord, retryAt: number) => void) {
    this.#retry = retry;
  }

  /** Sets the next retry of a component that is failing now, if it gets one, and gives its time. */
  schedule(record: ComponentRecord): number | undefined {
    const { name, state, component } = record;
    const hadStarted = state === "running";
    if (hadStarted && Date.now() - record.status().since >= HEALTHY) this.reset(name);
    // A start that fails is tried again only if it was itself a retry.
    const streak = this.#streaks.get(name) ?? (hadStarted ? { count: 0 } : undefined);
    if (streak === undefined || streak.count >= component.retries) return undefined;
    const delay = Math.min(FIRST_DELAY * 2 ** streak.count, MAX_DELAY);
    const retryAt = Date.now() + delay;
    clearTimeout(streak.timer);
    const timer = setTimeout(() => this.#retry(record, retryAt), delay);
    this.#streaks.set(name, { count: streak.count + 1, timer });
    return retryAt;
  }

  reset(name: string): void {
    clearTimeout(this.#streaks.get(name)?.timer);
    this.#streaks.delete(name);
  }

  close(): void {
    for (const name of this.#streaks.keys()) this.reset(name);
  }
}
