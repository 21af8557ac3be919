// Starts components, each as soon as all that it waits for have had their turn.
import { outlastRequest } from "../../internal/context.ts";
import { BuildError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import { lineFor } from "../_reporter.ts";
import type { Group } from "../plan/_tiers.ts";
import { giveWay, onBlocked, onFailure, retryOnceMore } from "./_failures.ts";
import { Instance, type Need } from "./_instance.ts";
import type { ComponentRecord } from "./_record.ts";
import type { Start } from "./_starts.ts";
import type { HubState } from "./_state.ts";
import { Work } from "./_work.ts";

type ReadyKind = "ready" | "changeReady";

/**
 * Starts these components and what they wait for. One that is down is tried only if it is in
 * `again`. It never rejects: the records say how it went.
 */
export async function bringUp(
  state: HubState,
  names: string[],
  again?: Set<string>,
): Promise<void> {
  const { records, starts, depot } = state;
  const isDue = (name: string) => {
    const { state, outage, wanted } = records.get(name);
    const mayStart = state === "idle" || (!!outage && !wanted.fault && !!again?.has(name));
    return mayStart && !starts.get(name) && !depot.standsIn(name);
  };
  const groups = new Map<Group, Start | undefined>();
  function startOf(node: string | Group): Start | undefined {
    if (typeof node === "string") return starts.get(node);
    if (!groups.has(node)) groups.set(node, starts.addGroup(node));
    return groups.get(node);
  }
  // In this order each finds those that it waits for already under way, and nothing recurses.
  for (const name of records.plan.withAwaited(names, isDue)) {
    const earlier = records.plan.waitsFor(name).flatMap((node) => startOf(node) ?? []);
    outlastRequest(launch(state, records.get(name), earlier));
  }
  await Promise.all(names.map((name) => starts.get(name)?.over));
}

/** Whether the component runs, and has an `onReady` function that is yet to be run. */
export function hasReady(state: HubState, record: ComponentRecord): boolean {
  if (record.state !== "running" || !state.mayStart) return false;
  const instance = record.instance!;
  if (!instance.hasReady) instance.hasHadItsTurn = true;
  return instance.hasReady;
}

/** Runs the component's next `onReady` function. */
export async function runReady(
  state: HubState,
  record: ComponentRecord,
  kind: ReadyKind,
): Promise<void> {
  const instance = record.instance!;
  state.busy.add(instance);
  try {
    const readying = runAsTraffic(state, instance, kind);
    giveWay(state);
    await readying;
  } catch (cause) {
    onDeath(state, instance, `Cannot start ${quote(record.name)}, whose onReady failed`, cause);
  } finally {
    state.busy.delete(instance);
  }
}

async function launch(state: HubState, record: ComponentRecord, earlier: Start[]): Promise<void> {
  const { records: { plan }, starts } = state;
  const { name, outage } = record;
  const own = starts.add(name, record.component.position, earlier);
  try {
    await Promise.all(earlier.map(({ over }) => over));
    const hasFailedMeanwhile = record.outage !== outage;
    if (!state.mayStart || hasFailedMeanwhile) return;
    const missing = plan.linked(name, "needs").filter((need) => !isUp(state, need));
    if (missing.length > 0) onBlocked(state, record, missing);
    else await start(state, record, own);
  } finally {
    starts.end(own);
  }
}

async function start(state: HubState, record: ComponentRecord, own: Start): Promise<void> {
  const { hub, starts, reporter, busy } = state;
  const { name } = record;
  const instance: Instance = new Instance(record.wanted, {
    hub,
    reporter,
    onBuilt: (object) => starts.built(own, object),
    onReadyAdded: () => instance.hasHadItsTurn && runLateReady(state, record, instance),
    isInUse: (object) => record.instance !== undefined && record.instance.object === object,
    onDeath: (cause) => onDeath(state, instance, `The component ${quote(name)} failed`, cause),
    onLateEnd: () => instance.hasGivenWay && retryOnceMore(state, record),
    onStarted() {
      busy.delete(instance);
      const isJoining = state.change?.revision.givesWay && state.held.get(name)?.wasLeftOut;
      record.started(performance.now() - began, isJoining ?? false);
      reporter.log?.info(`Started ${quote(name)}`);
    },
    onFailed(cause) {
      const error = reporter.error(BuildError, name, `Cannot start ${quote(name)}`, cause);
      busy.delete(instance);
      onFailure(state, record, error);
      instance.abort(error);
    },
  });
  const needs = needsOf(state, record);
  const began = performance.now();
  record.begin(instance);
  instance.since = state.version;
  busy.add(instance);
  const starting = instance.start(needs, own.countdown);
  giveWay(state);
  await starting;
}

/** What an instance says once it is being stopped or has been replaced is of no account. */
function onDeath(state: HubState, instance: Instance, info: string, cause: unknown): void {
  const record = state.records.find(instance.name);
  if (record?.instance !== instance || record.state !== "running" || instance.isAborted) return;
  const error = state.reporter.error(BuildError, record.name, info, cause);
  onFailure(state, record, error);
  instance.abort(error);
  instance.giveUpOnReady();
}

function isUp({ records, depot }: HubState, name: string): boolean {
  return records.plan.isOn(name) && (records.get(name).state === "running" || depot.hasMock(name));
}

/** The components that one needs or wants and that are up, by the names that its plugin sees. */
function needsOf(state: HubState, { name, wanted }: ComponentRecord): Map<string, Need> {
  const { records, depot } = state;
  const given = new Map<string, Need>();
  records.forgetUses(name);
  for (const [asked, target] of wanted.given) {
    const used = records.plan.named(target);
    if (!isUp(state, used)) continue;
    records.noteUse(name, used, true);
    given.set(asked, { name: used, object: depot.objectOf(records.get(used)) });
  }
  return given;
}

/** A stop of the component waits for an `onReady` function as it does for a call. */
async function runAsTraffic(state: HubState, instance: Instance, kind: ReadyKind): Promise<void> {
  const work = new Work(state.hub, kind, instance);
  state.traffic.enter(work);
  try {
    await instance.runReady(work);
  } finally {
    state.traffic.leave(work);
  }
}

/** A function that comes after the component's turn is run by itself, and its failure only logged. */
function runLateReady(state: HubState, record: ComponentRecord, instance: Instance): void {
  const { reporter } = state;
  queueMicrotask(async () => {
    if (record.instance !== instance || !hasReady(state, record)) return;
    await runAsTraffic(state, instance, "ready").catch((cause) => {
      const info = `The onReady of ${quote(record.name)} failed`;
      reporter.loud.error(lineFor(reporter.error(Exception, record.name, info, cause)));
    });
  });
}
