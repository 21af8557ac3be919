// All that the parts of a hub's lifecycle share. The other files here are functions over it.
import { InvalidError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";
import type { Reporter } from "../_reporter.ts";
import { Roster } from "../hooks/_roster.ts";
import type { Edits } from "../plan/_plan.ts";
import { EarlyCalls } from "./_early_calls.ts";
import type { HubDepot } from "./_hub_depot.ts";
import type { Instance } from "./_instance.ts";
import type { ComponentRecord, Outage } from "./_record.ts";
import { Records } from "./_records.ts";
import { Starts } from "./_starts.ts";
import { Traffic } from "./_traffic.ts";

/** What a change is to do. It has been loaded and checked. */
export interface Revision {
  edits?: Edits;
  /** The components to stop, with all that hold them, and to start anew if they are then on. */
  restart?: string[];
  /** The components to stop and to leave so. Those that hold them start anew if they can. */
  stop?: string[];
  /** The components whose failure undoes the change, as that of any that is not optional does. */
  vital?: string[];
  /** Whether it follows from a failure, and so has no good state to go back to. */
  isRecovery?: boolean;
  /** Whether it is a retry that no call waits for, and so gives way to a recovery that one may. */
  givesWay?: boolean;
  /** The last step, once all has started. If it rejects, the change is undone. */
  save?(): Promise<void>;
  /** Runs once the change has been made for good. */
  commit?(): void;
}

/** Loads and checks a change when its turn has come. */
export type Revise = () => Revision | Promise<Revision>;

/** A change that is stopping or starting components. */
export interface Change {
  revision: Revision;
  /** Each component that it has touched, with its outage from before, if it had one. */
  before: Map<string, Outage | undefined>;
  /** The components that it has given a turn to start. */
  started: Set<string>;
  /**
   * While it is `saving`, a component's failure no longer undoes it. On the way `back` a failure
   * leads to another try, and on the `lastTry` it does not.
   */
  stage: "forward" | "saving" | "back" | "lastTry";
  /** The failure for which it is being undone, if it is. */
  refusal?: Exception;
}

/** A `stop` or an `onReady` function that a change is waiting for. */
export interface Step {
  kind: "stop" | "ready";
  record: ComponentRecord;
  /** Whether the component has `wants: "*"`, as a server should. */
  isLast: boolean;
  /** The version of the state when the `onReady` function began, or for a `stop` the instance. */
  since: number;
  /** Whether it has taken so long that it may be waiting for a call that is held. */
  isOverdue: boolean;
}

/** A component that calls are held back from, and what it was when that began. */
export interface Held {
  record: ComponentRecord;
  object: unknown;
  wasRunning: boolean;
  /** Whether it has run at any time since. */
  hasRun: boolean;
  /** Whether calls went on without it. */
  wasLeftOut: boolean;
  /** Whether the change has started it anew, and so may yet refuse its instance. */
  isOnTrial: boolean;
}

/** What the lifecycle asks of the layers above it. */
export interface Above {
  /** Loads and checks every component, or else only these. */
  plan(names?: string[]): Promise<Revision>;
  /** Says how to start a dead component again, and first checks its code if that has changed. */
  revive(record: ComponentRecord): Promise<Revision>;
  /** Queues a change. A failure needs this, and is itself found by a change. */
  enqueue(revise: Revise): Promise<unknown>;
  onMove(record: ComponentRecord): void;
  onStopping(): void;
  /** Runs after the last component has stopped. */
  onStopped(): Promise<void>;
}

/** How far the hub as a whole has come. It only goes forward, since a hub runs once. */
type Milestone = "planned" | "starting" | "started" | "ready" | "stopping" | "stopped";

export class HubState {
  readonly records: Records;
  readonly roster: Roster;
  readonly traffic: Traffic = new Traffic();
  readonly starts: Starts = new Starts(() => this.earlyCalls.review());
  readonly earlyCalls: EarlyCalls;
  /** It differs whenever an earlier answer of the gate may no longer hold. */
  version = 0;

  /** Resolves when the changes that have been asked for so far are over. */
  queue: Promise<unknown> = Promise.resolve();
  /** Ends what the queue is waiting for: a change that is loading, or a pause. */
  interrupt: (() => void) | undefined;
  /** How many changes have waited too long in the queue, while a call or an operator waits for them. */
  urgent = 0;
  /** Puts off the retry that is loading, if that gives way to them. */
  putOffRetry: (() => void) | undefined;
  change: Change | undefined;
  step: Step | undefined;
  /** By name, the components that the change or the hub's stop keeps new calls from. */
  readonly held = new Map<string, Held>();
  /** The instances that are in their `start` or an `onReady` function. */
  readonly busy = new Set<Instance>();
  readonly retryTimers = new Set<ReturnType<typeof setTimeout>>();
  /** By component, the failures to stop that no caller has been given yet. */
  readonly stopErrors = new Map<string, Exception[]>();

  /** Each of these three is shared by all who ask while it is under way. */
  planning: Promise<void> | undefined;
  readying: Promise<void> | undefined;
  halting: Promise<void> | undefined;
  /** What stopped the hub, unless `stop` did. */
  failure: Exception | undefined;
  #reached = new Set<Milestone>();

  constructor(
    readonly hub: object,
    readonly reporter: Reporter,
    readonly depot: HubDepot,
    readonly above: Above,
  ) {
    this.records = new Records((record) => this.#onMove(record), (names) => this.#onEdit(names));
    this.roster = new Roster(this.records, depot);
    this.earlyCalls = new EarlyCalls(this.starts, reporter.loud.warn);
  }

  reach(milestone: Milestone): void {
    if (!this.has(milestone)) this.version++;
    this.#reached.add(milestone);
  }

  /**
   * `planned`: the plugins have been loaded and checked. `starting`: all components are wanted, and
   * not only those that `get` asked for. `started`: each has had its turn to start. `ready`: their
   * `onReady` functions have run.
   */
  has(milestone: Milestone): boolean {
    return this.#reached.has(milestone);
  }

  get isOpen(): boolean {
    return !this.has("stopping");
  }

  /** Whether more may be started, which it may not once the change or the whole hub has failed. */
  get mayStart(): boolean {
    return this.isOpen && this.change?.refusal === undefined;
  }

  /** The error for a request that comes when the hub is stopping or has stopped. */
  refusal(what = "It begins nothing new."): Exception {
    const info = this.has("stopped")
      ? "This hub has been stopped. Make a new one to start again."
      : `This hub has been stopped, and is still shutting down. ${what}`;
    return this.failure ?? new InvalidError("hub", info);
  }

  #onMove(record: ComponentRecord): void {
    if (record.state === "running") {
      this.roster.update(record);
      if (this.held.has(record.name)) this.held.get(record.name)!.hasRun = true;
    }
    this.depot.mirror(record);
    if (!record.isJoining) this.above.onMove(record);
    this.version++;
  }

  #onEdit(names: string[]): void {
    for (const name of names) if (this.records.plan.isOn(name)) this.depot.declare(name);
    this.roster.forget();
    this.version++;
  }
}
