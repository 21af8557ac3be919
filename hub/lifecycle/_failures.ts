// Decides what a failure comes to: a change is undone, the hub stops, or the component is down.
import { backOff, HEALTHY } from "../../internal/back_off.ts";
import { BuildError, NotFoundError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";
import { reachable } from "../../internal/order.ts";
import { quote } from "../../internal/quote.ts";
import { deadline } from "../../internal/timeout.ts";
import { lineFor } from "../_reporter.ts";
import { suggestComponent } from "../plan/_checks.ts";
import type { ComponentRecord, Outage } from "./_record.ts";
import type { Change, HubState, Revise } from "./_state.ts";
import { halt } from "./_stop.ts";
import { RIGHT_OF_WAY } from "./_waits.ts";

/** A component's `start` or `onReady` has failed, or it has died. */
export function onFailure(state: HubState, record: ComponentRecord, error: Exception): void {
  const change = changeStarting(state, record);
  // A failure while the hub stops is most likely the component giving up because it was told to.
  if (!state.isOpen || refuses(change, record, error)) {
    if (state.isOpen) state.reporter.logged(error);
    if (record.state === "starting") record.cancel();
    return;
  }
  const hadStarted = record.state === "running";
  const isFirstStart = isStartingUp(state) || (!change && !hadStarted);
  if (!record.component.optional && (isFirstStart || change?.stage === "lastTry")) {
    return stopHub(state, record, error);
  }
  const outage: Outage = { state: "failed", error };
  if (record.instance?.hasGivenWay || takeRetry(record)) retryLater(state, record, outage);
  contain(state, record, outage);
  if (hadStarted) clearAway(state, record);
}

/** A component cannot start, since these that it needs are absent, off or down. */
export function onBlocked(state: HubState, record: ComponentRecord, needs: string[]): void {
  const outage = blockage(state, record, needs);
  const change = changeStarting(state, record);
  if (outage.state === "waiting") {
    if (record.state !== "waiting") state.reporter.log?.info(outage.error.info);
    record.goDown(outage);
  } else if (change?.stage === "forward" && refuses(change, record, outage.error)) {
    state.reporter.logged(outage.error);
  } else if (!record.component.optional && (isStartingUp(state) || !change)) {
    stopHub(state, record, outage.error);
  } else contain(state, record, outage);
}

/** Fails a component that has yet to start, as when its module throws later. It says whether it did. */
export function failBeforeStart(state: HubState, record: ComponentRecord, cause: unknown): boolean {
  const { name, lastObject } = record;
  if (record.state !== "idle" || lastObject !== undefined || state.has("started")) return false;
  const error = state.reporter.error(BuildError, name, `Cannot start ${quote(name)}`, cause);
  onFailure(state, record, error);
  return true;
}

/** While a change is urgent, this calls off the starts of a retry that gives way. */
export function giveWay({ urgent, change, busy, records }: HubState): void {
  if (urgent === 0 || !change?.revision.givesWay) return;
  for (const instance of busy) {
    if (!change.before.get(instance.name) || !records.get(instance.name).component.optional) {
      continue;
    }
    instance.hasGivenWay = true;
    instance.fail(new Error("It was put off, so that a more urgent change can be made first."));
  }
}

/** A start that gave way may have kept its port until now, and so have failed the retries after it. */
export function retryOnceMore(state: HubState, record: ComponentRecord): void {
  const { outage, wanted } = record;
  if (!state.isOpen || outage === undefined || outage.isBlocked || wanted.fault) return;
  if (outage.retryAt === undefined) retryLater(state, record, outage);
}

function isStartingUp(state: HubState): boolean {
  return state.has("starting") && !state.has("ready");
}

function changeStarting({ change }: HubState, record: ComponentRecord): Change | undefined {
  return record.state !== "running" || change?.started.has(record.name) ? change : undefined;
}

/** Takes a component's failure as the reason to undo a change, if it is one, and says whether it is. */
function refuses(change: Change | undefined, record: ComponentRecord, error: Exception): boolean {
  if (!change || change.revision.isRecovery) return false;
  if (change.stage === "saving" || change.stage === "lastTry") return false;
  const { name, component } = record;
  if (change.revision.vital?.includes(name) || (!component.optional && !change.before.get(name))) {
    change.refusal ??= error;
  }
  return change.refusal !== undefined;
}

function stopHub(state: HubState, record: ComponentRecord, error: Exception): void {
  record.goDown({ state: "failed", error: state.reporter.logged(error) });
  halt(state, error);
}

function contain({ reporter }: HubState, record: ComponentRecord, outage: Outage): void {
  const before = record.outage;
  const isNews = !before || awaitsNeed(before) || before.error.message !== outage.error.message;
  if (isNews && !awaitsNeed(outage)) reporter.loud.error(lineFor(outage.error));
  record.goDown(outage);
}

/** A component whose need is yet to be retried has no failure of its own to log. */
function awaitsNeed({ isBlocked, retryAt }: Outage): boolean {
  return isBlocked === true && retryAt !== undefined;
}

/** Stops a dead instance and all that hold it. From now until then, calls to those wait. */
function clearAway(state: HubState, record: ComponentRecord): void {
  const { name, instance } = record;
  const holders = state.records.toStop([name]);
  for (const holder of holders) holder.instance!.holdsDead = true;
  const revise = () => ({ stop: record.instance === instance ? [name] : [], isRecovery: true });
  if (holders.length > 1 || !record.component.optional) recoverFirst(state, revise);
  else state.above.enqueue(revise);
  for (const holder of holders) holder.instance!.giveNotice();
}

/** Queues a recovery that calls may be waiting for. */
function recoverFirst(state: HubState, revise: Revise): void {
  state.above.enqueue(urgently(state, revise));
}

/** For a change that is about to be queued. If it has to wait long, an optional retry gives way. */
export function urgently(state: HubState, revise: Revise): Revise {
  if (!state.isOpen) return revise;
  let isUrgent = false;
  const timer = deadline(() => {
    isUrgent = true;
    state.urgent++;
    state.putOffRetry?.();
    giveWay(state);
  }, RIGHT_OF_WAY);
  if (timer === undefined) return revise;
  state.retryTimers.add(timer);
  return () => {
    clearTimeout(timer);
    state.retryTimers.delete(timer);
    if (isUrgent) state.urgent--;
    return revise();
  };
}

/** Counts a retry for a component that is failing now, and says whether it had one left. */
function takeRetry(record: ComponentRecord): boolean {
  const hadStarted = record.state === "running";
  if (hadStarted && Date.now() - record.status().since >= HEALTHY) record.retries = 0;
  const isFirstStart = !hadStarted && record.retries === 0;
  if (isFirstStart && !record.component.retryStart) return false;
  if (record.retries >= record.component.retries) return false;
  record.retries++;
  return true;
}

function retryLater(state: HubState, record: ComponentRecord, outage: Outage): void {
  const ms = backOff(Math.max(1, record.retries));
  outage.retryAt = Date.now() + ms;
  const timer = setTimeout(() => {
    state.retryTimers.delete(timer);
    retry(state, record, outage);
  }, ms);
  state.retryTimers.add(timer);
}

/** The retry does nothing if the component has left this outage before its turn. */
function retry(state: HubState, record: ComponentRecord, outage: Outage): void {
  const { records, above } = state;
  const keptDown = reachable(
    [record.name],
    (name) => records.plan.dependents(name).filter((other) => records.get(other).outage?.isBlocked),
  );
  const givesWay = [...keptDown].every((name) => records.find(name)?.component.optional);
  const revise: Revise = async () => {
    if (record.outage !== outage) return {};
    const putOff = () => {
      state.putOffRetry = undefined;
      state.interrupt!();
      retryLater(state, record, outage);
    };
    if (givesWay && state.urgent > 0) {
      putOff();
      return {};
    }
    if (givesWay) state.putOffRetry = putOff;
    const revision = await above.revive(record);
    if (state.putOffRetry === putOff) state.putOffRetry = undefined;
    return { ...revision, isRecovery: true, givesWay };
  };
  if (givesWay) above.enqueue(revise);
  else recoverFirst(state, revise);
}

function blockage(
  { records, reporter }: HubState,
  { name, component }: ComponentRecord,
  needs: string[],
): Outage {
  const { plan } = records;
  const absent = needs.find((need) => plan.get(need) === undefined);
  if (absent !== undefined) {
    const info = `Cannot start ${quote(name)}: there is no component ${quote(absent)}, which it ` +
      `needs.${suggestComponent(plan, absent)}`;
    return { state: "failed", error: reporter.error(NotFoundError, name, info), isBlocked: true };
  }
  const all = needs.map((need) => records.get(need));
  const need = all.find(({ outage }) => outage?.retryAt === undefined) ?? all[0]!;
  const how = need.state === "failed" ? "has failed" : `is ${need.state}`;
  const info = `Cannot start ${quote(name)}: it needs ${quote(need.name)}, which ${how}`;
  // The first cause, and not the need's own error, which each link of a chain would wrap again.
  const cause = need.outage?.isBlocked ? need.outage.error.cause : need.outage?.error;
  const error = cause
    ? reporter.error(BuildError, name, info, cause)
    : reporter.error(BuildError, name, `${info}.`);
  const state = component.optional ? "waiting" : "failed";
  return { state, error, isBlocked: true, retryAt: need.outage?.retryAt };
}
