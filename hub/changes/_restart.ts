import { quote } from "../../internal/quote.ts";
import type { ComponentRecord } from "../lifecycle/_record.ts";
import type { Operands } from "./_operands.ts";

/** Loads a component's plugin again, and starts it anew. It rejects unless the component then runs. */
export async function restart(hub: Operands, asked: string): Promise<void> {
  const [record] = await restartAll(hub, [asked], true);
  if (record!.outage) throw record!.outage.error;
}

/**
 * Restarts the components whose code has changed, together if that works and else one by one. What
 * fails is logged. It is tried again beside each later change, which may be its other half.
 */
export async function restartChanged(hub: Operands): Promise<void> {
  const changed = await changedCode(hub);
  if (!changed.some(({ isNews }) => isNews)) return;
  // Not on the queue, where code that is stuck would hold up the save that mends it.
  const loadable = await Promise.all(
    changed.map(({ record, isNews }) => loads(hub, record, isNews)),
  );
  const names = changed.filter((_, at) => loadable[at]).map(({ record }) => record.name);
  if (names.length > 1 && await restartAll(hub, names, false).catch(() => false)) return;
  for (const name of names) await restartAll(hub, [name], false).catch((error) => keep(hub, error));
}

async function restartAll(
  hub: Operands,
  asked: string[],
  retry: boolean,
): Promise<ComponentRecord[]> {
  const { lifecycle, source, reviser, reporter } = hub;
  lifecycle.refuseInside("restart another");
  // Both join the queue at once, so that no change which is asked for later comes between.
  const planning = lifecycle.plan();
  planning.catch(() => {});
  let records: ComponentRecord[] = [];
  await lifecycle.change("restart another", async () => {
    await planning;
    records = asked.map((name) => lifecycle.records.switchedOn(name));
    source.plugins.relist();
    source.plugins.reread(retry);
    return await reviser.restart(asked);
  });
  const names = records.filter(({ outage }) => !outage).map(({ name }) => quote(name));
  if (names.length > 0) reporter.log?.info(`Restarted ${names.join(", ")}`);
  return records;
}

/** The components whose code differs from what is in force, each with whether that is new. */
async function changedCode(
  { lifecycle, source }: Operands,
): Promise<{ record: ComponentRecord; isNews: boolean }[]> {
  const changed = [];
  for (const record of lifecycle.records.all()) {
    const { component, version, fault } = record.wanted;
    if (version === undefined && fault === undefined) continue;
    const fingerprint = await source.plugins.fingerprint(component);
    const isNews = source.memory.notice(record.name, fingerprint);
    if (version ? version.fingerprint !== fingerprint : isNews) changed.push({ record, isNews });
  }
  return changed;
}

async function loads(hub: Operands, record: ComponentRecord, isNews: boolean): Promise<boolean> {
  const { source, reporter } = hub;
  // One that has no good version takes whatever comes of the new one, an error too.
  if (record.wanted.fault) return true;
  try {
    const version = await source.plugins.load(record.component);
    await version.release?.();
    if (version.outdated && isNews) reporter.loud.warn(version.outdated);
    return version.outdated === undefined;
  } catch (thrown) {
    if (isNews) keep(hub, reporter.loadError(record.name, thrown));
    return false;
  }
}

function keep({ lifecycle, reporter }: Operands, error: unknown): void {
  if (lifecycle.phase.isOpen) reporter.loud.error(`${error} The last good version stays in use.`);
}
