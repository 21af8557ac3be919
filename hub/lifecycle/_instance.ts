import { Build } from "../../internal/builds.ts";
import { deferred } from "../../internal/deferred.ts";
import { Exception } from "../../internal/exception.ts";
import { disposerOf, isObject } from "../../internal/kinds.ts";
import { check, FUNCTION } from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { Reporter } from "../_reporter.ts";
import type { Wanted } from "../plan/_plan.ts";
import { Work } from "./_work.ts";

/** What an instance is told by whoever starts it. */
export interface Surroundings {
  hub: object;
  reporter: Reporter;
  /** Hears of the object before its `start` is called. */
  onBuilt(object: unknown): void;
  /** Hears that a function has been given to `onReady`. */
  onReadyAdded(): void;
  /** Hears that a start which had timed out has ended well after all. */
  onLateStart(): void;
}

let instances = 0;

/** One life of a component: it is built, started and stopped, each at most once. */
export class Instance {
  readonly name: string;
  #wanted: Wanted;
  #surroundings: Surroundings;
  #object: unknown;
  #serial = 0;
  #controller = new AbortController();
  #aborted = deferred();
  #ready: (() => unknown)[] = [];

  constructor(wanted: Wanted, surroundings: Surroundings) {
    this.name = wanted.component.name;
    this.#wanted = wanted;
    this.#surroundings = surroundings;
  }

  /** What the plugin built. */
  get object(): unknown {
    return this.#object;
  }

  /** It is greater for an instance that finished starting later. */
  get serial(): number {
    return this.#serial;
  }

  /** Builds and starts it within what is left of its time after loading. */
  async start(needs: object): Promise<void> {
    const { component: { startTimeout }, version } = this.#wanted;
    if (version === undefined) throw new Error("Its mock is gone, and its plugin is not loaded.");
    const work = new Work(this.#surroundings.hub, "start", this.name);
    // As a depot's build, it cannot capture an object of the scope that it was asked for in.
    const build = new Build(this, this.name);
    const starting = work.run(() => build.run(() => this.#buildAndStart(needs), []));
    const left = Math.max(1, startTimeout - (version.took ?? 0));
    try {
      await withTimeout(starting as Promise<void>, left, () => {
        (starting as Promise<void>).then(this.#surroundings.onLateStart, () => {});
        return timedOut("start", startTimeout);
      });
      this.#serial = ++instances;
    } finally {
      work.end();
      build.finish();
    }
  }

  /** Aborts the `signal` that its `start` was given. */
  abort(reason?: unknown): void {
    this.#controller.abort(reason);
    this.#aborted.resolve();
  }

  /** Lets go of what a start that failed has taken. */
  async discard(): Promise<void> {
    await this.#wanted.version?.abandon?.();
  }

  get hasReady(): boolean {
    return this.#ready.length > 0;
  }

  /** Runs the next function that was given to `onReady`. After `abort` it is not waited for. */
  runReady(work: Work): Promise<void> {
    const fn = this.#ready.shift()!;
    const run = () => Promise.race([fn(), this.#aborted.promise]);
    return inTime(work, "get ready", this.#wanted.component.startTimeout, run);
  }

  /** Calls `stop`, or else the object's own disposer, and gives what went wrong. */
  async stop(stopTimeout: number): Promise<Exception[]> {
    const { hub, reporter } = this.#surroundings;
    const object = this.#object;
    const stop = () => (methodOf(object, "stop") ?? disposerOf(object)?.bind(object))?.();
    try {
      await inTime(new Work(hub, "stop", this.name), "stop", stopTimeout, stop);
      reporter.log?.info(`Stopped ${quote(this.name)}`);
      return [];
    } catch (cause) {
      return [reporter.logged(reporter.error(Exception, `Cannot stop ${quote(this.name)}`, cause))];
    }
  }

  async #buildAndStart(needs: object): Promise<void> {
    const { hub, onBuilt, onReadyAdded } = this.#surroundings;
    this.#object = await this.#wanted.version!.build(this.#wanted.args, needs);
    onBuilt(this.#object);
    await methodOf(this.#object, "start")?.({
      hub,
      signal: this.#controller.signal,
      onReady: (fn: () => unknown): void => {
        check("hub", "What onReady is given", fn, FUNCTION);
        this.#ready.push(fn);
        onReadyAdded();
      },
    });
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
