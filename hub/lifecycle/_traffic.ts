import { type Deferred, deferred } from "../../internal/deferred.ts";
import { overdueStop } from "./_waits.ts";
import type { Work } from "./_work.ts";

/** Which calls to wait for. */
export interface Drain {
  /** The milliseconds to wait for a call that is in this component or has yet to reach it, if any. */
  limit(name: string, work: Work): number | undefined;
  /** Whether to pass over the calls that begin from now on. */
  onlyPresent?: boolean;
  /** Hears which components the calls are in, once they have taken long, and when they are given up on. */
  onLate(names: string[], ms: number, isGivenUp: boolean): void;
}

/** A request that the gate holds. */
interface Parked extends Deferred {
  works: readonly Work[];
  isOver(): boolean;
}

/** The calls that are under way, and who waits for whom between them and the changes. */
export class Traffic {
  #underWay = new Set<Work>();
  /** Those that wait for a change or are parked, with how many times over. */
  #waiting = new Map<Work, number>();
  #parked = new Set<Parked>();
  #givenUp = new WeakSet<Work>();
  #rechecked: Deferred | undefined;

  enter(work: Work): void {
    this.#underWay.add(work);
  }

  leave(work: Work): void {
    this.#underWay.delete(work);
    this.recheck();
  }

  /** Has a drain look again at the call that it is waiting for. */
  recheck(): void {
    if (this.#rechecked === undefined) return;
    this.#rechecked.resolve();
    this.#rechecked = undefined;
  }

  /** Whether a change would wait for this work. It never does for one that waits for a change. */
  isAwaitable(work: Work): boolean {
    return !this.#waiting.has(work) && !this.#givenUp.has(work);
  }

  /** Lets these pieces of work wait for a change. */
  async waitFor<T>(works: readonly Work[], change: Promise<T>): Promise<T> {
    this.#countWaiting(works, 1);
    try {
      return await change;
    } finally {
      this.#countWaiting(works, -1);
    }
  }

  /** Lets these pieces of work wait until a `wake` finds that `isOver`. */
  park(works: readonly Work[], isOver: () => boolean): Promise<void> {
    const parked = { ...deferred(), works, isOver };
    this.#parked.add(parked);
    this.#countWaiting(works, 1);
    return parked.promise;
  }

  /** Wakes the requests whose wait is over, and resolves once each has asked the gate again. */
  wake(): Promise<unknown> {
    return this.#wake([...this.#parked].filter(({ isOver }) => isOver()));
  }

  /** The same for every request, since any may now have to be refused. */
  wakeAll(): Promise<unknown> {
    return this.#wake([...this.#parked]);
  }

  /** Waits for the calls that concern some components. `next` runs in the same turn as the last look. */
  async drain<T>({ limit, onlyPresent, onLate }: Drain, next: () => T): Promise<Awaited<T>> {
    const calls = onlyPresent ? new Set(this.#underWay) : this.#underWay;
    const limitFor = (work: Work): number | undefined => {
      if (!this.#underWay.has(work) || !this.isAwaitable(work)) return undefined;
      return work.ahead().map((name) => limit(name, work)).find((ms) => ms !== undefined);
    };
    const isAwaited = (work: Work) => limitFor(work) !== undefined;
    const awaited = () => [...calls].filter(isAwaited);
    const after = (ms: number, givesUp: boolean) =>
      setTimeout(() => {
        const late = awaited();
        if (late.length > 0) onLate([...new Set(late.map((it) => it.ahead()[0]!))], ms, givesUp);
        if (!givesUp) return;
        for (const call of late) this.#givenUp.add(call);
        timers = undefined;
        this.recheck();
      }, ms);
    let timers: ReturnType<typeof setTimeout>[] | undefined;
    for (let due = awaited(); due.length > 0; due = awaited()) {
      const ms = due.reduce((most, work) => Math.max(most, limitFor(work)!), 0);
      timers ??= [after(overdueStop(ms), false), after(ms, true)];
      // One at a time, so that the end of another call costs only one look.
      for (const call of due) {
        while (timers && isAwaited(call)) await (this.#rechecked ??= deferred()).promise;
      }
    }
    for (const timer of timers ?? []) clearTimeout(timer);
    return await next();
  }

  #wake(woken: Parked[]): Promise<unknown> {
    for (const parked of woken) {
      this.#parked.delete(parked);
      this.#countWaiting(parked.works, -1);
      parked.resolve();
    }
    return Promise.all(woken.map(({ promise }) => promise));
  }

  #countWaiting(works: readonly Work[], more: number): void {
    for (const work of works) {
      const count = (this.#waiting.get(work) ?? 0) + more;
      if (count > 0) this.#waiting.set(work, count);
      else this.#waiting.delete(work);
    }
    this.recheck();
  }
}
