import type { HookObject, Listener } from "./_listener.ts";
import {
  callerFor,
  type Dispatch,
  dispatchFor,
  type Parts,
  plainDispatch,
  type SyncCaller,
} from "./_unrolled.ts";

/** Making code for a route costs about as much as this many calls gain by it. */
const HOT = 100;

/** The listeners of one hook, for as long as they stay the same, and the fastest way to call them. */
export class Route {
  readonly hook: string;
  readonly listeners: Listener[];
  #targets: HookObject[];
  #plain: Dispatch;
  #calls = 0;
  /** These are by the number of arguments. */
  #dispatches: Dispatch[] = [];
  #syncCallers: SyncCaller[] = [];

  constructor(hook: string, listeners: Listener[]) {
    this.hook = hook;
    this.listeners = listeners;
    this.#targets = listeners.map(({ target }) => target);
    this.#plain = plainDispatch(this.#targets, hook);
  }

  dispatch(count: number): Dispatch {
    if (this.#calls < HOT) {
      this.#calls++;
      return this.#plain;
    }
    return this.#dispatches[count] ??= dispatchFor(this.#targets, this.hook, count);
  }

  syncCaller(count: number, handlers: Pick<Parts, "check" | "failure">): SyncCaller {
    const parts = { components: this.#targets, hook: this.hook, ...handlers };
    return this.#syncCallers[count] ??= callerFor(parts, count);
  }
}
