import { everInjected, injectionChanges } from "../../internal/context.ts";
import { InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { isObject, isThenable } from "../../internal/kinds.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { Reporter } from "../_reporter.ts";
import type { Delay, Gate } from "../lifecycle/_gate.ts";
import type { HubDepot } from "../lifecycle/_hub_depot.ts";
import type { ComponentRecord } from "../lifecycle/_record.ts";
import type { Traffic } from "../lifecycle/_traffic.ts";
import type { Owner } from "../lifecycle/_work.ts";
import { Call, type CallHost, type Form } from "./_call.ts";
import { type HookObject, type Listener, listenerFor } from "./_listener.ts";
import { checkHook, MAX_HOOKS } from "./_names.ts";
import { hasOwnMocks } from "./_roster.ts";
import { Route } from "./_route.ts";
import type { SyncCaller } from "./_unrolled.ts";

export interface CallerParts {
  hub: object;
  gate: Gate;
  traffic: Traffic;
  depot: HubDepot;
  reporter: Reporter;
  wrapErrors(): boolean;
}

/** Calls hooks on whom the gate says, and remembers its answers for as long as they hold. */
export class HookCaller implements CallHost {
  readonly hub: object;
  readonly traffic: Traffic;
  #parts: CallerParts;
  #version = 0;
  #routes = new Map<string, Route>();
  #throwers = new WeakMap<object, Owner>();
  #injections = injectionChanges;
  /** Most calls of `callSync` are of the same hook as the one before. */
  #last: { hook: string; count: number; caller: SyncCaller } | undefined;

  constructor(parts: CallerParts) {
    this.hub = parts.hub;
    this.traffic = parts.traffic;
    this.#parts = parts;
  }

  get version(): number {
    return this.#version;
  }

  forget(): void {
    this.#version++;
    this.#injections = injectionChanges;
    this.#last = undefined;
    if (this.#routes.size > 0) this.#routes.clear();
  }

  call(form: Form, hook: string, args: unknown[]): Promise<unknown> {
    const route = this.#remembered(hook);
    if (route === undefined) return this.#callThroughGate(form, hook, args);
    return new Call(this, form, route, args).run(Call.perform);
  }

  callSync(hook: string, args: unknown[]): unknown[] {
    const last = this.#last;
    const holds = last !== undefined && last.hook === hook && last.count === args.length &&
      this.#injections === injectionChanges && !everInjected;
    return (holds ? last.caller : this.#syncCaller(hook, args.length))(args);
  }

  reroute(hook: string, reached: Set<string>, rest: Listener[]): Route | Delay {
    const { gate, depot } = this.#parts;
    const caller = gate.caller();
    const stillHolds = ({ record, object }: Listener) =>
      depot.objectOf(record) === object && gate.verdict(record, caller) === "go";
    const records = rest.every(stillHolds)
      ? rest.map(({ record }) => record)
      : gate.admit(hook, true, reached);
    // A change that waits for this call may no longer have to.
    this.traffic.recheck();
    return Array.isArray(records) ? this.#routeTo(hook, records) : records;
  }

  failure(hook: string, listener: Listener, cause: unknown): unknown {
    const { reporter, wrapErrors } = this.#parts;
    const info = whereFailed(hook, listener);
    const thrown = wrapErrors()
      ? reporter.error(Exception, listener.record.name, info, cause)
      : cause;
    reporter.log?.error(wrapErrors() ? String(thrown) : `hub error - ${info}: ${messageOf(cause)}`);
    // Of calls inside each other, the innermost listener is the one that failed.
    const owner = this.listenerThatThrew(cause) ?? listener.owner;
    if (owner && isObject(thrown)) this.#throwers.set(thrown, owner);
    return thrown;
  }

  /** The instance whose hook gave this error, if a call rejected with it. */
  listenerThatThrew(error: unknown): Owner | undefined {
    return isObject(error) ? this.#throwers.get(error) : undefined;
  }

  async #callThroughGate(form: Form, hook: string, args: unknown[]): Promise<unknown> {
    let way = this.#ask(hook, false);
    while (!(way instanceof Route)) {
      await way.wait();
      way = this.#ask(hook, true);
    }
    return await new Call(this, form, way, args).run(Call.perform);
  }

  #syncCaller(hook: string, count: number): SyncCaller {
    const route = this.#remembered(hook) ?? this.#ask(hook, false);
    if (!(route instanceof Route)) {
      throw new InvalidError("hub", `callSync cannot wait for ${route.reason}. Use call.`);
    }
    const caller = route.syncCaller(count, {
      check: (at, result) => isThenable(result) && this.#refusePromise(route, at, result),
      failure: (at, cause) => this.failure(hook, route.listeners[at]!, cause),
    });
    if (this.#routes.get(hook) === route) this.#last = { hook, count, caller };
    return caller;
  }

  #remembered(hook: string): Route | undefined {
    if (this.#injections !== injectionChanges) this.forget();
    return hasOwnMocks() ? undefined : this.#routes.get(hook);
  }

  #ask(hook: string, hasWaited: boolean): Route | Delay {
    checkHook(hook);
    const { gate } = this.#parts;
    const records = gate.admit(hook, hasWaited);
    if (!Array.isArray(records)) return records;
    const route = this.#routeTo(hook, records);
    if (gate.isCalm && !hasOwnMocks()) {
      if (this.#routes.size >= MAX_HOOKS) this.#routes.clear();
      this.#routes.set(hook, route);
    }
    return route;
  }

  #routeTo(hook: string, records: ComponentRecord[]): Route {
    const { depot } = this.#parts;
    const listener = (record: ComponentRecord) =>
      listenerFor(record, depot.objectOf(record) as HookObject, hook, this.#parts);
    return new Route(hook, records.map(listener));
  }

  #refusePromise({ hook, listeners }: Route, at: number, promise: PromiseLike<unknown>): never {
    const { reporter } = this.#parts;
    promise.then(undefined, () => {});
    const cause = new Error("It gave a promise, which callSync cannot wait for. Use call.");
    const listener = listeners[at]!;
    const info = whereFailed(hook, listener);
    throw reporter.logged(reporter.error(InvalidError, listener.record.name, info, cause));
  }
}

function whereFailed(hook: string, { record: { name, component } }: Listener): string {
  return `The hook ${quote(hook)} failed in ${quote(name)} (plugin ${
    quote(component.typeAsWritten)
  })`;
}
