import { chain } from "../../internal/aliases.ts";
import { within } from "../../internal/context.ts";
import { deferred } from "../../internal/deferred.ts";
import { InvalidError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import { atMost } from "../../internal/timeout.ts";
import type { Reporter } from "../_reporter.ts";
import { Roster } from "../hooks/_roster.ts";
import { release } from "../plan/_planner.ts";
import { Change, type Revision } from "./_change.ts";
import { EarlyCalls } from "./_early_calls.ts";
import { Gate } from "./_gate.ts";
import { HubDepot } from "./_hub_depot.ts";
import { Phase } from "./_phase.ts";
import type { ComponentRecord } from "./_record.ts";
import { Records } from "./_records.ts";
import { Starter } from "./_starter.ts";
import { type Start, Starts } from "./_starts.ts";
import { Stopper } from "./_stopper.ts";
import { Traffic } from "./_traffic.ts";
import { Work } from "./_work.ts";

/**
 * A `start` may ask for what comes after it without awaiting the answer. It has this many
 * milliseconds to show that, by ending.
 */
const UNAWAITED = 100;

export interface LifecycleParts {
  hub: object;
  reporter: Reporter;
  /** Whether all the components are known before any plugin is listed. */
  strictKeys: boolean;
  /** Loads and checks every component that is not yet, or else only these. */
  plan(names?: string[]): Promise<Revision>;
  /** Hears that whom a hook reaches may have changed. */
  onChange(): void;
  onStopping(): void;
  /** Runs after the last component has stopped. */
  onStopped(): Promise<void>;
}

/**
 * Starts, changes and stops a hub. Changes, the first plan and the stop go through one queue. Starts
 * stop nothing, and so run beside each other between the changes.
 */
export class Lifecycle {
  readonly phase: Phase;
  readonly records: Records;
  readonly depot: HubDepot;
  readonly traffic: Traffic;
  readonly gate: Gate;
  #parts: LifecycleParts;
  #starts: Starts;
  #starter: Starter;
  #stopper: Stopper;
  #queue: Promise<unknown> = Promise.resolve();
  #change: Change | undefined;
  /** Ends the wait for the plugins that the change at the head of the queue is loading. */
  #stopLoading: (() => void) | undefined;
  #isPlanned = false;
  #planning: Promise<void> | undefined;
  #readying: Promise<void> | undefined;
  #halting: Promise<void> | undefined;

  constructor(parts: LifecycleParts) {
    const { hub, reporter, strictKeys, onChange } = this.#parts = parts;
    const phase = this.phase = new Phase(onChange);
    const depot = this.depot = new HubDepot({
      strictKeys,
      get: (name) => this.#fetch(name),
      stopHub: () => this.stop(),
    });
    const records = this.records = new Records({
      onMove: (record) => {
        if (record.state === "running") roster.update(record);
        depot.mirror(record);
        onChange();
      },
      onEdit: (names) => {
        for (const name of names) if (records.plan.isOn(name)) depot.declare(name);
        roster.forget();
        onChange();
      },
    });
    const roster: Roster = new Roster(records, depot);
    const traffic = this.traffic = new Traffic((calls, ms) => {
      const names = [...new Set(calls.map((call) => quote(call.ahead()[0]!)))].join(", ");
      reporter.loud.warn(`Gave up waiting for the calls under way in ${names} after ${ms} ms.`);
    });
    const starts = this.#starts = new Starts(() => earlyCalls.review());
    const earlyCalls: EarlyCalls = new EarlyCalls(starts, reporter.loud.warn);
    const start = () => this.start();
    const gate = new Gate({
      hub,
      phase,
      traffic,
      starts,
      earlyCalls,
      roster,
      depot,
      start,
      onChange,
    });
    this.gate = gate;
    this.#stopper = new Stopper({ records, traffic, gate, phase });
    this.#starter = new Starter({
      hub,
      records,
      starts,
      traffic,
      depot,
      reporter,
      mayGoOn: () => phase.isOpen && (this.#change?.mayGoOn ?? true),
      onFailure: (record, error) => this.#onFailure(record, error),
    });
  }

  async start(): Promise<void> {
    const works = Work.of(this.#parts.hub);
    if (!this.phase.isOpen) throw this.phase.refusal();
    // All have started by the time that an `onReady` function runs, and it cannot wait for itself.
    if (works.some(({ kind }) => kind === "changeReady")) return;
    if (works.some(({ kind }) => kind === "ready")) return await this.#startAll();
    const own = this.gate.callersStart();
    if (own) await atMost(own.over, UNAWAITED);
    this.#refuseInside("wait for the hub to start");
    await this.#startAll();
    await this.#waitFor(
      this.#readying ??= this.#getReady().finally(() => this.#readying = undefined),
    );
    if (!this.phase.isOpen) await this.#refuse();
  }

  async get(asked: string): Promise<unknown> {
    const { phase, records, gate, depot } = this;
    records.switchedOn(asked);
    if (phase.isOpen && !this.#isInside()) await this.#plan();
    const own = gate.callersStart();
    if (own) await this.#need(own, records.switchedOn(asked));
    while (true) {
      const record = records.switchedOn(asked);
      const isThere = depot.standsIn(record.name) || record.state === "running";
      if (!phase.isOpen) {
        return isThere && !phase.hasStopped ? depot.objectOf(record) : await this.#refuse();
      }
      const caller = gate.caller();
      const verdict = depot.hasMock(record.name) ? "go" : gate.verdict(record, caller);
      if (verdict === "go") return depot.objectOf(record);
      if (caller === "stop" || this.#change?.mayGoOn === false && caller === "start") {
        throw new InvalidError("hub", `The component ${quote(record.name)} is not running.`);
      }
      if (caller !== "start" && gate.isChanging) await gate.delay().wait();
      else await this.#starter.bringUp([record.name]);
    }
  }

  /** Queues a change. `revise` loads and checks it when its turn comes. */
  async change(revise: () => Promise<Revision>): Promise<void> {
    this.#refuseInside("restart another");
    await this.#plan();
    await this.#waitFor(this.#enqueue(revise));
  }

  /** Each failure to stop is thrown to one caller only. */
  async stop(): Promise<void> {
    const halting = this.#halt();
    // The stop waits for the `start` or `stop` that this is a part of.
    if (Work.of(this.#parts.hub).some(({ kind }) => kind === "start" || kind === "stop")) return;
    await this.#waitFor(halting);
    const errors = this.#stopper.takeErrors();
    if (errors.length > 0) throw new AggregateError(errors, errors.join("\n"));
  }

  async #startAll(): Promise<void> {
    const { phase, records, gate } = this;
    await this.#plan();
    while (phase.isOpen && gate.isChanging) await gate.delay().wait();
    if (phase.isOpen) {
      phase.reach("starting");
      await this.#starter.bringUp(records.plan.order());
    }
    if (!phase.isOpen) await this.#refuse();
    phase.reach("started");
  }

  /** It is not on the queue, so that an `onReady` function may await a change. */
  async #getReady(): Promise<void> {
    const { phase, records, gate } = this;
    for (const record of records.inHookOrder()) {
      while (phase.isOpen) {
        if (gate.isChanging) await gate.delay().wait();
        else if (this.#starter.hasReady(record)) await this.#starter.runReady(record, "ready");
        else break;
      }
    }
  }

  /** Puts a plan in force if there is none, or if a mock that it counted on has been taken away. */
  async #plan(): Promise<void> {
    const unplanned = () => this.depot.lapsedMocks().filter((name) => !this.#hasPlugin(name));
    if (this.#isPlanned && unplanned().length === 0) return;
    this.#planning ??= this.#enqueue(() =>
      this.#parts.plan(this.#isPlanned ? unplanned() : undefined)
    )
      .then(() => void (this.#isPlanned = true))
      .finally(() => this.#planning = undefined);
    await this.#waitFor(this.#planning);
  }

  #hasPlugin(name: string): boolean {
    return this.records.get(name).wanted.version !== undefined;
  }

  /** Notes that a component's `start` cannot end without another. */
  async #need(own: Start, { name }: ComponentRecord): Promise<void> {
    const starts = this.#starts;
    this.#starter.bringUp([name]);
    const other = starts.get(name);
    const loop = other && starts.chain(other, own);
    if (loop) {
      await atMost(own.over, UNAWAITED);
      if (!starts.isUnderWay(own)) return;
      throw new InvalidError(
        "hub",
        `These components wait for each other: ${chain([...loop, name])}.`,
      );
    }
    this.records.noteUse(own.name, name);
    if (other) starts.addNeed(own, other);
  }

  /** What the depot gives for a component that does not run. */
  #fetch(name: string): Promise<unknown> {
    if (this.#isPlanned) return this.get(name);
    return Promise.reject(new InvalidError("hub", "Ask the hub for a component, not its depot."));
  }

  async #enqueue(revise: () => Promise<Revision>): Promise<void> {
    // The new components are in no scope of the request that may have asked for this.
    const turn = this.#queue.then(() => within({ scopes: [] }, () => this.#apply(revise)));
    this.#queue = turn.catch(() => {});
    const refusal = await turn;
    if (this.phase.isOpen && refusal === undefined) return;
    if (refusal === undefined) return await this.#refuse();
    // If the last good version does not start either, the first error is still the news.
    if (this.phase.failure) {
      const errors = [await this.#refuse().catch((error) => error)];
      Object.assign(refusal, { errors });
    }
    throw refusal;
  }

  /** Gives the failure for which the change was undone, if it was. */
  async #apply(revise: () => Promise<Revision>): Promise<Exception | undefined> {
    const { phase, records, gate } = this;
    if (!phase.isOpen) return undefined;
    const stopped = deferred<undefined>();
    this.#stopLoading = () => stopped.resolve(undefined);
    const revision = await Promise.race([revise(), stopped.promise]);
    while (this.#starts.size > 0) await Promise.all(this.#starts.all().map(({ over }) => over));
    if (revision === undefined || !phase.isOpen) return undefined;

    const [starter, stopper] = [this.#starter, this.#stopper];
    const change = this.#change = new Change({ records, gate, phase, starter, stopper });
    const unused = await change.run(revision).finally(() => {
      this.#change = undefined;
      change.end();
    });
    if (phase.isOpen) await release(unused.values(), records.plan);
    return change.refusal;
  }

  #onFailure(record: ComponentRecord, error: Exception): void {
    // A failure while stopping is most likely the component giving up because it was told to.
    if (this.phase.isOpen) this.#parts.reporter.logged(error);
    if (!this.phase.isOpen || this.#change?.takesFailure(error)) {
      if (record.state === "starting") record.cancel();
      return;
    }
    record.fail(error);
    this.#halt(error);
  }

  #halt(failure?: Exception): Promise<void> {
    if (this.#halting) return this.#halting;
    this.#halting = this.#queue.then(async () => {
      await Promise.all(this.#starts.all().map(({ over }) => over));
      await this.#stopper.stopAll();
      await Promise.all([this.depot.close(), this.#parts.onStopped()]);
      // They go with the failure, so that `await using` does not bury it under a second error.
      const errors = failure ? this.#stopper.takeErrors() : [];
      if (errors.length > 0) Object.assign(failure!, { errors });
      this.phase.reach("stopped");
    });
    this.phase.reach("stopping", failure);
    this.#stopLoading?.();
    this.traffic.wake();
    this.#parts.onStopping();
    this.#starter.abortAll();
    return this.#halting;
  }

  /** Throws why the hub is no longer open, once a failure has been cleaned up after. */
  async #refuse(): Promise<never> {
    if (this.phase.failure && !this.#isInside()) await this.#waitFor(this.#halting!);
    throw this.phase.refusal();
  }

  /** Whether the caller is work that the queue waits for, and so cannot wait for the queue. */
  #isInside(): boolean {
    const caller = this.gate.caller();
    return caller === "start" || caller === "stop";
  }

  #refuseInside(what: string): void {
    if (!this.#isInside()) return;
    throw new InvalidError("hub", `A component cannot ${what} while it starts or stops.`);
  }

  #waitFor<T>(change: Promise<T>): Promise<T> {
    return this.traffic.waitFor(Work.of(this.#parts.hub), change);
  }
}
