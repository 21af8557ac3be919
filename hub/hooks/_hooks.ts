import type { LogLike } from "../../base/log_like.ts";
import { isAwaitedBy } from "../../internal/awaited.ts";
import {
  asPartOf,
  context,
  everInjected,
  injectionChanges,
  isPartOf,
} from "../../internal/context.ts";
import { InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { isObject, isThenable } from "../../internal/kinds.ts";
import { check, TEXT } from "../../internal/options.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { Runner } from "../lifecycle/_runner.ts";
import { type Caller, callerFor } from "./_unrolled.ts";

/** Hook names may come from requests, and each is remembered. */
const MAX_HOOKS = 4096;

type Method = (...args: unknown[]) => unknown;

/** A component that has a hook. */
interface Listener {
  name: string;
  component: Record<string, Method>;
}

/** What is done with each result: kept, given back if there is one, or passed on. */
export type Form = "call" | "first" | "pipe";

/** One async call of a hook. */
export class Call {
  readonly results: unknown[] = [];
  next = 0;
  over: Promise<unknown> | undefined;

  /** Whether the code of that listener can tell that it is a part of this call. */
  marked = false;

  constructor(
    readonly form: Form,
    readonly hook: string,
    readonly args: unknown[],
    public listeners: Listener[],
  ) {}
}

/** Calls hooks on the components that are running. */
export class HookCaller {
  /** The calls that have had to wait for a listener, and are not over. */
  readonly underWay = new Set<Call>();
  /** Gives what a call must wait for, if a restart has taken down a component that it could reach. */
  gate: ((names: string[], marked: boolean) => Promise<void> | undefined) | undefined;
  /** Set during a restart, which must know a call from inside another. It is too slow to do always. */
  marking = false;
  #listeners = new Map<string, Listener[]>();
  /** By hook and by the number of arguments. */
  #callers = new Map<string, Caller[]>();
  /** The last of those, since most calls are of the same hook as the one before. */
  #last: { hook: string; count: number; caller: Caller } | undefined;
  #injections = -1;
  #changes = 0;
  #runner: Runner;

  constructor(runner: Runner, readonly wrapErrors: boolean, readonly log: LogLike | undefined) {
    this.#runner = runner;
    runner.onChange = () => this.forget();
  }

  forget(): void {
    this.#changes++;
    this.#last = undefined;
    if (this.#listeners.size === 0) return;
    this.#listeners.clear();
    this.#callers.clear();
  }

  /** The components that have the hook, in order. It is worked out once for as long as they stay. */
  listeners(hook: string): Listener[] {
    if (everInjected && context().injections.length > 0) return this.#find(hook);
    if (this.#injections !== injectionChanges) {
      this.#injections = injectionChanges;
      this.forget();
    }
    let listeners = this.#listeners.get(hook);
    if (listeners === undefined) {
      if (this.#listeners.size >= MAX_HOOKS) this.forget();
      this.#listeners.set(hook, listeners = this.#find(hook));
    }
    return listeners;
  }

  /** Whether the caller is a hook, whose call a restart may be waiting for. */
  calledFromHook(): boolean {
    return isPartOf((work) => this.underWay.has(work as Call));
  }

  /** Whether some call waits for the caller. It does not say which, but needs no marking. */
  awaitsCaller(): boolean {
    return isAwaitedBy(this.#awaitListeners.name);
  }

  /** It is async only if a listener is. */
  run(form: Form, hook: string, args: unknown[]): unknown {
    const call = new Call(form, hook, args, this.listeners(hook));
    while (call.next < call.listeners.length) {
      const result = this.#callNext(call);
      if (isThenable(result)) return call.over = this.#awaitListeners(call, result);
      if (take(call, result)) return result;
    }
    return outcome(call);
  }

  runSync(hook: string, args: unknown[]): unknown[] {
    const last = this.#last;
    const holds = last !== undefined && last.hook === hook && last.count === args.length &&
      this.#injections === injectionChanges && !everInjected;
    return (holds ? last.caller : this.#callerOf(hook, args.length))(args);
  }

  #callerOf(hook: string, count: number): Caller {
    const listeners = this.listeners(hook);
    const make = () =>
      callerFor({
        components: listeners.map(({ component }) => component),
        hook,
        check: (at, result) =>
          isThenable(result) && this.#refusePromise(hook, listeners[at]!.name, result),
        failure: (at, cause) => this.#failure(hook, listeners[at]!.name, cause),
      }, count);
    // With a mock of `withInjection`, the listeners are this caller's alone.
    if (listeners !== this.#listeners.get(hook)) return make();
    if (!this.#callers.has(hook)) this.#callers.set(hook, []);
    const caller = this.#callers.get(hook)![count] ??= make();
    this.#last = { hook, count, caller };
    return caller;
  }

  #callNext(call: Call): unknown {
    const { hook, args } = call;
    const { name, component } = call.listeners[call.next++]!;
    try {
      call.marked = this.marking;
      if (this.marking) return asPartOf(call, () => component[hook]?.(...args));
      return args.length === 1 ? component[hook]?.(args[0]) : component[hook]?.(...args);
    } catch (cause) {
      throw this.#failure(hook, name, cause);
    }
  }

  async #awaitListeners(call: Call, pending: PromiseLike<unknown>): Promise<unknown> {
    const { hook } = call;
    let changes = this.#changes;
    this.underWay.add(call);
    try {
      for (let result: unknown = pending;;) {
        try {
          result = await result;
        } catch (cause) {
          throw this.#failure(hook, call.listeners[call.next - 1]!.name, cause);
        }
        if (take(call, result)) return result;

        if (call.next === call.listeners.length) return outcome(call);
        if (changes !== this.#changes) changes = await this.#catchUp(call);
        result = this.#callNext(call);
      }
    } finally {
      this.underWay.delete(call);
    }
  }

  /** A restart that could not wait for this call has replaced components that it has yet to reach. */
  async #catchUp(call: Call): Promise<number> {
    const rest = call.listeners.slice(call.next);
    await this.gate?.(rest.map(({ name }) => name), call.marked);
    call.listeners = call.listeners.map((old) => {
      const component = this.#component(old.name) as Listener["component"] | undefined;
      return component ? { ...old, component } : old;
    });
    return this.#changes;
  }

  #find(hook: string): Listener[] {
    checkHook(hook);
    return [...this.#runner.plan.keys()].flatMap((name) => {
      const component = this.#component(name);
      return isObject(component) && typeof component[hook] === "function"
        ? { name, component } as Listener
        : [];
    });
  }

  #component(name: string): unknown {
    return this.#runner.depot.injection(name) ?? this.#runner.running.get(name)?.component;
  }

  #where(hook: string, name: string): string {
    const { typeAsWritten } = this.#runner.plan.get(name)!.component;
    return `The hook ${quote(hook)} failed in ${quote(name)} (plugin ${quote(typeAsWritten)})`;
  }

  #failure(hook: string, name: string, cause: unknown): unknown {
    if (this.wrapErrors) return this.#runner.error(Exception, this.#where(hook, name), cause);
    this.log?.error(`hub error - ${this.#where(hook, name)}: ${messageOf(cause)}`);
    return cause;
  }

  #refusePromise(hook: string, name: string, promise: PromiseLike<unknown>): never {
    promise.then(undefined, () => {});
    const cause = new Error("It gave a promise, which callSync cannot wait for. Use call.");
    throw this.#runner.error(InvalidError, this.#where(hook, name), cause);
  }
}

export function checkHook(hook: string): void {
  check("hub", "The name of a hook", hook, TEXT);
  if (hook === "start" || hook === "stop" || hook in Object.prototype) {
    throw new InvalidError("hub", `${quote(hook)} cannot be a hook.`);
  }
}

/** Takes one listener's result, and says whether it ends the call. */
function take({ form, results, args }: Call, result: unknown): boolean {
  if (form === "call") results.push(result);
  else if (result === undefined) return false;
  else if (form === "pipe") args[0] = result;
  return form === "first";
}

function outcome({ form, results, args }: Call): unknown {
  return form === "call" ? results : form === "pipe" ? args[0] : undefined;
}
