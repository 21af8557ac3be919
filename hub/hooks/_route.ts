import type { ComponentRecord } from "../lifecycle/_record.ts";
import {
  type Caller,
  callerFor,
  type Dispatch,
  dispatchFor,
  type Parts,
  plainDispatch,
} from "./_unrolled.ts";

/** Making code for a route costs about as much as this many calls gain by it. */
const HOT = 100;

/** A component that has a hook. */
export interface Listener {
  record: ComponentRecord;
  object: Parts["components"][number];
}

/** The listeners of one hook, for as long as they stay the same, and the fastest way to call them. */
export class Route {
  readonly hook: string;
  readonly listeners: Listener[];
  #objects: Parts["components"];
  #plain: Dispatch;
  #calls = 0;
  /** These are by the number of arguments. */
  #dispatches: Dispatch[] = [];
  #syncCallers: Caller[] = [];

  constructor(hook: string, listeners: Listener[]) {
    this.hook = hook;
    this.listeners = listeners;
    this.#objects = listeners.map(({ object }) => object);
    this.#plain = plainDispatch(this.#objects, hook);
  }

  dispatch(count: number): Dispatch {
    if (this.#calls < HOT) {
      this.#calls++;
      return this.#plain;
    }
    return this.#dispatches[count] ??= dispatchFor(this.#objects, this.hook, count);
  }

  syncCaller(count: number, handlers: Pick<Parts, "check" | "failure">): Caller {
    const parts = { components: this.#objects, hook: this.hook, ...handlers };
    return this.#syncCallers[count] ??= callerFor(parts, count);
  }
}
