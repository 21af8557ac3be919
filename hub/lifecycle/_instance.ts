import { Build } from "../../internal/builds.ts";
import { deferred } from "../../internal/deferred.ts";
import { Exception } from "../../internal/exception.ts";
import { disposerOf, isObject } from "../../internal/kinds.ts";
import { check, FUNCTION, type Rule } from "../../internal/options.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { Reporter } from "../_reporter.ts";
import type { Wanted } from "../plan/_plan.ts";
import type { Dependent } from "../types.ts";
import type { Countdown } from "./_countdown.ts";
import { offer } from "./_offer.ts";
import { Work } from "./_work.ts";

const CLEAN_UP: Rule = [
  "a function or a disposable object",
  (value) => typeof value === "function" || disposerOf(value) !== undefined,
];

/** What an instance is told by whoever starts it. */
export interface Surroundings {
  hub: object;
  reporter: Reporter;
  /** Hears of the object before its `start` is called. */
  onBuilt(object: unknown): void;
  /** Hears that a function has been given to `onReady`. */
  onReadyAdded(): void;
  /** Whether a later instance has this object, as it does if the plugin's export is the component. */
  isInUse(object: unknown): boolean;
  /** Hears that it has died after it started. */
  onDeath(cause: unknown): void;
  /** Hears that a start which was given up on has ended after all, and has been cleaned up after. */
  onLateEnd(): void;
  /** One of these two is called as soon as the start is over, so that no death can fall in between. */
  onStarted(): void;
  onFailed(cause: unknown): void;
}

/** A component that is given to another. */
export interface Need {
  name: string;
  object: unknown;
}

let instances = 0;

/** One life of a component: it is built, started and stopped, each at most once. */
export class Instance {
  readonly name: string;
  /** Whether it has died or holds an instance that has, so that a change is queued to stop it. */
  holdsDead = false;
  /** Whether the hub has run its `onReady` functions, so that a later one must run by itself. */
  hasHadItsTurn = false;
  /** Whether its start was called off for another component's recovery, which costs it no retry. */
  hasGivenWay = false;
  /** The version of the hub's state when it began. */
  since = 0;
  /** What the plugin built. */
  object: unknown;
  /** It is greater for an instance that finished starting later. */
  serial = 0;
  #wanted: Wanted;
  #surroundings: Surroundings;
  #controller = new AbortController();
  #givenUp = deferred();
  /** It is made only for a component that asks for it, since aborting one is slow. */
  #stopping: AbortController | undefined;
  #isLeaving = false;
  /** Ends the wait for a start that is under way. */
  #failStart: ((cause: unknown) => void) | undefined;
  #ready: (() => unknown)[] = [];
  #deferred: (() => unknown)[] = [];
  #isOver = false;
  /** Whether its `stop` or a clean-up has run out of time. */
  #isStuck = false;

  constructor(wanted: Wanted, surroundings: Surroundings) {
    this.name = wanted.component.name;
    this.#wanted = wanted;
    this.#surroundings = surroundings;
  }

  get hasReady(): boolean {
    return this.#ready.length > 0;
  }

  /** Whether stopping it runs any of its code. */
  get hasStop(): boolean {
    return this.#deferred.length > 0 || (isObject(this.object) && "stop" in this.object) ||
      disposerOf(this.object) !== undefined;
  }

  get isAborted(): boolean {
    return this.#controller.signal.aborted;
  }

  /** Builds and starts it within what is left of its time after loading, and cleans up a failure. */
  async start(needs: Map<string, Need>, countdown: Countdown): Promise<void> {
    const { component: { startTimeout, stopTimeout }, version } = this.#wanted;
    const { hub, reporter, isInUse, onStarted, onFailed, onLateEnd } = this.#surroundings;
    const work = new Work(hub, "start", this);
    // As a depot's build, it cannot capture an object of the scope that it was asked for in.
    const build = new Build(this, this.name);
    const over = deferred();
    let failed: { cause: unknown } | undefined;
    const fail = this.#failStart = (cause: unknown) => {
      failed ??= { cause };
      over.reject(cause);
    };
    countdown.start(
      startTimeout - (version?.took ?? 0),
      () => fail(timedOut("start", startTimeout)),
    );
    const ended = reporter.traced(this.name, "start", () => over.promise).catch(() => {});
    const starting = Promise.resolve(
      work.run(() => build.run(() => this.#buildAndStart(needs), [])),
    );
    starting.then(() => over.resolve(), fail);
    await ended;
    this.#failStart = undefined;
    countdown.stop();
    work.end();
    build.finish();
    if (failed === undefined) {
      this.serial = ++instances;
      return onStarted();
    }
    onFailed(failed.cause);
    await this.#cleanUp(stopTimeout);
    // One that was given up on, and starts after all, is stopped then. A process has been ended.
    if (version?.abandon) return;
    starting.then(async () => {
      if (!isInUse(this.object)) await this.stop(stopTimeout);
    }, () => {}).then(onLateEnd);
  }

  /** Says that it has died, whether it is starting or has started. */
  fail(cause: unknown): void {
    if (this.#failStart) this.#failStart(cause);
    else this.#surroundings.onDeath(cause);
  }

  /** Aborts the `signal` that its `start` was given. */
  abort(reason?: unknown): void {
    this.#controller.abort(reason);
    this.giveNotice();
  }

  /** Ends the wait for the `onReady` function that is running, if one is. */
  giveUpOnReady(): void {
    this.#givenUp.resolve();
  }

  /** Aborts the `stopping` that its `start` was given. */
  giveNotice(): void {
    this.#isLeaving = true;
    this.#stopping?.abort();
  }

  /** Runs the next function that was given to `onReady`. */
  runReady(work: Work): Promise<void> {
    const fn = this.#ready.shift()!;
    const run = () => Promise.race([fn(), this.#givenUp.promise]);
    return inTime(work, "get ready", this.#wanted.component.startTimeout, run);
  }

  /** Calls `stop`, or else the object's own disposer, then cleans up. It gives what went wrong. */
  async stop(stopTimeout: number): Promise<Exception[]> {
    const { object } = this;
    const stop = () => (methodOf(object, "stop") ?? disposerOf(object)?.bind(object))?.();
    const { reporter } = this.#surroundings;
    const errors: Exception[] = [];
    await reporter.traced(this.name, "stop", async () => {
      errors.push(...await this.#attempt(stop, stopTimeout), ...await this.#cleanUp(stopTimeout));
      if (errors.length > 0) throw errors[0];
    }).then(() => reporter.log?.info(`Stopped ${quote(this.name)}`), () => {});
    return errors;
  }

  /** Runs what was given to `defer`, newest first, and ends the process of one that has failed or is stuck. */
  async #cleanUp(stopTimeout: number): Promise<Exception[]> {
    const errors: Exception[] = [];
    while (this.#deferred.length > 0) {
      errors.push(...await this.#attempt(this.#deferred.pop()!, stopTimeout));
    }
    if ((this.isAborted || this.#isStuck) && !this.#isOver) await this.#wanted.version?.abandon?.();
    this.#isOver = true;
    return errors;
  }

  async #buildAndStart(needs: Map<string, Need>): Promise<void> {
    const { hub, reporter, onBuilt, onReadyAdded } = this.#surroundings;
    const fail = (cause: unknown) => this.fail(cause);
    const { component: { isolate }, version, args } = this.#wanted;
    if (version === undefined) throw new Error("Its mock is gone, and its plugin is not loaded.");
    const given = new Map<string, unknown>();
    for (const { name, object } of needs.values()) {
      if (given.has(name)) continue;
      // A mock or an RPC stub may answer to every name, and still not have the method.
      const forComponent = "forComponent" in Object(object) && methodOf(object, "forComponent");
      const value = forComponent ? await this.#ask(name, forComponent) : object;
      given.set(name, isolate ? offer(value, object) : value);
    }
    const byKey = Array.from(needs, ([key, { name }]) => [key, given.get(name)]);
    this.object = await version.build(args(), Object.fromEntries(byKey), fail);
    onBuilt(this.object);
    const stopping = () => {
      this.#stopping ??= new AbortController();
      if (this.#isLeaving) this.#stopping.abort();
      return this.#stopping.signal;
    };
    await methodOf(this.object, "start")?.({
      hub,
      name: this.name,
      log: reporter.logFor(this.name),
      signal: this.#controller.signal,
      get stopping() {
        return stopping();
      },
      onReady: (fn: () => unknown): void => {
        check("hub", "What onReady is given", fn, FUNCTION);
        this.#ready.push(fn);
        onReadyAdded();
      },
      defer: (cleanUp: unknown): void => this.#defer(cleanUp),
      fail,
    });
  }

  /** Returns what a needed component makes for this instance. */
  async #ask(need: string, forComponent: (dependent: Dependent) => unknown): Promise<unknown> {
    let made;
    try {
      made = await forComponent({ name: this.name, defer: (cleanUp) => this.#defer(cleanUp) });
    } catch (cause) {
      throw new Error(`The forComponent of ${quote(need)} failed: ${messageOf(cause)}`, { cause });
    }
    // If the start was given up on meanwhile, building would start a process that nobody ends.
    this.#controller.signal.throwIfAborted();
    return made;
  }

  #defer(cleanUp: unknown): void {
    check("hub", "What defer is given", cleanUp, CLEAN_UP);
    const fn = typeof cleanUp === "function" ? cleanUp : disposerOf(cleanUp)!.bind(cleanUp);
    this.#deferred.push(() => fn());
    // A start that was given up on may go on opening things.
    if (this.#isOver) this.#cleanUp(this.#wanted.component.stopTimeout);
  }

  async #attempt(step: () => unknown, ms: number): Promise<Exception[]> {
    const { hub, reporter } = this.#surroundings;
    let hasEnded = false;
    const run = async () => {
      try {
        await step();
      } finally {
        hasEnded = true;
      }
    };
    try {
      await inTime(new Work(hub, "stop", this), "stop", ms, run);
      return [];
    } catch (cause) {
      this.#isStuck ||= !hasEnded;
      const error = reporter.error(Exception, this.name, `Cannot stop ${quote(this.name)}`, cause);
      return [reporter.logged(error)];
    }
  }
}

function methodOf(object: unknown, name: string): ((...args: unknown[]) => unknown) | undefined {
  const method = isObject(object) ? object[name] : undefined;
  return typeof method === "function" ? method.bind(object) : undefined;
}

async function inTime(work: Work, verb: string, ms: number, fn: () => unknown): Promise<void> {
  try {
    await withTimeout(work.run(async () => await fn()), ms, () => timedOut(verb, ms));
  } finally {
    work.end();
  }
}

function timedOut(verb: string, ms: number): Error {
  return new Error(`It timed out: it did not ${verb} within ${ms} ms.`);
}
