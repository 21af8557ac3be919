// Each hook call, `start`, `onReady` and `stop` runs in an async context that names it. A context
// counts only until that piece of work has ended, so a timer that it leaves behind is an outsider.
import { type AsyncVariable, asyncVariable } from "../../internal/platform/async_variable.ts";

/**
 * `ready` is an `onReady` function that a change waits for as it does for a call. `changeReady` is
 * one that the change itself runs. `aside` is the hub's own code, and the host's listeners.
 */
export type WorkKind = "call" | "ready" | "changeReady" | "start" | "stop" | "aside";

/** The instance whose code a piece of work runs. */
export interface Owner {
  readonly name: string;
}

const NONE: readonly Work[] = [];
let innermost: AsyncVariable<Work> | undefined;

/** One piece of a hub's work. */
export class Work {
  readonly hub: object;
  readonly kind: WorkKind;
  readonly owner: Owner | undefined;
  /** For a call, the instance whose code made it. */
  readonly begunBy: Owner | undefined;
  /** For a call that a change held, the kind of step that let it through. */
  letInBy: "stop" | "ready" | undefined;
  /** The work that was under way around it when it began, innermost first. */
  #around: readonly Work[];
  #ended = false;

  constructor(hub: object, kind: WorkKind, owner?: Owner) {
    this.hub = hub;
    this.kind = kind;
    this.owner = owner;
    this.begunBy = kind === "call" ? Work.owner(hub) : undefined;
    // A `start` is no part of the call that asked for a restart, and nor are its timers.
    const around = Work.#underWay();
    this.#around = kind === "call" ? around : around.filter((work) => work.hub !== hub);
  }

  /** The work of this hub that the running code is a part of, innermost first. */
  static of(hub: object): readonly Work[] {
    const all = Work.#underWay();
    return all.length === 0 ? all : all.filter((work) => work.hub === hub);
  }

  /** The instance whose code is running, or set the timer or made the promise that is. */
  static owner(hub: object): Owner | undefined {
    const work = innermost?.get();
    return work?.hub === hub ? work.owner : undefined;
  }

  /** Runs `fn` as no part of any of this hub's work, whoever calls it. */
  static aside<T>(hub: object, fn: () => T): T {
    const work = new Work(hub, "aside");
    work.end();
    return work.run(() => fn());
  }

  /** Runs a listener of the call under way, as the code of that instance. */
  static asCodeOf<T>(hub: object, owner: Owner | undefined, fn: () => T): T {
    const work = new Work(hub, "call", owner);
    work.#ended = true;
    return work.run(fn);
  }

  static #underWay(): readonly Work[] {
    const current = innermost?.get();
    if (current === undefined) return NONE;
    if (current.#around.length === 0) return current.#ended ? NONE : [current];
    return [current, ...current.#around].filter((work) => !work.#ended);
  }

  run<T>(fn: (work: this) => T): T {
    return (innermost ??= asyncVariable()).run(this, fn);
  }

  /** The component that it is in, and those that it has yet to reach. */
  ahead(): string[] {
    return [this.owner!.name];
  }

  end(): void {
    this.#ended = true;
    // A call that sets the next one going would otherwise keep all before it alive.
    if (this.#around.length > 0) this.#around = this.#around.filter((work) => !work.#ended);
  }
}
