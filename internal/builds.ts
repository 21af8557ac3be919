// Builds that are under way in depots and factories, and which of them wait for which.
import { chain } from "./aliases.ts";
import { context, type Lifetime, outlastRequest, scopeOf, within } from "./context.ts";
import { InvalidError } from "./errors.ts";
import { isThenable } from "./kinds.ts";
import { atMost, withTimeout } from "./timeout.ts";

/** How long a request that may be a loop, or may be a builder's timer, waits before that is looked into. */
const LOOP_CHECK_AFTER = 3000;
/** How long it waits in all, if the engine then sees no loop. One through a callback cannot be seen. */
const LONGEST_WAIT = 30_000;
/** How deep builds that are never stored may go when each may be only the last one's timer. */
const MAX_REPEATS = 100;

/** A build that outlives the scopes that it was asked for in, and so must not see them. */
interface LongLivedBuild {
  build: Build;
  asked: readonly Lifetime[];
  home: readonly Lifetime[];
  outer: LongLivedBuild | undefined;
}

/** One object in the making, and the builds that asked for it. */
export class Build {
  /** Set once the builder has turned out to be async. */
  promise: Promise<unknown> | undefined;
  /** Whether a mock of `withInjection` went into it. */
  mocked = false;
  /** Whether other work under way depends on it. */
  needed = false;
  finished = false;
  #running = false;
  /** Each with whether it surely waits for this one. */
  #askers: Map<Build, boolean> | undefined;
  #longLived: LongLivedBuild | undefined;
  /** The nearest build, on the way here, whose result will be kept. */
  #nearestKept: Build | undefined;

  constructor(readonly owner: object, readonly key: string) {}

  /**
   * Runs the builder. If its result is to be kept, `home` is the scopes that last as long, and the
   * builder and all that it starts are in those alone.
   */
  run(make: () => unknown, home?: readonly Lifetime[]): unknown {
    const [asker, asked] = [currentBuild(), context().scopes];
    this.askedBy(asker);
    const live = asker?.finished ? undefined : asker;
    const outer = live && live.#longLived;
    this.#nearestKept = home ? this : live && live.#nearestKept;
    this.#longLived = home && home !== asked && asked.length > 0
      ? { build: this, asked, home, outer }
      : outer;
    this.#running = true;
    try {
      const made = within({ build: this, scopes: home }, make);
      if (!isThenable(made)) return made;
      return home ? outlastRequest(waitForBuilder(made)) : waitForBuilder(made);
    } finally {
      this.#running = false;
    }
  }

  finish(): void {
    this.finished = true;
    this.#askers = this.#longLived = this.#nearestKept = undefined;
  }

  askedBy(asker: Build | undefined): void {
    if (asker === undefined || asker.finished || this.finished) return;
    this.needed = true;
    this.#askers ??= new Map();
    if (!this.#askers.get(asker)) this.#askers.set(asker, asker.#waitsForCaller());
    if (this.mocked) asker.markMocked();
  }

  markMocked(): void {
    for (const build of this.#upstream(false).keys()) build.mocked = true;
  }

  /** The key of the kept object that would capture whatever the caller now took from that depot. */
  wouldCapture(depot: object): string | undefined {
    const visible = scopeOf(context().scopes, depot);
    for (let each = this.#longLived; each && !each.build.finished; each = each.outer) {
      const home = scopeOf(each.home, depot);
      if (home !== visible) return undefined;
      if (scopeOf(each.asked, depot) !== home) return this.#nearestKept!.key;
    }
  }

  /** The nearest of that owner's builds that this one is, or that asked for it. */
  nearestOf(owner: object): Build | undefined {
    if (this.owner === owner && !this.finished) return this;
    return [...this.#upstream(false).keys()].find((build) => build.owner === owner);
  }

  /** Whether this is that build, or one that it asked for. */
  isPartOf(build: Build): boolean {
    return this.#upstream(false).has(build);
  }

  /**
   * Asks, from inside this build, for `key`. It gives the promise of `pending` if there is one, and
   * throws if that closes a loop. A builder's timer may ask for what is being built, and waits for it.
   */
  request(type: string, owner: object, key: string, pending?: Build): Promise<unknown> | undefined {
    const isIt = (build: Build) => build.owner === owner && build.key === key;
    const all = this.#upstream(false);
    const loop = [...all.keys()].some(isIt) && this.#waitsForCaller()
      ? this.#upstream(true)
      : undefined;
    const keysIn = (graph: Map<Build, Build | undefined>) => {
      const keys = [];
      for (let at = [...graph.keys()].find(isIt); at; at = graph.get(at)) keys.push(at.key);
      return keys;
    };
    const error = (graph: Map<Build, Build | undefined>) =>
      new InvalidError(type, `These keys wait for each other: ${chain([...keysIn(graph), key])}.`);
    if (loop && [...loop.keys()].some(isIt)) throw error(loop);
    const repeats = [...all.keys()].filter(isIt).length;
    if (repeats > (pending && !pending.promise ? 0 : MAX_REPEATS)) throw error(all);
    pending?.askedBy(this);
    if (repeats === 0 || !pending) return pending?.promise;
    return waitUnlessLoop(pending.promise!, keysIn(all).length, () => error(all));
  }

  /** Tells a builder's own code from its timers. */
  #waitsForCaller(): boolean {
    return this.#running || isAwaitedBy(waitForBuilder.name);
  }

  /** This build and all that asked for it, each with the next step towards it. */
  #upstream(surely: boolean): Map<Build, Build | undefined> {
    const found = new Map<Build, Build | undefined>(this.finished ? [] : [[this, undefined]]);
    for (const build of found.keys()) {
      for (const [asker, waits] of build.#askers ?? []) {
        if (!asker.finished && !found.has(asker) && (waits || !surely)) found.set(asker, build);
      }
    }
    return found;
  }
}

/** The build that the caller is a part of, or was started by. */
export function currentBuild(): Build | undefined {
  return context().build as Build | undefined;
}

/**
 * A timer's request is a loop only if all the `builders` on the way wait for it. Once the request has been
 * made, the async stack shows that, on an engine that keeps one.
 */
async function waitUnlessLoop(
  building: Promise<unknown>,
  builders: number,
  loop: () => Error,
): Promise<unknown> {
  let isOver = false;
  await atMost(building.finally(() => isOver = true), LOOP_CHECK_AFTER);
  if (isOver) return building;
  if (isAwaitedBy(waitForBuilder.name, builders)) throw loop();
  return withTimeout(building, LONGEST_WAIT - LOOP_CHECK_AFTER, loop);
}

async function waitForBuilder(made: PromiseLike<unknown>): Promise<unknown> {
  return await made;
}

/** What a `Factory` has cached. It outlives any scope whose builder hands it out. */
export const cachedObjects: WeakSet<object> = /* @__PURE__ */ new WeakSet();

/**
 * Whether so many calls of the async function with this name wait for the caller. An async context cannot
 * tell, since timers inherit it. The async stack can, on an engine that keeps one.
 */
function isAwaitedBy(name: string, calls = 1): boolean {
  const limit: unknown = Reflect.get(Error, "stackTraceLimit");
  Reflect.set(Error, "stackTraceLimit", 200);
  const { stack } = new Error();
  Reflect.set(Error, "stackTraceLimit", limit);
  // A method's name may follow its class's.
  return String(stack).replace(/(?<=at async )[\w$]*\./g, "").split(`at async ${name} `).length >
    calls;
}
