import { BuildError, InvalidError, NotFoundError } from "../../internal/errors.ts";
import { check, RECORD, TEXT } from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";
import { notFoundError } from "../../registry/core/miss.ts";
import { copyOf } from "../config/_compare.ts";
import { type Component, needsRestart, readComponent } from "../config/_component.ts";
import type { Layers } from "../config/_configuration.ts";
import type { Faults } from "../config/_faults.ts";
import { checkKeys, COMPONENT } from "../config/_keys.ts";
import { type Override, withOverride } from "../config/_overrides.ts";
import { checkSavable } from "../config/_saved.ts";
import { changeHub } from "../lifecycle/_lifecycle.ts";
import type { Revision } from "../lifecycle/_state.ts";
import { suggestComponent } from "../plan/_checks.ts";
import type { Request } from "../plan/_draft.ts";
import type { ComponentConfig } from "../types.ts";
import { saveAndCommit } from "./_keep.ts";
import { type HubParts, listOnce, request, revise, trialPlan, withoutPlugins } from "./_revise.ts";

/** A bad value of a form is not the fault of the file. */
const ORIGIN = "the new settings";

/** A change of one component's live settings. */
export interface SettingsChange {
  /** Whether it drops them all, those too that are damaged or that were made for another plugin. */
  isReset: boolean;
  /** Works out the component's new overrides when the change's turn has come. */
  overrides(layers: Layers, faults: Faults): Override[];
}

/** Replaces some keys of a component, or adds the component. */
export async function configure(
  parts: HubParts,
  name: string,
  keys: ComponentConfig,
): Promise<void> {
  check("hub", "The name of a component", name, TEXT);
  check("hub", "The keys of a component", keys, RECORD);
  const faults = parts.state.reporter.faults(ORIGIN);
  const path = ["components", name];
  checkKeys(keys, { rules: COMPONENT, path, expand: (_, value) => value, faults });
  // Any other key goes back to its default, but an empty field of a form must not switch a plugin on.
  if (keys.enabled === null) {
    faults.add([...path, "enabled"], "It must be true or false, not null.");
  }
  faults.throwIfAny();
  // The caller may change its object while the change waits for its turn.
  const given = Object.entries(copyOf({ ...keys })).filter(([, value]) => value !== undefined)
    .map(([key, value]): Override => ({ path: [key], value }));
  await changeSettings(parts, name, {
    isReset: false,
    overrides: ({ overrides }) => given.reduce(withOverride, overrides),
  });
}

/** The one way in which `configure` and `patch` change a component, or add one. */
export async function changeSettings(
  parts: HubParts,
  name: string,
  change: SettingsChange,
): Promise<void> {
  const { records, reporter } = parts.state;
  let outdated: unknown;
  await changeHub(parts.state, "configure another", async () => {
    await listOnce(parts);
    const { component, ...keep } = propose(parts, name, change);
    // Where a failed package has been replaced, the error of its old code would mislead.
    const onOutdated = (error: unknown) => {
      const isRunning = records.find(component.name)?.state === "running";
      if (!isRunning) outdated = reporter.loadError(component.name, error);
    };
    return { ...await revisionFor(parts, component, onOutdated), ...keep };
  }, { isUrgent: true }).catch((error) => {
    const isOfPlugin = error instanceof BuildError || error instanceof InvalidError;
    throw isOfPlugin && outdated || error;
  });
  reporter.log?.info(`Configured ${quote(name)}`);
}

/** The component as it would be after the change, and the steps that make its settings last. */
function propose(
  parts: HubParts,
  asked: string,
  change: SettingsChange,
): { component: Component } & Pick<Revision, "save" | "commit"> {
  const { source: { configuration, settings }, state: { records, reporter } } = parts;
  const name = change.isReset ? records.named(asked).name : records.plan.named(asked);
  const present = records.find(name)?.component;
  const damage = configuration.damageOf(name);
  if (damage && !change.isReset) throw reporter.loadError(name, damage);

  const faults = reporter.faults(ORIGIN);
  const before = configuration.layersOf(name, present, faults);
  const after = { ...before, overrides: change.overrides(before, faults) };
  faults.throwIfAny();
  if (settings.saved) checkCanBeSaved(parts, after, faults);
  const read = readComponent(after.entry, after.written, after.overrides, settings, faults);
  faults.throwIfAny();

  const { spellings, source } = present ?? read;
  const component = { ...read, spellings, source };
  const live = configuration.liveSettingsFor(after, faults);
  // A form that changes nothing must not delete settings that were made for another plugin.
  const isEmpty = !live && before.overrides.length === 0 && !change.isReset;
  return { component, ...!isEmpty && saveAndCommit(parts, name, live) };
}

function checkCanBeSaved({ source }: HubParts, layers: Layers, faults: Faults): void {
  const place = ["components", layers.entry.name];
  for (const { path, value = null } of layers.overrides) {
    checkSavable(value, [...place, ...path], faults);
  }
  if (source.configuration.liftsIsolation(layers, faults)) {
    faults.add([...place, "isolate"], "Saved settings cannot switch off the file's isolation.");
  }
}

async function revisionFor(
  parts: HubParts,
  component: Component,
  onOutdated: Request["onOutdated"],
): Promise<Revision> {
  const { state, source } = parts;
  const { name } = component;
  const record = state.records.find(name);
  if (record && record.state !== "failed" && !needsRestart(record.component, component)) {
    return { edits: new Map([[name, { ...record.wanted, component }]]) };
  }
  // Listing the folders takes time for each plugin, and a plugin that has loaded is in the last list.
  const isKnown = source.memory.places.has(name) && record?.component.type === component.type;
  source.plugins.lookAgain({ retry: true, relist: !isKnown || record?.state === "failed" });
  if (!record && !component.enabled) await checkExists(parts, component);
  const requests = [{ ...request(parts, component, false), onOutdated }];
  // With `retryStart`, a component that does not run has nothing to lose, and may come up later.
  const mayRetry = component.retryStart && component.retries > 0 && record?.state !== "running";
  const vital = mayRetry ? [] : [name];
  if (state.has("planned")) return { ...await revise(parts, requests, { origin: ORIGIN }), vital };
  // Other components may be waiting for their own `configure`, so the whole is checked at the start.
  await trialPlan(parts, requests, { links: false, origin: ORIGIN });
  return { edits: withoutPlugins([component]) };
}

/** Switching off a misspelt name must not pass for having switched something off. */
async function checkExists(
  { source, state: { records, reporter } }: HubParts,
  { name, type }: Component,
): Promise<void> {
  const { finder } = source.plugins;
  if (await finder.search(await finder.identify(type), false)) return;
  if (type !== name) throw reporter.loadError(name, await notFoundError(finder, type));
  const hint = suggestComponent(records.plan, name);
  throw reporter.error(
    NotFoundError,
    name,
    `There is no component or plugin ${quote(name)}.${hint}`,
  );
}
