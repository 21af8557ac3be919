import { BuildError } from "../../internal/errors.ts";
import { quote } from "../../internal/quote.ts";
import { logRefusal } from "../_reporter.ts";
import { changeHub } from "../lifecycle/_lifecycle.ts";
import type { ComponentRecord } from "../lifecycle/_record.ts";
import type { Revision } from "../lifecycle/_state.ts";
import { isTried, unloaded } from "../plan/_plan.ts";
import { type HubParts, request, revise } from "./_revise.ts";

/** Loads a component's plugin again, and starts it anew. It rejects unless the component then runs. */
export async function restart(parts: HubParts, asked: string): Promise<void> {
  const [record] = await restartAll(parts, [asked], { retry: true });
  if (record!.outage) throw record!.outage.error;
}

/**
 * Restarts the components whose code has changed, together if that works and else one by one. What
 * fails is logged. A watcher tries it again only beside a later change, which may be its other half.
 */
export async function restartChanged(parts: HubParts, { isWatcher = false } = {}): Promise<void> {
  const changed = await changedCode(parts);
  if (isWatcher && !changed.some(({ isNews }) => isNews)) return;
  // Not on the queue, where code that is stuck would hold up the save that mends it.
  const loadable = await Promise.all(
    changed.map(({ record, isNews }) => loads(parts, record, isNews || !isWatcher)),
  );
  const names = changed.filter((_, at) => loadable[at]).map(({ record }) => record.name);
  if (names.length > 1 && await restartAll(parts, names).catch(() => false)) return;
  for (const name of names) {
    await restartAll(parts, [name]).catch((error) => logKeptVersion(parts, error));
  }
}

/**
 * Says how to start a dead component again. An isolated one is loaded from the disk, so code that
 * differs from the accepted version is checked like any other. If it is refused, it stays down.
 */
export async function revive(parts: HubParts, record: ComponentRecord): Promise<Revision> {
  const { source: { plugins }, state: { reporter } } = parts;
  const { name, component, wanted } = record;
  if (!component.isolate) return { restart: [name] };
  plugins.lookAgain();
  if (await plugins.fingerprint(component) === wanted.version?.fingerprint) {
    return { restart: [name] };
  }
  reporter.loud.warn(
    `The code of ${quote(name)} has changed, so its retry checks the new version.`,
  );
  return await revise(parts, [request(parts, component, true)]).catch((cause) => {
    const fault = reporter.error(BuildError, name, `Cannot start ${quote(name)}`, cause);
    return { edits: new Map([[name, { ...unloaded(component), fault }]]), restart: [name] };
  });
}

async function restartAll(
  parts: HubParts,
  asked: string[],
  { retry = false } = {},
): Promise<ComponentRecord[]> {
  const { state, source } = parts;
  let records: ComponentRecord[] = [];
  await changeHub(state, "restart another", async () => {
    records = asked.map((name) => state.records.switchedOn(name));
    source.plugins.lookAgain({ retry });
    // A component that has failed has nothing to lose.
    const requests = records.map(({ component, state }) => ({
      ...request(parts, component, component.optional && state === "failed"),
      onOutdated(error: unknown): never {
        throw error;
      },
    }));
    const vital = records.filter(({ state }) => state !== "failed").map(({ name }) => name);
    return { ...await revise(parts, requests.filter(({ load }) => load)), vital };
  }, { needsPlan: true });
  const names = records.filter(({ outage }) => !outage).map(({ name }) => quote(name));
  if (names.length > 0) state.reporter.log?.info(`Restarted ${names.join(", ")}`);
  return records;
}

/** The components whose code differs from what is in force, each with whether that is new. */
async function changedCode(
  { state, source }: HubParts,
): Promise<{ record: ComponentRecord; isNews: boolean }[]> {
  const changed = [];
  for (const record of state.records.all()) {
    if (!isTried(record.wanted)) continue;
    const { component, version } = record.wanted;
    const fingerprint = await source.plugins.fingerprint(component);
    const isNews = source.memory.notice(record.name, fingerprint);
    if (version ? version.fingerprint !== fingerprint : isNews) changed.push({ record, isNews });
  }
  return changed;
}

async function loads(parts: HubParts, record: ComponentRecord, isNews: boolean): Promise<boolean> {
  const { source, state: { reporter } } = parts;
  // One that has no good version takes whatever comes of the new one, an error too.
  if (record.wanted.fault) return true;
  try {
    const version = await source.plugins.load(record.component);
    await version.release?.();
    if (version.outdated && isNews) reporter.loud.warn(version.outdated.info);
    return version.outdated === undefined;
  } catch (thrown) {
    if (isNews) logKeptVersion(parts, reporter.loadError(record.name, thrown));
    return false;
  }
}

function logKeptVersion({ state: { isOpen, reporter } }: HubParts, error: unknown): void {
  if (isOpen) logRefusal(reporter.loud, error, "The last good version stays in use.");
}
