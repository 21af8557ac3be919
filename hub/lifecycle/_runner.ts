import type { LogLike } from "../../base/log_like.ts";
import { Depot } from "../../depot/depot.ts";
import { currentBuild } from "../../internal/builds.ts";
import { deferred } from "../../internal/deferred.ts";
import { BuildError, InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { check, FUNCTION } from "../../internal/options.ts";
import { dependencyOrder } from "../../internal/order.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { Settings } from "../config/_settings.ts";
import { inTime, startComponent, stopComponent } from "./_lifecycle.ts";
import type { Plan, Step } from "../plan/_plan.ts";
import type { Secrets } from "../config/_secrets.ts";
import { Start, Starts } from "./_starts.ts";

interface Parts {
  hub: unknown;
  settings: Settings;
  secrets: Secrets;
  log: LogLike | undefined;
  /** Runs after the last component has stopped. */
  onStopped(): Promise<void>;
}

/** A component that has started. */
export interface Instance {
  name: string;
  component: unknown;
  /** The components that it holds: those that it was given, and those that it asked for. */
  uses: string[];
  /** What it passed to `onReady`, and that has not been run. */
  ready: (() => unknown)[];
}

/** Starts and stops components. The depot builds each once. */
export class Runner {
  readonly depot: Depot;
  readonly starts: Starts;
  /** The latest instance of each component that has started and not yet stopped. */
  readonly running = new Map<string, Instance>();
  /** In the order of starting. It also has those that were taken out of the depot. */
  readonly instances = new Set<Instance>();
  /** Resolves when the hub begins to stop. */
  readonly halted = deferred();
  /** Resolves when a failure has stopped the hub. */
  readonly failed = deferred<Exception>();
  plan: Plan = new Map();
  state: "open" | "stopping" | "stopped" = "open";
  /** Set while a failure to start is for a restart to deal with. It gets the failure. */
  onFailure: ((error: Exception) => void) | undefined;
  /** Hears that what is running has changed. */
  onChange = (): void => {};
  #parts: Parts;
  #failure: Exception | undefined;
  #stopErrors: Exception[] = [];
  #stopping = new Set<Promise<void>>();
  #halting: Promise<void> | undefined;
  #isReady = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    const { components, autoload } = parts.settings;
    this.starts = new Starts(
      () => [...components.keys()],
      (line) => (parts.log ?? console).warn(line),
    );
    this.depot = new Depot<unknown>({
      strictKeys: !autoload,
      type: () => true,
      create: (_, name) => this.#launch(name),
      dispose: (_, name) => this.running.has(name) && this.stopOne(this.running.get(name)!),
    });
    for (const name of components.keys()) this.depot.addKey(name);
  }

  /** Starts these components and all that they need. If one fails, everything is stopped. */
  async bringUp(names: Iterable<string>): Promise<void> {
    try {
      if (this.state !== "open") throw this.refusal();
      await Promise.all(this.fetchAll(names));
    } catch (error) {
      if (this.state === "open") throw error;
      throw this.caller() ? this.refusal() : await this.#failureAfterRollback();
    }
  }

  /** Fetched in order, each build finds its needs already under way, and nothing recurses. */
  fetchAll(names: Iterable<string>): Promise<unknown>[] {
    const settled = (name: string) =>
      this.running.has(name) || this.starts.all.has(name) || this.depot.hasInjection(name);
    return dependencyOrder(names, (name) => settled(name) ? [] : this.plan.get(name)!.after)
      .map(async (name) => await this.depot.fetch(name));
  }

  /** Runs what has been passed to `onReady`, in the order of the plan. */
  async runReady(): Promise<void> {
    for (const [name, { component }] of this.plan) {
      for (let fn; this.state === "open" && (fn = this.running.get(name)?.ready.shift());) {
        try {
          await Promise.race([
            inTime("get ready", component.startTimeout, fn),
            this.halted.promise,
          ]);
        } catch (cause) {
          const error = this.fail(`Cannot start ${quote(name)}, whose onReady failed`, cause);
          throw this.state === "open" ? error : await this.#failureAfterRollback();
        }
      }
    }
    if (this.state !== "open") throw this.refusal();
    this.#isReady = true;
  }

  /** The component that is still starting and that the caller is a part of, if any. */
  caller(): Start | undefined {
    const build = currentBuild()?.serving(this.depot);
    return build && this.starts.all.get(build.key);
  }

  /** The error for a request that comes when the hub is stopping or has stopped. */
  refusal(): Exception {
    return this.#failure ??
      new InvalidError("hub", "This hub has been stopped. Make a new one to start again.");
  }

  /** Each failure to stop is thrown to one caller only. */
  async stop(): Promise<void> {
    await this.#halt();
    const errors = this.#stopErrors.splice(0);
    if (errors.length > 0) throw new AggregateError(errors, errors.join("\n"));
  }

  /** A failure is logged, and kept for `stop` to throw. */
  stopOne(instance: Instance): Promise<void> {
    const { name, component } = instance;
    const { settings, log } = this.#parts;
    if (!this.instances.delete(instance)) return Promise.resolve();
    if (this.running.get(name) === instance) this.running.delete(name);
    this.onChange();
    const stopping: Promise<void> = stopComponent(settings.components.get(name)!, component).then(
      () => void log?.info(`Stopped ${quote(name)}`),
      (cause) =>
        void this.#stopErrors.push(this.error(Exception, `Cannot stop ${quote(name)}`, cause)),
    ).finally(() => this.#stopping.delete(stopping));
    this.#stopping.add(stopping);
    return stopping;
  }

  /** An error about a component, logged, with no variable's value in it or in its cause. */
  error(Kind: typeof Exception, info: string, thrown: unknown): Exception {
    const cause = this.#parts.secrets.scrub(thrown);
    const error = new Kind("hub", `${info}: ${messageOf(cause)}`, { cause });
    this.#parts.log?.error(String(error));
    return error;
  }

  /** Stops the hub for a component that cannot start, unless a restart takes the failure. */
  fail(info: string, cause: unknown): Exception {
    // A failure while stopping is most likely the component giving up because it was told to.
    if (this.state !== "open") return this.refusal();
    const error = this.error(BuildError, info, cause);
    if (this.onFailure) this.onFailure(error);
    else {
      this.#failure = error;
      this.#halt().then(() => this.failed.resolve(error));
    }
    return error;
  }

  async #failureAfterRollback(): Promise<Exception> {
    await this.#halting;
    // They go with the failure, so that `await using` does not bury it under a second error.
    if (this.#failure && this.#stopErrors.length > 0) {
      Object.assign(this.#failure, { errors: this.#stopErrors.splice(0) });
    }
    return this.refusal();
  }

  #halt(): Promise<void> {
    if (this.#halting) return this.#halting;
    this.state = "stopping";
    this.onChange();
    this.halted.resolve();
    const starts = [...this.starts.all.values()];
    this.#halting = Promise.all(starts.map(({ over }) => over.promise)).then(async () => {
      await Promise.all(this.#stopping);
      for (const instance of [...this.instances].reverse()) await this.stopOne(instance);
      await Promise.all([this.depot.close(), this.#parts.onStopped()]);
      this.state = "stopped";
      this.onChange();
    });
    for (const { controller } of starts) controller.abort();
    return this.#halting;
  }

  async #launch(name: string): Promise<unknown> {
    const step = this.plan.get(name);
    if (step?.version === undefined) {
      throw new InvalidError("hub", "Ask the hub for a component, not its depot.");
    }
    if (this.state !== "open") throw this.refusal();
    const start = new Start(name, step.after);
    this.starts.all.set(name, start);
    try {
      const earlier = new Map(
        await Promise.all(
          step.after.map(async (other) => [other, await this.depot.fetch(other)] as const),
        ),
      );
      if (this.state !== "open") throw this.refusal();
      const needs = Array.from(step.given, ([asked, other]) => [asked, earlier.get(other)]);
      return await this.#start(step, Object.fromEntries(needs), start);
    } catch (error) {
      // Not the need's own error, which each link of a long chain would wrap once more.
      throw this.state === "open" ? error : this.refusal();
    } finally {
      this.starts.all.delete(name);
      start.built.resolve(undefined);
      start.over.resolve();
    }
  }

  async #start(step: Step, needs: object, start: Start): Promise<unknown> {
    const { name } = start;
    const instance: Instance = { name, component: undefined, uses: [], ready: [] };
    const onReady = (fn: () => unknown): void => {
      check("hub", "What onReady is given", fn, FUNCTION);
      if (!this.#isReady || !this.instances.has(instance)) return void instance.ready.push(fn);
      Promise.resolve().then(fn).catch((cause) =>
        this.error(Exception, `The onReady of ${quote(name)} failed`, cause)
      );
    };
    const keep = (component: unknown) => this.instances.add(Object.assign(instance, { component }));
    const late = (component: unknown) => keep(component) && this.stopOne(instance);
    try {
      keep(await startComponent(step, needs, start, { hub: this.#parts.hub, onReady }, late));
    } catch (cause) {
      this.fail(`Cannot start ${quote(name)}`, cause);
      throw cause;
    }
    const asked = [...start.needs].filter((other) => !step.after.includes(other));
    instance.uses = [...step.given.values(), ...asked];
    this.running.set(name, instance);
    this.onChange();
    this.#parts.log?.info(`Started ${quote(name)}`);
    return instance.component;
  }
}
