// Stops components, each after its dependents and after the calls that concern it.
import type { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import { during, hold } from "./_gate.ts";
import type { ComponentRecord } from "./_record.ts";
import type { HubState } from "./_state.ts";
import type { Drain } from "./_traffic.ts";
import { DEAD_DRAIN } from "./_waits.ts";

/** Stops these components for a change, while new calls to any of them wait. */
export async function stopForChange(state: HubState, records: ComponentRecord[]): Promise<void> {
  hold(state, records);
  for (const { instance } of records) instance!.giveNotice();
  const drain = drainOf(state, records);
  for (const record of records) {
    await state.traffic.drain(drain, () => state.isOpen && stopAsStep(state, record, drain));
  }
}

/** The held calls that the stop lets through come first, so a write comes before a flush. */
async function stopAsStep(state: HubState, record: ComponentRecord, drain: Drain): Promise<void> {
  const { traffic } = state;
  if (!record.instance!.hasStop) return await stop(state, record);
  await during(state, "stop", record, () =>
    stop(state, record, async () => {
      await (state.step!.isLast ? traffic.wakeAll() : traffic.wake());
      await traffic.drain({ ...drain, onlyPresent: true }, () => {});
    }));
}

/** Begins to stop the whole hub, unless that has begun. It resolves once all has stopped. */
export function halt(state: HubState, failure?: Exception): Promise<void> {
  if (state.halting) return state.halting;
  state.failure = failure;
  state.reach("stopping");
  state.halting = stopAll(state);
  state.interrupt?.();
  for (const timer of state.retryTimers) clearTimeout(timer);
  state.traffic.wakeAll();
  state.above.onStopping();
  for (const instance of state.busy) instance.abort();
  for (const { instance } of state.records.all()) instance?.giveNotice();
  return state.halting;
}

/** Gives the failures to stop that nobody has been given yet. */
export function takeStopErrors({ stopErrors }: HubState): Exception[] {
  const errors = [...stopErrors.values()].flat();
  stopErrors.clear();
  return errors;
}

/** Each component serves new calls until its turn comes. */
async function stopAll(state: HubState): Promise<void> {
  const { records, traffic, failure } = state;
  await finishReady(state);
  await state.queue;
  await state.starts.allOver();
  const all = records.toStop(records.plan.names());
  await traffic.drain({ ...drainOf(state, all), onlyPresent: true }, () => {});
  for (const record of all) {
    hold(state, [record]);
    await traffic.drain(drainOf(state, [record]), () => stop(state, record));
  }
  await Promise.all([state.depot.close(), state.above.onStopped()]);
  // They go with the failure, so that `await using` does not bury it under a second error.
  const errors = failure ? takeStopErrors(state) : [];
  if (errors.length > 0) Object.assign(failure!, { errors });
  state.reach("stopped");
}

/**
 * Lets the `onReady` functions that are running end, so that a `stop` finds what they have opened.
 * Each is waited for as a call is. A change may be running it, so this comes before the queue.
 */
async function finishReady({ traffic, records, busy, reporter }: HubState): Promise<void> {
  const drain: Drain = {
    limit(name, { kind }) {
      const record = records.find(name);
      if (kind === "call" || !record?.instance || !busy.has(record.instance)) return undefined;
      return record.component.stopTimeout;
    },
    onLate(names, ms, isGivenUp) {
      reporter.loud.warn(
        `${isGivenUp ? "Gave up" : "Still"} waiting for the onReady of ${
          names.map(quote).join(", ")
        } ` +
          `after ${ms} ms. ` + 'It should end, and open nothing more, once "stopping" has aborted.',
      );
    },
  };
  await traffic.drain(drain, () => busy.forEach((instance) => instance.giveUpOnReady()));
}

/** While the hub goes on, the failure of a dead or optional component is only logged. */
async function stop(
  state: HubState,
  record: ComponentRecord,
  first?: () => Promise<void>,
): Promise<void> {
  const isOnlyLogged = state.isOpen && (record.state === "failed" || record.component.optional);
  const errors = await record.stop(first);
  if (errors.length > 0 && !isOnlyLogged) state.stopErrors.set(record.name, errors);
}

function drainOf({ reporter }: HubState, records: ComponentRecord[]): Drain {
  const byName = new Map(records.map((record) => [record.name, record]));
  return {
    limit(name) {
      const record = byName.get(name);
      if (record?.instance === undefined) return undefined;
      const { stopTimeout } = record.component;
      return record.state === "failed" ? Math.min(stopTimeout, DEAD_DRAIN) : stopTimeout;
    },
    onLate(names, ms, isGivenUp) {
      const calls = `for the calls under way in ${names.map(quote).join(", ")} after ${ms} ms.`;
      const advice = 'A hook that runs until its component stops should end when "stopping", ' +
        "a signal in the context of start, aborts.";
      reporter.loud.warn(
        isGivenUp ? `Gave up waiting ${calls}` : `Still waiting ${calls} ${advice}`,
      );
    },
  };
}
