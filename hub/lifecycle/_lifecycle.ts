import { outlastRequest } from "../../internal/context.ts";
import { InvalidError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";
import { firstFew, quote } from "../../internal/quote.ts";
import { atMost } from "../../internal/timeout.ts";
import type { Reporter } from "../_reporter.ts";
import { Roster } from "../hooks/_roster.ts";
import { isTried } from "../plan/_plan.ts";
import type { Revision } from "./_change.ts";
import { EarlyCalls } from "./_early_calls.ts";
import { Failures } from "./_failures.ts";
import { Gate } from "./_gate.ts";
import { Getter, UNAWAITED } from "./_getter.ts";
import { HubDepot } from "./_hub_depot.ts";
import { Phase } from "./_phase.ts";
import { Queue, type Revise } from "./_queue.ts";
import type { ComponentRecord } from "./_record.ts";
import { Records } from "./_records.ts";
import { Starter } from "./_starter.ts";
import { Starts } from "./_starts.ts";
import { Stopper } from "./_stopper.ts";
import { Traffic } from "./_traffic.ts";
import { Work } from "./_work.ts";

export interface LifecycleParts {
  hub: object;
  reporter: Reporter;
  /** Whether all the components are known before any plugin is listed. */
  strictKeys: boolean;
  /** Loads and checks every component that is not yet, or else only these. */
  plan(names?: string[]): Promise<Revision>;
  /** Hears that whom a hook reaches may have changed. */
  onChange(): void;
  /** Hears that a component's state has changed. */
  onMove(record: ComponentRecord): void;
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
  readonly failures: Failures;
  #parts: LifecycleParts;
  #getter: Getter;
  #starter: Starter;
  #stopper: Stopper;
  #queue: Queue;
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
      isDue: (name) => ["idle", "starting"].includes(this.records.find(name)?.state ?? ""),
    });
    const records = this.records = new Records({
      onMove: (record) => {
        if (record.state === "running") roster.update(record);
        depot.mirror(record);
        failures.onMove(record);
        parts.onMove(record);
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
    const starts = new Starts(() => earlyCalls.review());
    const earlyCalls: EarlyCalls = new EarlyCalls(starts, reporter.loud.warn);
    const start = () => this.start();
    const gate = this.gate = new Gate({
      hub,
      phase,
      traffic,
      starts,
      earlyCalls,
      roster,
      depot,
      reporter,
      start,
      onChange,
    });
    const failures: Failures = this.failures = new Failures({
      phase,
      records,
      gate,
      reporter,
      change: () => this.#queue.change,
      recover: async (revise) => void await this.#queue.add(revise),
      halt: (failure) => this.#halt(failure),
    });
    const stopper = this.#stopper = new Stopper({ records, traffic, gate, phase });
    const mayGoOn = () => phase.isOpen && (this.#queue.change?.mayGoOn ?? true);
    const starter = this.#starter = new Starter({
      hub,
      records,
      starts,
      traffic,
      depot,
      reporter,
      failures,
      mayGoOn,
    });
    this.#getter = new Getter({ phase, records, gate, depot, starts, starter, mayGoOn });
    const onCommit = (revision: Revision) => {
      failures.onCommit(revision);
      revision.commit?.();
    };
    this.#queue = new Queue({ hub, records, gate, phase, starts, starter, stopper, onCommit });
  }

  /** Whether the plugins have been loaded, and their links and arguments checked. */
  get isPlanned(): boolean {
    return this.#isPlanned;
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
    if (phase.isOpen && !gate.isInside()) await this.#plan();
    const found = await this.#getter.get(asked);
    if (found) return found.object;
    // While the hub stops, those that still run may still be asked for.
    const record = records.switchedOn(asked);
    const isThere = depot.hasMock(record.name) || record.state === "running";
    return isThere && !phase.hasStopped ? depot.objectOf(record) : await this.#refuse();
  }

  /** Queues a change. `what` are the words for it, as in "cannot restart another". */
  async change(what: string, revise: Revise, { needsPlan = false } = {}): Promise<void> {
    this.#refuseInside(what);
    // Both join the queue at once, so that no change which is asked for later comes between.
    const planning = needsPlan ? this.#plan() : undefined;
    const change = this.#enqueue(async () => {
      await planning;
      return await revise();
    });
    await this.#waitFor(Promise.all([planning, change]));
  }

  /** Each failure to stop is thrown to one caller only. */
  async stop(): Promise<void> {
    const halting = this.#halt();
    // The stop waits for the `start` or `stop` that this is a part of.
    if (Work.of(this.#parts.hub).some(({ kind }) => kind === "start" || kind === "stop")) return;
    await this.#waitFor(halting);
    const errors = this.#stopper.takeErrors();
    if (errors.length > 0) throw new AggregateError(errors, firstFew(errors));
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
    phase.reach("ready");
  }

  /** Puts a plan in force if there is none, or if a mock that it counted on has been taken away. */
  async #plan(): Promise<void> {
    const unplanned = () =>
      this.depot.lapsedMocks().filter((name) => !isTried(this.records.get(name).wanted));
    if (this.#isPlanned && unplanned().length === 0) return;
    const revise = async () => ({
      ...await this.#parts.plan(this.#isPlanned ? unplanned() : undefined),
      commit: () => this.#isPlanned = true,
    });
    await this.#waitFor(
      this.#planning ??= this.#enqueue(revise).finally(() => this.#planning = undefined),
    );
  }

  /** What the depot gives for a component that does not run. */
  #fetch(name: string): Promise<unknown> {
    if (this.#isPlanned) return this.get(name);
    return Promise.reject(new InvalidError("hub", "Ask the hub for a component, not its depot."));
  }

  async #enqueue(revise: Revise): Promise<void> {
    const refusal = await this.#queue.add(revise);
    if (this.phase.isOpen && refusal === undefined) return;
    if (refusal === undefined) return await this.#refuse();
    // If the last good version does not start either, its failure goes in the first one's `errors`.
    if (this.phase.failure) {
      const errors = [await this.#refuse().catch((error) => error)];
      Object.assign(refusal, { errors });
    }
    throw refusal;
  }

  #halt(failure?: Exception): Promise<void> {
    if (this.#halting) return this.#halting;
    this.#halting = this.#queue.close().then(async () => {
      await this.#stopper.stopAll();
      await Promise.all([this.depot.close(), this.#parts.onStopped()]);
      // They go with the failure, so that `await using` does not bury it under a second error.
      const errors = failure ? this.#stopper.takeErrors() : [];
      if (errors.length > 0) Object.assign(failure!, { errors });
      this.phase.reach("stopped");
    });
    this.phase.reach("stopping", failure);
    this.failures.close();
    this.traffic.wake();
    this.#parts.onStopping();
    this.#starter.abortAll();
    return this.#halting;
  }

  /** Throws why the hub is no longer open, once a failure has been cleaned up after. */
  async #refuse(): Promise<never> {
    if (this.phase.failure && !this.gate.isInside()) await this.#waitFor(this.#halting!);
    throw this.phase.refusal();
  }

  #refuseInside(what: string): void {
    if (!this.gate.isInside()) return;
    throw new InvalidError("hub", `A component cannot ${what} while it starts or stops.`);
  }

  #waitFor<T>(change: Promise<T>): Promise<T> {
    return this.traffic.waitFor(Work.of(this.#parts.hub), outlastRequest(change));
  }
}
