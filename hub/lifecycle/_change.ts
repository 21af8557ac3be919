// Makes one change at a time: holds calls, stops, edits, starts, and goes back if that fails.
import { backOff } from "../../internal/back_off.ts";
import { within } from "../../internal/context.ts";
import { deferred } from "../../internal/deferred.ts";
import type { Exception } from "../../internal/exception.ts";
import { reachable } from "../../internal/order.ts";
import { atMost } from "../../internal/timeout.ts";
import { lineFor } from "../_reporter.ts";
import { releaseUnused } from "../plan/_draft.ts";
import type { Edits } from "../plan/_plan.ts";
import { during, hold, release } from "./_gate.ts";
import { bringUp, hasReady, runReady } from "./_start.ts";
import type { Change, HubState, Revise, Revision } from "./_state.ts";
import { stopForChange } from "./_stop.ts";
import { LETTING_GO } from "./_waits.ts";
import { Work } from "./_work.ts";

/** How a change has ended: made for good, cut short by the hub's stop, or undone for this failure. */
type Outcome = "made" | "cut short" | Exception;

/** Queues a change. It rejects if the change does not load or validate. */
export function enqueue(state: HubState, revise: Revise): Promise<Outcome> {
  // The new components are in no scope of the request that may have asked for this.
  const run = () => within({ scopes: [] }, () => takeTurn(state, revise));
  const turn = state.queue.then(() => Work.aside(state.hub, run));
  state.queue = turn.catch(() => {});
  return turn;
}

async function takeTurn(state: HubState, revise: Revise): Promise<Outcome> {
  const { records: { plan }, starts } = state;
  if (!state.isOpen) return "cut short";
  const interrupted = interruption(state);
  const revising = Promise.resolve(revise());
  const revision = await Promise.race([revising, interrupted]);
  while (starts.size > 0) await starts.allOver();
  if (revision === undefined || !state.isOpen) {
    revising.then(({ edits }) => releaseUnused(edits, plan), () => {});
    return "cut short";
  }

  const change: Change = { revision, before: new Map(), started: new Set(), stage: "forward" };
  let undo, outcome: Outcome;
  state.change = change;
  try {
    undo = await goForward(state, change);
    outcome = change.refusal ?? (state.isOpen ? "made" : "cut short");
    if (outcome === "made" && revision.save) outcome = await save(change);
    if (outcome === "made") commit(state, revision);
    else if (change.refusal) await goBack(state, change, undo!);
  } finally {
    state.change = undefined;
    release(state);
  }
  if (state.isOpen) await releaseUnused(outcome === "made" ? undo : revision.edits, plan);
  return outcome;
}

/** Gives the edits that undo the change, unless the hub's stop came before any was made. */
async function goForward(state: HubState, change: Change): Promise<Edits | undefined> {
  const { records } = state;
  const { edits = new Map(), restart = [], stop = [] } = change.revision;
  const changed = [...restart, ...stop];
  const again = restart.filter((name) => state.has("starting") || records.find(name)?.outage);
  touch(state, change, again);
  const stopped = await takeDown(state, change, changed);
  if (!state.isOpen) return undefined;
  const undo = records.edit(edits);
  // With `retryStart`, the start that comes now may already take the first retry of the new count.
  countRetriesAnew(state, change.revision, { retryStart: true });
  await startAnew(state, change, { stopped, again, changed });
  await getReady(state, change);
  return undo;
}

async function save(change: Change): Promise<Outcome> {
  change.stage = "saving";
  await change.revision.save!().catch((error) => change.refusal = error);
  return change.refusal ?? "made";
}

async function goBack(state: HubState, change: Change, undo: Edits): Promise<void> {
  const { records } = state;
  await takeDown(state, change, [...change.started]);
  change.stage = "back";
  const timer = setTimeout(() => change.stage = "lastTry", LETTING_GO.within);
  for (let tries = 0; change.refusal && state.isOpen; tries++) {
    await atMost(interruption(state), tries === 0 ? LETTING_GO.pause : backOff(tries));
    if (!state.isOpen) break;
    change.refusal = undefined;
    if (tries === 0) records.edit(undo);
    const again = [];
    for (const [name, outage] of change.before) {
      if (outage === undefined || outage.isBlocked) again.push(name);
      else records.get(name).goDown(outage);
    }
    await startAnew(state, change, { again });
    await getReady(state, change);
    if (change.refusal) await takeDown(state, change, [...change.started]);
  }
  clearTimeout(timer);
}

/** Logs the faults that a change has put in force. */
function commit(state: HubState, revision: Revision): void {
  const { records, reporter } = state;
  for (const [name, wanted] of revision.edits ?? []) {
    if (wanted === undefined) continue;
    const [record, fault] = [records.get(name), wanted.fault?.message];
    if (fault && fault !== record.loggedFault) reporter.loud.error(lineFor(wanted.fault));
    record.loggedFault = fault;
  }
  countRetriesAnew(state, revision, { retryStart: false });
  revision.commit?.();
}

/** A restart by the operator resets the count of retries. This does so where `retryStart` is as given. */
function countRetriesAnew(
  { records }: HubState,
  revision: Revision,
  { retryStart }: { retryStart: boolean },
): void {
  for (const name of revision.isRecovery ? [] : revision.restart ?? []) {
    const record = records.find(name);
    if (record?.component.retryStart === retryStart) record.retries = 0;
  }
}

/** Stops these components and all that hold them, and gives the names. */
async function takeDown(state: HubState, change: Change, names: string[]): Promise<string[]> {
  const live = state.records.toStop(names);
  const stopped = live.map(({ name }) => name);
  touch(state, change, stopped);
  await stopForChange(state, live);
  return stopped;
}

/**
 * Starts the components that were `stopped`, and those that are to be tried `again` even if they are
 * down. A component that was kept down by one of these, or of the `changed`, gets a turn too.
 */
async function startAnew(
  state: HubState,
  change: Change,
  { stopped = [], again, changed = [] }: {
    stopped?: string[];
    again: string[];
    changed?: string[];
  },
): Promise<void> {
  const { records } = state;
  const blockedBy = (name: string) =>
    records.plan.dependents(name).filter((other) => records.get(other).outage?.isBlocked);
  const blocked = reachable([...stopped, ...again, ...changed].flatMap(blockedBy), blockedBy);
  const names = records.plan.ordered([...stopped, ...again, ...blocked]);
  touch(state, change, names);
  for (const name of names) change.started.add(name);
  hold(state, names.map((name) => records.get(name)), { isOnTrial: true });
  await bringUp(state, names, new Set([...again, ...blocked]));
  // Those that do without an optional component go on serving until its retry is ready.
  if (change.revision.givesWay) await getReady(state, change);

  // Only once a component has come up are those restarted that had to do without it.
  const running = names.filter((name) => records.get(name).state === "running");
  const lacking = running.flatMap((name) => records.lacking(name));
  if (lacking.length === 0 || !state.mayStart) return;
  const followers = await takeDown(state, change, lacking);
  await startAnew(state, change, { stopped: followers, again: lacking });
}

async function getReady(state: HubState, change: Change): Promise<void> {
  if (!state.has("starting")) return;
  for (const name of state.records.plan.ordered([...change.started])) {
    const record = state.records.get(name);
    while (hasReady(state, record)) {
      await during(state, "ready", record, () => runReady(state, record, "changeReady"));
    }
  }
}

/** Resolves if the queue's present wait is called off. */
function interruption(state: HubState): Promise<undefined> {
  const { promise, resolve } = deferred<undefined>();
  state.interrupt = () => resolve(undefined);
  return promise;
}

function touch({ records }: HubState, { before }: Change, names: string[]): void {
  for (const name of names) if (!before.has(name)) before.set(name, records.find(name)?.outage);
}
