import { everInjected, injectionChanges } from "../../internal/context.ts";
import { InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { isObject, isThenable } from "../../internal/kinds.ts";
import { check, TEXT } from "../../internal/options.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { lineFor } from "../_reporter.ts";
import {
  admit,
  callerOf,
  callersStart,
  type Delay,
  isHeld,
  refusals,
  refused,
  requestOf,
  verdict,
} from "../lifecycle/_gate.ts";
import type { HubState } from "../lifecycle/_state.ts";
import type { Owner } from "../lifecycle/_work.ts";
import { Call, type CallHost, type Form, ignoreIfRefusal } from "./_call.ts";
import { hasOwnMocks, MAX_HOOKS } from "./_roster.ts";
import { type Listener, type Route, routeTo } from "./_route.ts";
import { type SyncCaller, syncCaller } from "./_sync_caller.ts";

/** What calling hooks asks of the `Hub`. */
interface Host {
  /** Starts the hub for a call that finds it unstarted. */
  start(): Promise<void>;
  wrapErrors(): boolean;
}

/** Calls hooks on whom the gate says, and remembers its answers for as long as they hold. */
export class HookCaller implements CallHost {
  readonly state: HubState;
  #host: Host;
  #routes = new Map<string, Route>();
  /** The state's version and the count of injections for which the routes hold. */
  #version = -1;
  #injections = -1;
  #throwers = new WeakMap<object, Owner>();
  /** Most calls of `callSync` are of the same hook as the one before. */
  #last: Route | undefined;

  constructor(state: HubState, host: Host) {
    this.state = state;
    this.#host = host;
  }

  call(form: Form, hook: string, args: unknown[]): Promise<unknown> {
    const route = this.#remembered(hook);
    if (route !== undefined) return new Call(this, form, route, args).run(Call.perform);
    return this.#throughGate(hook, (way) => this.#admitted(form, way, args).run(Call.perform));
  }

  /** Makes one call for each listener, all at once. */
  broadcast(hook: string, args: unknown[]): Promise<unknown> {
    return this.#throughGate(hook, async ({ listeners }) => {
      // All are made before any runs, so that each notices what an earlier listener changes.
      const calls = listeners.map((listener) => {
        const route = { hook, listeners: [listener], syncCallers: [] };
        const call = this.#admitted("settle", route, args);
        call.only = listener.record.name;
        return call;
      });
      return (await Promise.all(calls.map((call) => call.run(Call.perform)))).flat();
    });
  }

  callSync(hook: string, args: unknown[]): unknown[] {
    const last = this.#last;
    const route = last?.hook === hook && this.#holdForAll() ? last : this.#syncRoute(hook);
    return (route.syncCallers[args.length] ??= this.#syncCaller(route, args.length))(args);
  }

  reroute(call: Call, rest: Listener[]): Route | Delay {
    const [{ state }, { hook, since }] = [this, call];
    const request = requestOf(state, hook, since);
    const caller = callerOf(state, request);
    const stillHolds = ({ record, object }: Listener) =>
      state.depot.objectOf(record) === object && verdict(state, record, caller) === "go";
    const records = rest.every(stillHolds)
      ? rest.map(({ record }) => record)
      : admit(state, request, ({ name }) => call.isDue(name));
    // A change that waits for this call may no longer have to.
    state.traffic.recheck();
    return Array.isArray(records) ? routeTo(state, hook, records) : records;
  }

  failure(hook: string, listener: Listener, cause: unknown): unknown {
    const { reporter } = this.state;
    listener.record.failedCalls++;
    const info = whereFailed(hook, listener);
    const { name } = listener.record;
    const wraps = this.#host.wrapErrors();
    const thrown = wraps ? reporter.error(Exception, name, info, cause) : cause;
    reporter.log?.error(
      wraps
        ? lineFor(thrown)
        : `hub error - ${info}: ${messageOf(cause)}${reporter.where(name, cause)}`,
    );
    // Of calls inside each other, the innermost listener is the one that failed.
    const owner = this.listenerThatThrew(cause) ?? listener.owner;
    if (owner && isObject(thrown)) this.#throwers.set(thrown, owner);
    if (refusals.has(cause as object)) refusals.add(thrown as object);
    return thrown;
  }

  /** The instance whose hook gave this error, if a call rejected with it. */
  listenerThatThrew(error: unknown): Owner | undefined {
    return isObject(error) ? this.#throwers.get(error) : undefined;
  }

  /** Runs `go` as soon as the gate lets a call of the hook go on. */
  #throughGate(hook: string, go: (route: Route) => Promise<unknown>): Promise<unknown> {
    const call: Promise<unknown> = this.#waitAndGo(hook, go).catch((error) => {
      ignoreIfRefusal(error, () => call);
      throw error;
    });
    return call;
  }

  async #waitAndGo(hook: string, go: (route: Route) => Promise<unknown>): Promise<unknown> {
    const since = this.state.version;
    let way = this.#ask(hook);
    while ("wait" in way) {
      await way.wait();
      way = this.#ask(hook, since);
    }
    return await go(way);
  }

  /** A call that the gate has just let go on. */
  #admitted(form: Form, route: Route, args: unknown[]): Call {
    const { state } = this;
    const call = new Call(this, form, route, args);
    if (route.listeners.some(({ record }) => isHeld(state, record))) {
      call.letInBy = state.step?.kind;
    }
    return call;
  }

  #syncRoute(hook: string): Route {
    const way = this.#remembered(hook) ?? this.#ask(hook);
    if ("wait" in way) {
      throw new InvalidError("hub", `callSync cannot wait for ${way.reason}. Use call.`);
    }
    if (this.#routes.get(hook) === way) this.#last = way;
    return way;
  }

  #syncCaller({ hook, listeners, syncCallers }: Route, count: number): SyncCaller {
    const parts = {
      components: listeners.map(({ target }) => target),
      hook,
      check: (at: number, result: object) =>
        isThenable(result) && this.#refusePromise(hook, listeners[at]!, result),
      failure: (at: number, cause: unknown) => this.failure(hook, listeners[at]!, cause),
    };
    return syncCaller(parts, count, (faster) => syncCallers[count] = faster);
  }

  /** Whether the remembered routes hold, whoever is calling. */
  #holdForAll(): boolean {
    const { version, starts } = this.state;
    return this.#version === version && this.#injections === injectionChanges && !everInjected &&
      starts.size === 0;
  }

  #remembered(hook: string): Route | undefined {
    const { state } = this;
    if (this.#version !== state.version || this.#injections !== injectionChanges) this.#forget();
    const isSpecial = hasOwnMocks() || (state.starts.size > 0 && callersStart(state));
    return isSpecial ? undefined : this.#routes.get(hook);
  }

  #forget(): void {
    this.#version = this.state.version;
    this.#injections = injectionChanges;
    this.#last = undefined;
    this.#routes.clear();
  }

  /** `since` is given for a call that has waited. */
  #ask(hook: string, since?: number): Route | Delay {
    check("hub", "The name of a hook", hook, TEXT);
    if (hook === "start" || hook === "stop" || hook in Object.prototype) {
      throw new InvalidError("hub", `${quote(hook)} cannot be a hook.`);
    }
    const { state } = this;
    const records = this.#delayForStarts(hook, since !== undefined) ??
      admit(state, requestOf(state, hook, since));
    if (!Array.isArray(records)) return records;
    const route = routeTo(state, hook, records);
    // An outsider's way past no held component is every caller's way.
    const isForAll = state.isOpen && ["outsider", "passing"].includes(callerOf(state)) &&
      !hasOwnMocks() &&
      !records.some((record) => isHeld(state, record));
    if (isForAll) {
      if (this.#version !== state.version || this.#routes.size >= MAX_HOOKS) this.#forget();
      this.#routes.set(hook, route);
    }
    return route;
  }

  /** Who has a hook is not known until each component has been built. */
  #delayForStarts(hook: string, hasWaited: boolean): Delay | undefined {
    const { state } = this;
    const { earlyCalls, depot, records } = state;
    const [caller, reason] = [callerOf(state), "the hub to start"];
    if (caller === "stop") return undefined;
    if (caller === "start") {
      const own = callersStart(state);
      if (!state.isOpen || hasWaited || own === undefined) return undefined;
      if (state.has("started") && !earlyCalls.mustWait(own, hook)) return undefined;
      return { reason, wait: () => earlyCalls.wait(own, hook) };
    }
    if (state.has("started") && depot.lapsedMocks(records).length === 0) return undefined;
    if (!state.isOpen) throw refused(state.refusal());
    return { reason, wait: this.#host.start };
  }

  #refusePromise(hook: string, listener: Listener, promise: PromiseLike<unknown>): never {
    const { reporter } = this.state;
    promise.then(undefined, () => {});
    const cause = new Error("It gave a promise, which callSync cannot wait for. Use call.");
    const info = whereFailed(hook, listener);
    throw reporter.logged(reporter.error(InvalidError, listener.record.name, info, cause));
  }
}

function whereFailed(hook: string, { record: { name, component } }: Listener): string {
  const plugin = quote(component.typeAsWritten);
  return `The hook ${quote(hook)} failed in ${quote(name)} (plugin ${plugin})`;
}
