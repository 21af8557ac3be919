import type { ComponentRecord } from "./_record.ts";

/** The first retry comes after this many milliseconds, and each later one after twice as many. */
const FIRST_DELAY = 100;
const MAX_DELAY = 30_000;
/** A component that has run this long starts the count again. */
const HEALTHY = 60_000;

/** Decides whether and when a component that has died is started again. */
export class Retries {
  /** By component, how many retries it has had in a row. */
  #counts = new Map<string, number>();
  #timers = new Map<string, ReturnType<typeof setTimeout>>();
  #retry: (record: ComponentRecord, retryAt: number) => void;

  constructor(retry: (record: ComponentRecord, retryAt: number) => void) {
    this.#retry = retry;
  }

  /** Gives the time of the next retry of a component that is failing now, if it gets one. */
  grant(record: ComponentRecord): number | undefined {
    const { name, state, component } = record;
    const hadStarted = state === "running";
    if (hadStarted && Date.now() - record.status().since >= HEALTHY) this.reset(name);
    // A start that fails is tried again only if it was itself a retry.
    const count = this.#counts.get(name) ?? (hadStarted ? 0 : Infinity);
    if (count >= component.retries) return undefined;
    this.#counts.set(name, count + 1);
    return Date.now() + this.#delay(name);
  }

  /** Has a timer run just while the record says that a retry of its own is due. */
  follow(record: ComponentRecord): void {
    const { name, outage } = record;
    clearTimeout(this.#timers.get(name));
    this.#timers.delete(name);
    if (outage?.retryAt === undefined || outage.isBlocked) return;
    this.#timers.set(
      name,
      setTimeout(() => this.#retry(record, outage.retryAt!), this.#delay(name)),
    );
  }

  reset(name: string): void {
    this.#counts.delete(name);
  }

  close(): void {
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #delay(name: string): number {
    return Math.min(FIRST_DELAY * 2 ** ((this.#counts.get(name) ?? 1) - 1), MAX_DELAY);
  }
}
