// Each hook call, `start`, `onReady` and `stop` runs in an async context that names it. A context
// counts only until that piece of work has ended, so a timer that it leaves behind is an outsider.
import { type AsyncVariable, asyncVariable } from "../../internal/platform/async_variable.ts";

/**
 * `ready` is an `onReady` function that a change waits for as it does for a call. `changeReady` is
 * one that the change itself runs.
 */
export type WorkKind = "call" | "ready" | "changeReady" | "start" | "stop";

const NONE: readonly Work[] = [];
let innermost: AsyncVariable<Work> | undefined;

/** One piece of a hub's work. */
export class Work {
  readonly hub: object;
  readonly kind: WorkKind;
  /** The component whose `start`, `onReady` or `stop` it is. */
  readonly name: string | undefined;
  /** The work that was under way around it when it began, innermost first. */
  #around = NONE;
  #ended = false;

  constructor(hub: object, kind: WorkKind, name?: string) {
    this.hub = hub;
    this.kind = kind;
    this.name = name;
    // A `start` is no part of the call that asked for a restart, and nor are its timers.
    const around = Work.#underWay();
    this.#around = kind === "call" ? around : around.filter((work) => work.hub !== hub);
  }

  /** The work of this hub that the running code is a part of, innermost first. */
  static of(hub: object): Work[] {
    return Work.#underWay().filter((work) => work.hub === hub);
  }

  static #underWay(): readonly Work[] {
    const current = innermost?.get();
    if (current === undefined) return NONE;
    return [current, ...current.#around].filter((work) => !work.#ended);
  }

  run<T>(fn: (work: this) => T): T {
    return (innermost ??= asyncVariable()).run(this, fn);
  }

  /** The component that it is in, and those that it has yet to reach. */
  ahead(): string[] {
    return [this.name!];
  }

  end(): void {
    this.#ended = true;
  }
}
