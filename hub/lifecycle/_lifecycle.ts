// What a hub's `start`, `get` and `stop` do, and the way in for its changes. Changes, the first plan
// and the stop go through one queue. Starts stop nothing, and so run beside each other between those.
import { chain } from "../../internal/aliases.ts";
import { outlastRequest } from "../../internal/context.ts";
import { InvalidError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";
import { firstFew, quote } from "../../internal/quote.ts";
import { atMost } from "../../internal/timeout.ts";
import { isTried } from "../plan/_plan.ts";
import { enqueue } from "./_change.ts";
import { urgently } from "./_failures.ts";
import {
  callerOf,
  callersStart,
  delay,
  isDown,
  isInside,
  refused,
  requestOf,
  verdict,
} from "./_gate.ts";
import { bringUp, hasReady, runReady } from "./_start.ts";
import type { Start } from "./_starts.ts";
import type { HubState, Revise } from "./_state.ts";
import { halt, takeStopErrors } from "./_stop.ts";
import { UNAWAITED } from "./_waits.ts";
import { Work } from "./_work.ts";

export async function startHub(state: HubState): Promise<void> {
  const works = Work.of(state.hub);
  if (!state.isOpen) throw state.refusal();
  // All have started by the time that an `onReady` function runs, and it cannot wait for itself.
  if (works.some(({ kind }) => kind === "changeReady")) return;
  if (works.some(({ kind }) => kind === "ready")) return await startAll(state);
  const own = callersStart(state);
  if (own) await atMost(own.over, UNAWAITED);
  refuseInside(state, "wait for the hub to start");
  await startAll(state);
  state.readying ??= getReady(state).finally(() => state.readying = undefined);
  await waitFor(state, state.readying);
  if (!state.isOpen) await refuse(state);
}

/** Gives a component when the gate lets it, and starts it first if need be. */
export async function getComponent(state: HubState, asked: string): Promise<unknown> {
  const { records, depot } = state;
  records.switchedOn(asked);
  if (state.isOpen && !isInside(state)) await plan(state);
  const since = state.version;
  const own = callersStart(state);
  if (own) await addNeed(state, own, records.switchedOn(asked).name);
  while (state.isOpen) {
    const record = records.switchedOn(asked);
    const request = requestOf(state, undefined, since);
    const caller = callerOf(state, request);
    const answer = verdict(state, record, caller);
    if (answer === "go") return depot.objectOf(record);
    const down = isDown(state, record);
    if (down && answer !== "wait") throw record.outage!.error;
    if (caller === "stop" || (caller === "start" && !state.mayStart)) {
      throw new InvalidError("hub", `The component ${quote(record.name)} is not running.`);
    }
    // If it waited, the hook that it is in would have its own component stopped under it.
    if (answer === "refuse" && caller === "early") {
      const info = `The component ${quote(record.name)} has stopped for a change.`;
      throw refused(state.reporter.error(InvalidError, record.name, info));
    }
    const mustWait = state.change || down || record.state === "running";
    if (caller !== "start" && mustWait) await delay(state, request).wait();
    else await bringUp(state, [record.name]);
  }
  // While the hub stops, those that still run may still be asked for.
  const record = records.switchedOn(asked);
  const isThere = depot.hasMock(record.name) || record.state === "running";
  return isThere && !state.has("stopped") ? depot.objectOf(record) : await refuse(state);
}

/** Queues a change. `what` are the words for it, as in "cannot restart another". */
export async function changeHub(
  state: HubState,
  what: string,
  revise: Revise,
  { needsPlan = false, isUrgent = false } = {},
): Promise<void> {
  refuseInside(state, what);
  // Both join the queue at once, so that no change which is asked for later comes between.
  const planning = needsPlan ? plan(state) : undefined;
  const afterPlan = async () => {
    await planning;
    return await revise();
  };
  const change = changeOrThrow(state, isUrgent ? urgently(state, afterPlan) : afterPlan);
  await waitFor(state, Promise.all([planning, change]));
}

/** Each failure to stop is thrown to one caller only. */
export async function stopHub(state: HubState): Promise<void> {
  const earlier = new Set(state.isOpen ? [...state.stopErrors.values()].flat() : []);
  const halting = halt(state);
  // The stop waits for the `start` or `stop` that this is a part of.
  if (Work.of(state.hub).some(({ kind }) => kind === "start" || kind === "stop")) return;
  await waitFor(state, halting);
  const errors = takeStopErrors(state);
  const words = (error: Exception) =>
    earlier.has(error) ? `During an earlier change: ${error}` : error;
  if (errors.length > 0) throw new AggregateError(errors, firstFew(errors.map(words)));
}

async function startAll(state: HubState): Promise<void> {
  await plan(state);
  while (state.isOpen && state.change) await nextStep(state);
  if (state.isOpen) {
    state.reach("starting");
    await bringUp(state, state.records.plan.order());
  }
  if (!state.isOpen) await refuse(state);
  state.reach("started");
}

/** It is not on the queue, so that an `onReady` function may await a change. */
async function getReady(state: HubState): Promise<void> {
  for (const record of state.records.inHookOrder()) {
    while (state.isOpen) {
      if (state.change || record.instance?.holdsDead) await nextStep(state);
      else if (hasReady(state, record)) await runReady(state, record, "ready");
      else break;
    }
  }
  state.reach("ready");
}

/** Puts a plan in force if there is none, or if a mock that it counted on has been taken away. */
async function plan(state: HubState): Promise<void> {
  const { records, depot, above } = state;
  const unplanned = () =>
    depot.lapsedMocks(records).filter((name) => !isTried(records.get(name).wanted));
  if (state.has("planned") && unplanned().length === 0) return;
  const revise = async () => ({
    ...await above.plan(state.has("planned") ? unplanned() : undefined),
    commit: () => state.reach("planned"),
  });
  state.planning ??= changeOrThrow(state, revise).finally(() => state.planning = undefined);
  await waitFor(state, state.planning);
}

/** Starts a component for the `start` of another, which from then on depends on it. */
async function addNeed(state: HubState, own: Start, name: string): Promise<void> {
  const { records, starts } = state;
  bringUp(state, [name]);
  const other = starts.get(name);
  const loop = other && starts.chain(other, own);
  if (loop) {
    await atMost(own.over, UNAWAITED);
    if (!starts.isUnderWay(own)) return;
    const info = `These components wait for each other: ${chain([...loop, name])}.`;
    throw new InvalidError("hub", info);
  }
  if (other) {
    starts.addNeed(own, other);
    await own.countdown.pauseFor(other.over);
  }
  records.noteUse(own.name, name, verdict(state, records.get(name), "start") === "go");
}

async function changeOrThrow(state: HubState, revise: Revise): Promise<void> {
  const outcome = await enqueue(state, revise);
  if (outcome === "made") return;
  if (outcome === "cut short") return await refuse(state);
  // If the last good version does not start either, its failure goes in the first one's `errors`.
  if (state.failure) Object.assign(outcome, { errors: [await refuse(state).catch((it) => it)] });
  throw outcome;
}

/** Throws why the hub is no longer open, once a failure has been cleaned up after. */
async function refuse(state: HubState): Promise<never> {
  if (state.failure && !isInside(state)) await waitFor(state, state.halting!);
  throw state.failure ?? refused(state.refusal());
}

function refuseInside(state: HubState, what: string): void {
  if (!isInside(state)) return;
  throw new InvalidError("hub", `A component cannot ${what} while it starts or stops.`);
}

function nextStep({ traffic, hub }: HubState): Promise<void> {
  return traffic.park(Work.of(hub), () => true);
}

function waitFor<T>({ traffic, hub }: HubState, change: Promise<T>): Promise<T> {
  return traffic.waitFor(Work.of(hub), outlastRequest(change));
}
