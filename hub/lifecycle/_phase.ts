import { InvalidError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";

type Milestone = "starting" | "started" | "ready" | "stopping" | "stopped";

/** How far the hub as a whole has come. It only goes forward, since a hub runs once. */
export class Phase {
  #reached = new Set<Milestone>();
  #failure: Exception | undefined;
  #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  /** Whether all components are wanted, and not only those that `get` asked for. */
  get wantsAll(): boolean {
    return this.#reached.has("starting");
  }

  /** Whether each component has had its turn to start. */
  get hasStarted(): boolean {
    return this.#reached.has("started");
  }

  /** Whether the first `start()` is under way, its `onReady` functions included. */
  get isStartingUp(): boolean {
    return this.wantsAll && !this.#reached.has("ready");
  }

  get isOpen(): boolean {
    return !this.#reached.has("stopping");
  }

  get hasStopped(): boolean {
    return this.#reached.has("stopped");
  }

  /** What stopped the hub, unless `stop` did. */
  get failure(): Exception | undefined {
    return this.#failure;
  }

  reach(milestone: Milestone, failure?: Exception): void {
    if (this.#reached.has(milestone)) return;
    this.#reached.add(milestone);
    this.#failure ??= failure;
    this.#onChange();
  }

  /** The error for a request that comes when the hub is stopping or has stopped. */
  refusal(): Exception {
    return this.#failure ??
      new InvalidError("hub", "This hub has been stopped. Make a new one to start again.");
  }
}
