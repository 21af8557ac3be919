// The one place that answers "may this call go on, and to whom?".
import { InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import { hasHook } from "../hooks/_roster.ts";
import type { ComponentRecord } from "./_record.ts";
import type { Start } from "./_starts.ts";
import type { HubState, Step } from "./_state.ts";
import { SLOW, STUCK } from "./_waits.ts";
import { Work } from "./_work.ts";

/**
 * Who is calling. `start` stands for the `onReady` of a change too, which the change waits for as it
 * does for a start. `awaited` is a call that a change waits for, or one that is made inside it.
 */
export type Caller = "outsider" | "awaited" | "start" | "stop";

/** What a caller may do about one component. */
export type Verdict = "go" | "skip" | "wait" | "refuse";

/** A call that cannot go on yet. It must ask again after `wait`. */
export interface Delay {
  /** Words for what it waits for. */
  reason: string;
  wait(): Promise<unknown>;
}

/** Holds back new calls that would reach these components, until `release`. */
export function hold(state: HubState, records: ComponentRecord[]): void {
  for (const record of records) {
    if (state.held.has(record.name)) continue;
    const wasRunning = record.state === "running";
    state.held.set(record.name, { record, wasRunning, object: record.lastObject });
  }
  state.version++;
}

export function release(state: HubState): void {
  // A change that a stop has cut short is never finished, so what it held stays out of reach.
  if (state.isOpen) state.held.clear();
  state.version++;
  state.traffic.wake();
}

export async function during(state: HubState, step: Step, limit: number, run: () => Promise<void>) {
  const after = (ms: number, flag: "isSlow" | "isOverdue") =>
    setTimeout(() => {
      step[flag] = true;
      state.traffic.wake();
    }, ms);
  const timers = [
    after(Math.min(SLOW, limit / 4), "isSlow"),
    after(Math.min(STUCK, limit / 2), "isOverdue"),
  ];
  state.step = step;
  try {
    await run();
  } finally {
    for (const timer of timers) clearTimeout(timer);
    state.step = undefined;
  }
}

export function callerOf(state: HubState): Caller {
  const works = Work.of(state.hub);
  if (works.some(({ kind }) => kind === "stop")) return "stop";
  if (works.some(({ kind }) => kind === "start" || kind === "changeReady")) return "start";
  return works.some((work) => isAwaited(state, work)) ? "awaited" : "outsider";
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
 * The components that a call of the hook reaches now, or what it must wait for. It throws if the
 * call may not go on. A call that is under way passes over those that it has `reached`.
 */
export function admit(
  state: HubState,
  hook: string,
  reached?: Set<string>,
): ComponentRecord[] | Delay {
  const caller = callerOf(state);
  if (caller === "start" ? !state.isOpen : caller !== "stop" && state.has("stopped")) {
    throw state.refusal();
  }
  const isDue = (record: ComponentRecord) => !reached?.has(record.name);
  const having = [...state.roster.of(hook)].filter(isDue);
  const mayWait = caller === "outsider" || caller === "awaited";
  const concerned = [...having, ...mayWait ? heldListeners(state, hook).filter(isDue) : []];
  const verdicts = new Map(concerned.map((record) => [record, verdict(state, record, caller)]));
  for (const [record, verdict] of verdicts) {
    if (verdict === "refuse") throw refusal(state, hook, record);
  }
  if ([...verdicts.values()].includes("wait")) return delay(state);
  return having.filter((record) => verdicts.get(record) === "go");
}

export function verdict(state: HubState, record: ComponentRecord, caller: Caller): Verdict {
  if (state.depot.hasMock(record.name)) return "go";
  const { isOpen } = state;
  if (record.state === "running") {
    if (!isHeld(state, record) || caller !== "outsider") return "go";
    if (!isOpen) return "refuse";
    return state.step?.isSlow ? "go" : "wait";
  }
  // What does not run for a `stop` has stopped before it.
  if (caller === "stop") return "skip";
  const { outage, component } = record;
  const down = isDown(state, record);
  // What does not run for a `start` comes after it. A retry would come after it too.
  if (caller === "start") return down && !component.optional ? "refuse" : "skip";
  // It has died by itself, before the change that holds it could stop it.
  if (down && record.instance && component.optional) return "skip";
  if (isHeld(state, record)) return isOpen ? "wait" : "refuse";
  if (record.state === "off" || component.optional) return "skip";
  return isOpen && (!down || outage!.retryAt !== undefined) ? "wait" : "refuse";
}

/** Whether the component is waiting or failed, and not about to be tried again. */
export function isDown({ starts }: HubState, { name, outage }: ComponentRecord): boolean {
  return outage !== undefined && !starts.get(name);
}

/** A wait until a change has ended, or lets calls through. */
export function delay({ traffic, hub, step }: HubState): Delay {
  if (step?.isOverdue && step.instance === Work.owner(hub)) {
    const info = `This call of ${quote(step.instance.name)} cannot go on before that has ` +
      "stopped, and its stop may be waiting for the call.";
    throw new InvalidError("hub", info);
  }
  return { reason: "a restart", wait: () => traffic.park(Work.of(hub)) };
}

/** A component that served no calls before the change is held only once it runs. */
export function isHeld({ held }: HubState, record: ComponentRecord): boolean {
  if (record.state !== "running") return held.get(record.name)?.wasRunning ?? false;
  return held.has(record.name) || record.instance!.holdsDead;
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
  if (!state.isOpen) return state.refusal();
  const info = `The hook ${quote(hook)} cannot be called without ${quote(name)}, which has failed`;
  return state.reporter.error(Exception, name, info, outage!.error);
}
