import { asPartOf, isPartOf, within } from "../../internal/context.ts";
import { deferred } from "../../internal/deferred.ts";
import { InvalidError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";
import { atMost } from "../../internal/timeout.ts";
import type { Component } from "../config/_settings.ts";
import type { Call, HookCaller } from "../hooks/_hooks.ts";
import { type Plan, release } from "../plan/_plan.ts";
import type { Planner } from "../plan/_planner.ts";
import type { Instance, Runner } from "./_runner.ts";

/** The part of a restart in which some components are not there. */
class Outage {
  readonly over = deferred();
  /** The components that are being stopped or have been. */
  readonly down = new Set<string>();
  /** The instances that have been stopped, which tell what hooks are missing. */
  readonly stopped: Instance[] = [];
  starting = false;
}

/** Replaces components while the others keep serving. One restart runs at a time. */
export class Restarts {
  /** Set while hook calls may have to wait. */
  outage: Outage | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(readonly runner: Runner, readonly planner: Planner, readonly hooks: HookCaller) {
    // A marked call is waited for before a component that it has yet to reach is stopped.
    hooks.gate = (names, marked) => {
      const { outage } = this;
      if (outage === undefined || this.#isInside()) return undefined;
      const isGone = (name: string) =>
        marked ? outage.stopped.some((each) => each.name === name) : outage.down.has(name);
      return names.some(isGone) ? outage.over.promise : undefined;
    };
  }

  /** With `anew`, their plugins are first loaded again. `isStarted` says whether `onReady` is due. */
  restart(components: Component[], anew: boolean, isStarted: () => boolean): Promise<void> {
    if (this.runner.caller() || this.#isInside()) {
      throw new InvalidError("hub", "A component cannot restart another while it starts or stops.");
    }

    // The new components are in no scope of the request that may have asked for this.
    const run = () => within({ scopes: [] }, () => this.#restart(components, anew, isStarted));
    return this.#queue = this.#queue.then(run, run);
  }

  /**
   * What a call of the hook must wait for. While components stop, calls that do not concern them go
   * on, since a server's `stop` waits for its requests. So do calls inside one that is being waited for.
   */
  waitForHook(hook: string): Promise<void> | undefined {
    const { outage } = this;
    if (outage === undefined || this.#isInside()) return undefined;
    const has = ({ component }: Instance) => hook in Object(component);
    const blocked = outage.starting || outage.stopped.some(has) ||
      (!this.hooks.calledFromHook() &&
        this.hooks.listeners(hook).some(({ name }) => outage.down.has(name)));
    return blocked ? outage.over.promise : undefined;
  }

  /** What `get` must wait for. */
  waitForComponent(name: string): Promise<void> | undefined {
    const { outage, runner } = this;
    return runner.running.has(name) && !outage?.starting || this.#isInside()
      ? undefined
      : outage?.over.promise;
  }

  #isInside(): boolean {
    return isPartOf((work) => work === this.outage);
  }

  async #restart(components: Component[], anew: boolean, isStarted: () => boolean): Promise<void> {
    const { runner, planner } = this;
    const old = await planner.plan();
    const real = components.filter(({ name }) => old.get(name)!.version);
    const revised = await Promise.race([planner.revise(old, real, anew), runner.halted.promise]);
    while (runner.starts.all.size > 0) await [...runner.starts.all.values()][0]!.over.promise;
    if (!revised || runner.state !== "open") throw runner.refusal();

    const outage = this.outage = new Outage();
    this.hooks.marking = true;
    try {
      await this.#drainUnmarked(real.map(({ name }) => name));
      await asPartOf(outage, async () => {
        const names = await this.#takeDown(outage, real.map(({ name }) => name));
        const kept = new Set(runner.instances);
        let failure: Exception | undefined;
        runner.onFailure = (error) => failure ??= error;
        await Promise.allSettled(this.#putUp(outage, revised, names));
        if (!failure && isStarted()) await runner.runReady().catch(() => {});
        runner.onFailure = undefined;
        if (runner.state !== "open") throw runner.refusal();
        if (!failure) return;

        await this.#takeDown(
          outage,
          [...runner.instances].filter((each) => !kept.has(each)).map(({ name }) => name),
        );
        await Promise.allSettled(this.#putUp(outage, old, names));
        await runner.bringUp(names);
        if (isStarted()) await runner.runReady();
        throw failure;
      });
    } finally {
      this.outage = undefined;
      this.hooks.marking = false;
      outage.over.resolve();
      await release([...old.values(), ...revised.values()], runner.plan);
    }
  }

  /** Stops these components and all that hold them, latest first, and gives the names. */
  async #takeDown(outage: Outage, names: string[]): Promise<string[]> {
    const { runner } = this;
    const instances = this.#holders(names);
    for (const instance of instances.toReversed()) {
      outage.down.add(instance.name);
      this.hooks.forget();
      await this.#drain(
        [instance.name],
        (call) => call.marked && !isPartOf((work) => work === call),
      );
      if (runner.state !== "open") throw runner.refusal();
      outage.stopped.push(instance);
      runner.depot.remove(instance.name);
      await runner.stopOne(instance);
    }
    return instances.map(({ name }) => name);
  }

  /** The instances of these components and of all that hold them, in the order that they started. */
  #holders(names: string[]): Instance[] {
    const affected = new Set(names);
    return [...this.runner.instances].filter(({ name, uses }) =>
      (affected.has(name) || uses.some((used) => affected.has(used))) && affected.add(name)
    );
  }

  /**
   * Calls from before the restart end while all still serves, since the calls that they make could
   * not be told from new ones. If one of them waits for this restart, it is the last to be left.
   */
  async #drainUnmarked(names: string[]): Promise<void> {
    const { hooks } = this;
    const own = !hooks.calledFromHook() && hooks.awaitsCaller() ? 1 : 0;
    const isOld = (call: Call) => !call.marked;
    await this.#drain(this.#holders(names).map(({ name }) => name), isOld, own);
  }

  /**
   * Waits, for as long as the components may take to stop, until no chosen call can reach them or
   * only `spared` of the chosen are left.
   */
  async #drain(names: string[], choose: (call: Call) => boolean, spared = 0): Promise<void> {
    const timeouts = names.map((name) => this.runner.plan.get(name)!.component.stopTimeout);
    const deadline = Date.now() + Math.max(0, ...timeouts);
    const reaches = ({ listeners, next }: Call) =>
      listeners.slice(next - 1).some(({ name }) => names.includes(name));
    while (Date.now() < deadline) {
      const calls = [...this.hooks.underWay].filter(choose);
      if (calls.length <= spared || !calls.some(reaches)) return;
      const awaited = (spared > 0 ? calls : calls.filter(reaches)).map((call) => call.over);
      const over = spared > 0 ? Promise.race(awaited) : Promise.allSettled(awaited);
      await atMost(over, deadline - Date.now());
    }
  }

  #putUp(outage: Outage, plan: Plan, names: string[]): Promise<unknown>[] {
    if (this.runner.state !== "open") throw this.runner.refusal();
    outage.starting = true;
    this.planner.adopt(this.runner.plan = plan);
    this.hooks.forget();
    return this.runner.fetchAll(names);
  }
}
