import { type Deferred, deferred } from "../../internal/deferred.ts";
import type { Work } from "./_work.ts";

/** Which calls to wait for. */
export interface Drain {
  /** The milliseconds to wait for a call that is in this component or has yet to reach it, if any. */
  limit(name: string): number | undefined;
  /** Whether to pass over the calls that begin from now on. */
  onlyPresent?: boolean;
  /** Hears which components the calls are in that are no longer waited for. */
  onGiveUp(names: string[], ms: number): void;
}

/** The calls that are under way, and who waits for whom between them and the changes. */
export class Traffic {
  #underWay = new Set<Work>();
  /** Those that wait for a queued change, with how many times over. */
  #waiting = new Map<Work, number>();
  /** Those that wait for `#turn`. */
  #parked = new Set<Work>();
  #givenUp = new WeakSet<Work>();
  #turn: Deferred | undefined;
  #rechecked: Deferred | undefined;

  enter(work: Work): void {
    this.#underWay.add(work);
  }

  leave(work: Work): void {
    this.#underWay.delete(work);
    this.recheck();
  }

  /** Has a drain look at the calls again. */
  recheck(): void {
    if (this.#rechecked === undefined) return;
    this.#rechecked.resolve();
    this.#rechecked = undefined;
  }

  /** Whether a change would wait for this work. It never does for one that waits for a change. */
  isAwaitable(work: Work): boolean {
    return !this.#waiting.has(work) && !this.#parked.has(work) && !this.#givenUp.has(work);
  }

  /** Lets these pieces of work wait for a change. */
  async waitFor<T>(works: Work[], change: Promise<T>): Promise<T> {
    for (const work of works) this.#waiting.set(work, (this.#waiting.get(work) ?? 0) + 1);
    this.recheck();
    try {
      return await change;
    } finally {
      for (const work of works) {
        const count = this.#waiting.get(work)! - 1;
        if (count > 0) this.#waiting.set(work, count);
        else this.#waiting.delete(work);
      }
    }
  }

  /** Lets these pieces of work wait until `wake`. */
  park(works: Work[]): Promise<void> {
    for (const work of works) this.#parked.add(work);
    this.recheck();
    return (this.#turn ??= deferred()).promise;
  }

  wake(): void {
    this.#parked.clear();
    this.#turn?.resolve();
    this.#turn = undefined;
  }

  /** Waits for the calls that concern some components. `next` runs in the same turn as the last look. */
  async drain<T>({ limit, onlyPresent, onGiveUp }: Drain, next: () => T): Promise<Awaited<T>> {
    const calls = onlyPresent ? new Set(this.#underWay) : this.#underWay;
    const limitFor = (work: Work): number | undefined => {
      if (!this.#underWay.has(work) || !this.isAwaitable(work)) return undefined;
      return work.ahead().map(limit).find((ms) => ms !== undefined);
    };
    const isAwaited = (work: Work) => limitFor(work) !== undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    while (someOf(calls, isAwaited)) {
      if (timer === undefined) {
        const ms = [...calls].reduce((most, work) => Math.max(most, limitFor(work) ?? 0), 0);
        timer = setTimeout(() => {
          timer = undefined;
          const late = [...calls].filter(isAwaited);
          for (const call of late) this.#givenUp.add(call);
          if (late.length > 0) onGiveUp([...new Set(late.map((call) => call.ahead()[0]!))], ms);
          this.recheck();
        }, ms);
      }
      await (this.#rechecked ??= deferred()).promise;
    }
    clearTimeout(timer);
    return await next();
  }
}

/** `Iterator.prototype.some`, which Node 20 lacks. */
function someOf<T>(values: Iterable<T>, test: (value: T) => boolean): boolean {
  for (const value of values) if (test(value)) return true;
  return false;
}
