// The one place that answers "may this call go on, and to whom?".
//
// A change holds new calls to the components that it replaces. But a `stop` or an `onReady` that the
// change waits for may itself be waiting for such a call, so these steps let some through:
//
// - A `stop` lets calls reach the old instances that still run. What such a call then asks of a
//   component that has stopped is refused.
// - The `onReady` of a last component lets the calls that come meanwhile reach those that are ready.
import { InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import { hasHook } from "../hooks/_roster.ts";
import type { ComponentRecord } from "./_record.ts";
import type { Start } from "./_starts.ts";
import type { HubState, Step } from "./_state.ts";
import { overdueReady, overdueStop } from "./_waits.ts";
import { type Owner, Work } from "./_work.ts";

/** A hook call, or a `get`, which has no hook. */
export interface Request {
  hook?: string;
  /** The version of the state when it was made. */
  since: number;
  /** The hub's work that it is a part of, and the instance whose code made it. */
  works: readonly Work[];
  owner: Owner | undefined;
}

export type Caller =
  /** None of the others. */
  | "outsider"
  /** An outsider that the step under way lets through. */
  | "passing"
  /** A call that a change waits for, or one that is made inside it. */
  | "awaited"
  /** The same, if a `stop` has let that call through. */
  | "early"
  /** A `start`, or an `onReady` function that a change runs. */
  | "start"
  | "stop";

/** What a caller may do about one component. */
export type Verdict = "go" | "skip" | "wait" | "refuse";

/** A call that cannot go on yet. It must ask again after `wait`. */
export interface Delay {
  /** Words for what it waits for. */
  reason: string;
  wait(): Promise<unknown>;
}

const OVERDUE = {
  stop: "to stop, so held calls now go on, or may be refused. If it is a server, give it " +
    'wants: "*", and let none of its requests await a change that restarts it.',
  lastStop: "to stop. If it is a server, let none of its requests await a change that restarts " +
    "it. Its own calls that cannot go on are now refused.",
  ready: "in onReady, so held calls now reach components that may not be ready. If it is a " +
    'server that checks itself, give it wants: "*".',
};

/** The errors of calls that were turned away, since their hub was stopping, changing or down. */
export const refusals: WeakSet<object> = /* @__PURE__ */ new WeakSet();

export function refused(error: Exception): Exception {
  refusals.add(error);
  return error;
}

/** Holds back new calls that would reach these components, until `release`. */
export function hold(
  state: HubState,
  records: ComponentRecord[],
  { isOnTrial = false } = {},
): void {
  for (const record of records) {
    const { name, lastObject: object, outage, component } = record;
    const wasRunning = record.state === "running";
    const wasLeftOut = !wasRunning && (component.optional || outage === undefined);
    const held = state.held.get(name) ??
      { record, object, wasRunning, hasRun: wasRunning, wasLeftOut, isOnTrial };
    held.isOnTrial ||= isOnTrial;
    state.held.set(name, held);
  }
  state.version++;
}

export function release(state: HubState): void {
  for (const { record } of state.held.values()) record.join();
  // A change that a stop has cut short is never finished, so what it held stays out of reach.
  if (state.isOpen) state.held.clear();
  state.version++;
  state.traffic.wake();
}

/** Runs a component's `stop` or an `onReady` function as a step of the change. */
export async function during(
  state: HubState,
  kind: Step["kind"],
  record: ComponentRecord,
  run: () => Promise<void>,
): Promise<void> {
  const { name, instance, component: { startTimeout, stopTimeout } } = record;
  const since = kind === "stop" ? instance!.since : ++state.version;
  const step = { kind, record, isLast: state.records.plan.isLast(name), since, isOverdue: false };
  const ms = kind === "stop" ? overdueStop(stopTimeout) : overdueReady(startTimeout);
  const words = OVERDUE[kind === "stop" && step.isLast ? "lastStop" : kind];
  const timer = setTimeout(() => {
    step.isOverdue = true;
    state.reporter.loud.warn(`The component ${quote(name)} has taken ${ms} ms ${words}`);
    state.traffic.wakeAll();
  }, ms);
  state.step = step;
  try {
    await run();
  } finally {
    clearTimeout(timer);
    state.step = undefined;
  }
}

/** The request that the running code is making. */
export function requestOf({ hub, version }: HubState, hook?: string, since = version): Request {
  return { hook, since, works: Work.of(hub), owner: Work.owner(hub) };
}

export function callerOf(state: HubState, request: Request = requestOf(state)): Caller {
  const { works } = request;
  if (works.some(({ kind }) => kind === "stop")) return "stop";
  if (works.some(({ kind }) => kind === "start" || kind === "changeReady")) return "start";
  const awaited = works.filter((work) => work.letInBy !== "ready" && isAwaited(state, work));
  if (awaited.length > 0) return awaited.some(({ letInBy }) => letInBy) ? "early" : "awaited";
  return state.step && letsThrough(state.step, request) ? "passing" : "outsider";
}

/** Whether the caller is work that the queue waits for, and so cannot wait for the queue. */
export function isInside(state: HubState): boolean {
  const caller = callerOf(state);
  return caller === "start" || caller === "stop";
}

/** The start that the running code is a part of, if any. */
export function callersStart({ hub, starts }: HubState): Start | undefined {
  const work = Work.of(hub).find(({ kind }) => kind === "start");
  return work && starts.get(work.owner!.name);
}

/**
 * The components that a call reaches now, or what it must wait for. It throws if the call may not go
 * on. A call that is under way passes over those that are no longer due.
 */
export function admit(
  state: HubState,
  request: Request,
  isDue: (record: ComponentRecord) => boolean = () => true,
): ComponentRecord[] | Delay {
  const [hook, caller] = [request.hook!, callerOf(state, request)];
  if (caller === "start" ? !state.isOpen : caller !== "stop" && state.has("stopped")) {
    throw refused(state.refusal());
  }
  const having = [...state.roster.of(hook)].filter(isDue);
  const served = caller === "start" || caller === "stop" ? [] : heldListeners(state, hook);
  const concerned = [...new Set([...having, ...served.filter(isDue)])];
  const those = (answer: Verdict, among: ComponentRecord[]) =>
    among.filter((record) => verdict(state, record, caller) === answer);
  const [missing] = those("refuse", concerned);
  if (missing) throw refused(refusal(state, hook, missing));
  const blockers = those("wait", concerned);
  return blockers.length > 0 ? delay(state, request, blockers) : those("go", having);
}

export function verdict(state: HubState, record: ComponentRecord, caller: Caller): Verdict {
  if (state.depot.hasMock(record.name)) return "go";
  const isDraining = caller === "awaited" || caller === "early";
  // A call that began before the component came up ends without it.
  if (isDraining && state.held.get(record.name)?.wasLeftOut) return "skip";
  if (record.state !== "running") return verdictOnAbsent(state, record, caller);
  if (!isHeld(state, record) || caller === "start" || caller === "stop") return "go";
  const isNew = isOnTrial(state, record);
  if (!state.isOpen) return isDraining && !isNew ? "go" : "refuse";
  if (!isNew) return caller === "outsider" ? "wait" : "go";
  const { step } = state;
  const mayPass = caller === "passing" && step?.kind === "ready" &&
    (step.isOverdue || step.record === record || !record.instance!.hasReady);
  if (mayPass) return "go";
  // Calls have gone on without it since it died, and do so until it is back.
  return record.isJoining ? "skip" : "wait";
}

function verdictOnAbsent(state: HubState, record: ComponentRecord, caller: Caller): Verdict {
  // What does not run for a `stop` has stopped before it.
  if (caller === "stop") return "skip";
  const { isOpen, step } = state;
  const { outage, component: { optional } } = record;
  const down = isDown(state, record);
  // What does not run for a `start` comes after it. A retry would come after it too.
  if (caller === "start") return down && !optional ? "refuse" : "skip";
  // It has died by itself, before the change that holds it could stop it.
  if (down && record.instance && optional) return "skip";
  // Its retry comes after a server's stop, which may be waiting for this call.
  if (down && !optional && step?.kind === "stop" && (step.isLast || step.isOverdue)) {
    return "refuse";
  }
  // If an early call waited for a listener, the component that it is in would be stopped under it.
  if (isHeld(state, record)) return isOpen && (down || caller !== "early") ? "wait" : "refuse";
  if (record.state === "off" || optional) return "skip";
  return isOpen && (!down || outage!.retryAt !== undefined) ? "wait" : "refuse";
}

function letsThrough(step: Step, request: Request): boolean {
  const { hook, since } = request;
  if (step.kind === "ready") return step.isOverdue || (step.isLast && since >= step.since);
  // A `get` would return an object that is about to stop, and no change waits for the use of that
  // object. So a `get` goes on only if the stop is likely to be waiting for it.
  return hook !== undefined || step.isLast || step.isOverdue || comesFrom(request, step.record);
}

/** Whether the component is waiting or failed, and not about to be tried again. */
export function isDown({ starts }: HubState, { name, outage }: ComponentRecord): boolean {
  return outage !== undefined && !starts.get(name);
}

/** A wait until none of the `blockers` makes the request wait. Without any, it is for the next step. */
export function delay(state: HubState, request: Request, blockers: ComponentRecord[] = []): Delay {
  const { step } = state;
  if (step?.kind === "stop" && step.isOverdue && mayBeWaitingFor(state, step, request)) {
    const info = `This call cannot go on before ${quote(step.record.name)} has stopped, and ` +
      "that stop may be waiting for the call.";
    throw refused(new InvalidError("hub", info));
  }
  // It is asked at each step, so it drops the blockers that it has seen go.
  function isOver(): boolean {
    const caller = callerOf(state, request);
    while (blockers.length > 0 && verdict(state, blockers.at(-1)!, caller) !== "wait") {
      blockers.pop();
    }
    return blockers.length === 0;
  }
  return { reason: "a restart", wait: () => state.traffic.park(request.works, isOver) };
}

/** No call reaches a refused version, so any that came after it began may be one of its requests. */
function mayBeWaitingFor(state: HubState, { record, since }: Step, request: Request): boolean {
  return comesFrom(request, record) || (isOnTrial(state, record) && request.since >= since);
}

/** Whether the component's instance made the request, or a call that the request is a part of. */
function comesFrom({ owner, works }: Request, { instance }: ComponentRecord): boolean {
  return instance !== undefined &&
    (owner === instance || works.some(({ begunBy }) => begunBy === instance));
}

/** A component that served no calls before the change is held only once it runs. */
export function isHeld({ held }: HubState, record: ComponentRecord): boolean {
  if (record.state !== "running") return held.get(record.name)?.hasRun ?? false;
  return held.has(record.name) || record.instance!.holdsDead;
}

function isOnTrial({ held }: HubState, { name }: ComponentRecord): boolean {
  return held.get(name)?.isOnTrial ?? false;
}

/** Those that served this hook. The change may yet be undone, whatever has become of them. */
function heldListeners({ held }: HubState, hook: string): ComponentRecord[] {
  return [...held.values()]
    .filter(({ wasRunning, object }) => wasRunning && hasHook(object, hook))
    .map(({ record }) => record);
}

function isAwaited(state: HubState, work: Work): boolean {
  return state.traffic.isAwaitable(work) && work.ahead().some((name) => {
    const record = state.records.find(name) ?? state.held.get(name)?.record;
    return record !== undefined && isHeld(state, record);
  });
}

function refusal(state: HubState, hook: string, { name, outage }: ComponentRecord): Exception {
  if (!state.isOpen) {
    return state.refusal(`The hook ${quote(hook)} can no longer reach ${quote(name)}.`);
  }
  const info = `The hook ${quote(hook)} cannot be called without ${quote(name)}, which has`;
  return outage
    ? state.reporter.error(Exception, name, `${info} failed`, outage.error)
    : state.reporter.error(InvalidError, name, `${info} stopped for a change.`);
}
