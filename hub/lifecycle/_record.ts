// The states of a component, and all that moves it from one to another.
import type { Exception } from "../../internal/exception.ts";
import type { Component } from "../config/_component.ts";
import type { Wanted } from "../plan/_plan.ts";
import type { ComponentState, ComponentStatus } from "../types.ts";
import type { Instance } from "./_instance.ts";

/** Where each state can lead, and by which method. */
const MOVES: Record<ComponentState, ComponentState[]> = {
  // Switched off. `want` switches it on, and fails it if its plugin cannot be used.
  off: ["idle", "failed"],
  // Not asked for yet, or stopped. `begin` starts it, and `goDown` says why it cannot start.
  idle: ["off", "starting", "waiting", "failed"],
  // It ends with `started`, `goDown`, or `cancel` if the start is no longer wanted.
  starting: ["running", "failed", "idle"],
  // It ends with `stop`, or with `goDown` if it dies.
  running: ["stopping", "failed"],
  // `stop` ends it, however that went.
  stopping: ["idle"],
  // An optional component, of which a need is off or down. It leaves as an idle one does.
  waiting: ["off", "starting", "failed"],
  // So does one that has failed, at a retry or when the operator restarts it.
  failed: ["off", "starting", "waiting", "failed"],
};

/** Why a component that is switched on does not run. */
export interface Outage {
  state: "waiting" | "failed";
  error: Exception;
  /** Whether the fault is that of a component that it needs. */
  isBlocked?: boolean;
  /** When the one at fault is to be started again, if it is. */
  retryAt?: number;
}

/** One component: what is wanted of it, its state, its live instance and its last error. */
export class ComponentRecord {
  readonly name: string;
  /** How many retries it has had in a row. */
  retries = 0;
  /** How many calls of its hooks have failed, in all its instances. */
  failedCalls = 0;
  /** The message of the fault that keeps it from starting, once that is logged. */
  loggedFault: string | undefined;
  #wanted: Wanted;
  #state: ComponentState;
  #instance: Instance | undefined;
  #lastObject: unknown;
  #outage: Outage | undefined;
  #isJoining = false;
  #since = Date.now();
  #starts = 0;
  #startMs: number | undefined;
  #onMove: (record: ComponentRecord) => void;

  constructor(wanted: Wanted, onMove: (record: ComponentRecord) => void) {
    this.name = wanted.component.name;
    this.#wanted = wanted;
    this.#state = wanted.component.enabled ? "idle" : "off";
    this.#onMove = onMove;
  }

  get state(): ComponentState {
    return this.#state;
  }

  get wanted(): Wanted {
    return this.#wanted;
  }

  get component(): Component {
    return this.#wanted.component;
  }

  /** The instance that is starting, or that has started and has yet to be stopped. */
  get instance(): Instance | undefined {
    return this.#instance;
  }

  /** The object that runs or that last ran, which tells what hooks the component has. */
  get lastObject(): unknown {
    return this.#lastObject;
  }

  /** It has one just while it is waiting or failed. */
  get outage(): Outage | undefined {
    return this.#outage;
  }

  /** Whether it runs, but counts as `starting` to outsiders until the retry that started it is over. */
  get isJoining(): boolean {
    return this.#isJoining && this.#state === "running";
  }

  status(): ComponentStatus {
    const failure = this.#state === "failed" ? this.#outage : undefined;
    const version = this.#wanted.manifestVersion;
    return {
      state: this.isJoining ? "starting" : this.#state,
      type: this.component.typeAsWritten,
      optional: this.component.optional,
      error: failure?.error,
      since: this.#since,
      startMs: this.#startMs,
      restarts: Math.max(0, this.#starts - 1),
      ...failure?.retryAt !== undefined && { retryAt: failure.retryAt },
      ...version !== undefined && { version },
      ...this.#starts > 0 && { failedCalls: this.failedCalls },
    };
  }

  /** Changes what is wanted. A live instance stays as it was built. */
  want(wanted: Wanted): void {
    this.#wanted = wanted;
    if (!wanted.component.enabled) this.#move("off");
    else if (wanted.fault) this.goDown({ state: "failed", error: wanted.fault });
    else if (this.#state === "off") this.#move("idle");
  }

  /** It is no longer one of the hub's components. */
  remove(): void {
    this.#move("off");
  }

  begin(instance: Instance): void {
    this.#instance = instance;
    this.#starts++;
    this.#move("starting");
  }

  started(ms: number, isJoining: boolean): void {
    this.#isJoining = isJoining;
    this.#lastObject = this.#instance!.object;
    this.#startMs = ms;
    this.#move("running");
  }

  join(): void {
    if (!this.isJoining) return;
    this.#isJoining = false;
    this.#since = Date.now();
    this.#onMove(this);
  }

  cancel(): void {
    this.#instance = undefined;
    this.#move("idle");
  }

  /** An instance that had started stays until `stop`, since others may still hold it. */
  goDown(outage: Outage): void {
    if (this.#state === "starting") this.#instance = undefined;
    this.#move(outage.state, outage);
  }

  /**
   * Stops the instance, and gives what went wrong. A component that has failed stays so. `first` runs
   * once no new call can reach it.
   */
  async stop(first?: () => Promise<void>): Promise<Exception[]> {
    const instance = this.#instance!;
    if (this.#state === "running") this.#move("stopping");
    if (first) await first();
    const errors = await instance.stop(this.component.stopTimeout);
    this.#instance = undefined;
    if (this.#state === "stopping") this.#move("idle");
    return errors;
  }

  #move(state: ComponentState, outage?: Outage): void {
    const [from, before] = [this.#state, this.#outage];
    this.#outage = outage;
    if (state === from && (state !== "failed" || isSame(before!, outage!))) return;
    if (!MOVES[from].includes(state)) {
      throw new Error(`A component cannot go from ${from} to ${state}. This is a bug.`);
    }
    this.#state = state;
    this.#since = Date.now();
    this.#onMove(this);
  }
}

function isSame(one: Outage, other: Outage): boolean {
  return one.error.message === other.error.message && one.retryAt === other.retryAt;
}
