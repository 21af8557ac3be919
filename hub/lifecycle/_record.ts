// The states of a component, and all that moves it from one to another.
import type { Exception } from "../../internal/exception.ts";
import type { Component } from "../config/_component.ts";
import type { Wanted } from "../plan/_plan.ts";
import type { Instance } from "./_instance.ts";

export type State = "off" | "idle" | "starting" | "running" | "stopping" | "failed";

/** Where each state can lead, and by which method. */
const MOVES: Record<State, State[]> = {
  // Switched off. `want` switches it on.
  off: ["idle"],
  // Not asked for yet, or stopped. `want` switches it off, and `begin` starts it.
  idle: ["off", "starting"],
  // It ends with `started`, `fail`, or `cancel` if the start is no longer wanted.
  starting: ["running", "failed", "idle"],
  // `stop`, or `fail` if its `onReady` does.
  running: ["stopping", "failed"],
  // `stop` ends it, however that went.
  stopping: ["idle"],
  failed: [],
};

/** One component: what is wanted of it, its state, its live instance and its last error. */
export class ComponentRecord {
  readonly name: string;
  #wanted: Wanted;
  #state: State;
  #instance: Instance | undefined;
  #lastObject: unknown;
  #error: Exception | undefined;
  #onMove: (record: ComponentRecord) => void;

  constructor(wanted: Wanted, onMove: (record: ComponentRecord) => void) {
    this.name = wanted.component.name;
    this.#wanted = wanted;
    this.#state = wanted.component.enabled ? "idle" : "off";
    this.#onMove = onMove;
  }

  get state(): State {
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

  get error(): Exception | undefined {
    return this.#error;
  }

  /** Changes what is wanted. A live instance stays as it was built. */
  want(wanted: Wanted): void {
    this.#wanted = wanted;
    if (!wanted.component.enabled) this.#move("off");
    else if (this.#state === "off") this.#move("idle");
  }

  begin(instance: Instance): void {
    this.#instance = instance;
    this.#move("starting");
  }

  started(): void {
    this.#lastObject = this.#instance!.object;
    this.#move("running");
  }

  cancel(): void {
    this.#instance = undefined;
    this.#move("idle");
  }

  /** An instance that had started stays until `stop`, since others may still hold it. */
  fail(error: Exception): void {
    if (this.#state === "starting") this.#instance = undefined;
    this.#move("failed", error);
  }

  /** Stops the instance, and gives what went wrong. A component that has failed stays so. */
  async stop(): Promise<Exception[]> {
    const instance = this.#instance!;
    if (this.#state === "running") this.#move("stopping");
    const errors = await instance.stop(this.component.stopTimeout);
    this.#instance = undefined;
    if (this.#state === "stopping") this.#move("idle");
    return errors;
  }

  #move(state: State, error?: Exception): void {
    if (state === this.#state) return;
    if (!MOVES[this.#state].includes(state)) {
      throw new Error(`A component cannot go from ${this.#state} to ${state}. This is a bug.`);
    }
    this.#state = state;
    this.#error = error;
    this.#onMove(this);
  }
}
