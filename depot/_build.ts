/** One object in the making, and the builds that wait for it. */
export class Build {
  /** Set once the builder has turned out to be async. */
  promise: Promise<unknown> | undefined;
  /** Whether a mock of `withInjection` went into it. */
  mocked = false;
  #waiters: Set<Build> | undefined = new Set();

  constructor(readonly depot: object, readonly key: string) {}

  get finished(): boolean {
    return this.#waiters === undefined;
  }

  awaitedBy(waiter: Build | undefined): void {
    if (waiter === undefined || waiter.finished) return;
    this.#waiters?.add(waiter);
    if (this.mocked) waiter.markMocked();
  }

  markMocked(): void {
    for (const build of this.#upstream().keys()) build.mocked = true;
  }

  /** The loop that this build would close by waiting for `key`, as a list of keys. */
  loopThrough(depot: object, key: string): string[] | undefined {
    const waitsFor = this.#upstream();
    let at = [...waitsFor.keys()].find((build) => build.depot === depot && build.key === key);
    if (at === undefined) return undefined;
    const keys = [];
    for (; at !== undefined; at = waitsFor.get(at)) keys.push(at.key);
    return [...keys, key];
  }

  /** Whether this is one of that depot's builds, or one that such a build waits for. */
  serves(depot: object): boolean {
    return [...this.#upstream().keys()].some((build) => build.depot === depot);
  }

  finish(): void {
    this.#waiters = undefined;
  }

  /** This build and all that wait for it, each with the next step towards it. */
  #upstream(): Map<Build, Build | undefined> {
    const found = new Map<Build, Build | undefined>(this.finished ? [] : [[this, undefined]]);
    for (const build of found.keys()) {
      for (const waiter of build.#waiters!) {
        if (!waiter.finished && !found.has(waiter)) found.set(waiter, build);
      }
    }
    return found;
  }
}
