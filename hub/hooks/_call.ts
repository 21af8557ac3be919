import { isThenable } from "../../internal/kinds.ts";
import { type Delay, refusals } from "../lifecycle/_gate.ts";
import type { HubState } from "../lifecycle/_state.ts";
import { Work } from "../lifecycle/_work.ts";
import type { Settled } from "../types.ts";
import type { Listener, Route } from "./_route.ts";

/** What is done with each result: kept, given back if there is one, passed on, or kept with errors. */
export type Form = "call" | "first" | "pipe" | "settle";

/** What a call needs of its hub. */
export interface CallHost {
  readonly state: HubState;
  /** The way on for a call that has reached some and has yet to reach others. */
  reroute(call: Call, rest: Listener[]): Route | Delay;
  /** What to throw for a listener's error. */
  failure(hook: string, listener: Listener, cause: unknown): unknown;
}

/** One async call of a hook. */
export class Call extends Work {
  /** The version of the state when it went on. */
  readonly since: number;
  /** For one of the calls of a broadcast, the only component that it is for. */
  only: string | undefined;
  #host: CallHost;
  #form: Form;
  #args: unknown[];
  #route: Route;
  /** The version of the state for which the route holds. */
  #version: number;
  /** The place in the route of the listener that is being called, or that last was. */
  #at = -1;
  #reached: Set<string> | undefined;
  #results: unknown[] = [];
  #promise: Promise<unknown> | undefined;

  constructor(host: CallHost, form: Form, route: Route, args: unknown[]) {
    super(host.state.hub, "call");
    this.#host = host;
    this.#form = form;
    this.#args = args;
    this.#route = route;
    // A result takes the first place, even if no value was given for it.
    if (form === "pipe" && args.length === 0) args.push(undefined);
    this.since = this.#version = host.state.version;
  }

  get hook(): string {
    return this.#route.hook;
  }

  /** It waits for a promise only once a listener has given one. */
  static perform(call: Call): Promise<unknown> {
    try {
      while (call.#hasNext()) {
        if (call.#version !== call.#host.state.version) return call.#promise = call.#finish();
        const result = call.#callNext();
        if (isThenable(result)) return call.#promise = call.#finish(result);
        if (call.#take(result)) break;
      }
    } catch (error) {
      call.end();
      ignoreIfRefusal(error, () => call.#promise!);
      return call.#promise = Promise.reject(error);
    }
    call.end();
    return Promise.resolve(call.#outcome());
  }

  /** Whether it has yet to reach this component, if that has the hook. */
  isDue(name: string): boolean {
    return !this.#reached?.has(name) && (this.only === undefined || this.only === name);
  }

  override ahead(): string[] {
    return this.#route.listeners.slice(Math.max(0, this.#at)).map(({ record }) => record.name);
  }

  /** `pending` is the last listener's promise. There is none if the gate must be asked first. */
  async #finish(pending?: unknown): Promise<unknown> {
    const host = this.#host;
    host.state.traffic.enter(this);
    try {
      let hasResult = pending !== undefined;
      while (true) {
        if (hasResult) {
          let result;
          try {
            result = await pending;
          } catch (cause) {
            result = this.#fail(cause);
          }
          if (this.#take(result)) break;
        }
        while (this.#hasNext() && this.#version !== host.state.version) {
          const delay = this.#reroute();
          if (delay) await delay.wait();
        }
        if (!this.#hasNext()) break;
        pending = this.#callNext();
        hasResult = true;
      }
      return this.#outcome();
    } catch (error) {
      ignoreIfRefusal(error, () => this.#promise!);
      throw error;
    } finally {
      this.end();
      host.state.traffic.leave(this);
    }
  }

  /** Asks the gate again for the rest of the way, and gives what that must wait for. */
  #reroute(): Delay | undefined {
    const { listeners } = this.#route;
    const reached = this.#reached ??= new Set();
    for (const { record } of listeners.slice(0, this.#at + 1)) reached.add(record.name);
    const way = this.#host.reroute(this, listeners.slice(this.#at + 1));
    if ("wait" in way) return way;
    this.#route = way;
    this.#at = -1;
    this.#version = this.#host.state.version;
  }

  #hasNext(): boolean {
    return this.#at + 1 < this.#route.listeners.length;
  }

  #callNext(): unknown {
    try {
      const { listeners, hook } = this.#route;
      return listeners[++this.#at]!.target[hook]?.(...this.#args);
    } catch (cause) {
      return this.#fail(cause);
    }
  }

  /** A listener's error ends the call, unless that is to settle. */
  #fail(cause: unknown): Rejection {
    const reason = this.#host.failure(this.#route.hook, this.#route.listeners[this.#at]!, cause);
    if (this.#form !== "settle") throw reason;
    return new Rejection(reason);
  }

  /** Takes one listener's result, and says whether it ends the call. */
  #take(result: unknown): boolean {
    const form = this.#form;
    if (form === "call") this.#results.push(result);
    else if (form === "settle") this.#results.push(this.#settled(result));
    else if (result === undefined) return false;
    else if (form === "pipe") this.#args[0] = result;
    else this.#results.push(result);
    return form === "first";
  }

  #settled(result: unknown): Settled<unknown> {
    const { name } = this.#route.listeners[this.#at]!.record;
    return result instanceof Rejection
      ? { name, status: "rejected", reason: result.reason }
      : { name, status: "fulfilled", value: result };
  }

  #outcome(): unknown {
    if (this.#form === "pipe") return this.#args[0];
    return this.#form === "first" ? this.#results[0] : this.#results;
  }
}

/**
 * Whoever awaits a call that was turned away gets the error. If nobody does, as with a timer's tick,
 * it must not end the process. The call's promise may be yet to be made.
 */
export function ignoreIfRefusal(error: unknown, call: () => Promise<unknown>): void {
  if (refusals.has(error as object)) queueMicrotask(() => call().catch(() => {}));
}

/** Stands for the result of a listener that has failed. */
class Rejection {
  constructor(readonly reason: unknown) {}
}
