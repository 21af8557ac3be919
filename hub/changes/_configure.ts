import { NotFoundError } from "../../internal/errors.ts";
import { check, RECORD, TEXT } from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";
import { copyOf } from "../config/_compare.ts";
import { type Component, needsRestart } from "../config/_component.ts";
import { checkKeys, COMPONENT } from "../config/_keys.ts";
import { changeHub } from "../lifecycle/_lifecycle.ts";
import type { Revision } from "../lifecycle/_state.ts";
import { suggestComponent } from "../plan/_checks.ts";
import type { ComponentConfig } from "../types.ts";
import { type HubParts, listOnce, request, revise, trialPlan, withoutPlugins } from "./_revise.ts";

/** Replaces some keys of a component, or adds the component. */
export async function configure(
  parts: HubParts,
  name: string,
  keys: ComponentConfig,
): Promise<void> {
  check("hub", "The name of a component", name, TEXT);
  check("hub", "The keys of a component", keys, RECORD);
  const faults = parts.state.reporter.faults();
  const path = ["components", name];
  checkKeys(keys, { rules: COMPONENT, path, expand: (_, value) => value, faults });
  // Any other key goes back to its default, but an empty field of a form must not switch a plugin on.
  if (keys.enabled === null) {
    faults.add([...path, "enabled"], "It must be true or false, not null.");
  }
  faults.throwIfAny();
  // The caller may change its object while the change waits for its turn.
  const given = copyOf(
    Object.fromEntries(Object.entries(keys).filter(([, value]) => value !== undefined)),
  );
  await changeHub(parts.state, "configure another", () => withKeys(parts, name, given));
  parts.state.reporter.log?.info(`Configured ${quote(name)}`);
}

async function withKeys(parts: HubParts, asked: string, keys: ComponentConfig): Promise<Revision> {
  const { state, source } = parts;
  const { records, reporter } = state;
  await listOnce(parts);
  const name = records.plan.named(asked);
  const record = records.find(name);
  const present = record?.component;
  const { component, commit } = source.configuration.propose(
    name,
    keys,
    present,
    reporter.faults(),
  );
  if (record && record.state !== "failed" && !needsRestart(record.component, component)) {
    return { edits: new Map([[name, { ...record.wanted, component }]]), commit };
  }
  // Listing the folders takes time for each plugin, and a plugin that has loaded is in the last list.
  const isKnown = source.memory.places.has(name) && present?.type === component.type;
  source.plugins.lookAgain({ retry: true, relist: !isKnown || record?.state === "failed" });
  if (!present && !component.enabled) await checkExists(parts, component);
  const requests = [request(parts, component, false)];
  if (state.has("planned")) {
    return { ...await revise(parts, requests), vital: [name], commit };
  }
  // Other components may be waiting for their own `configure`, so the whole is checked at the start.
  await trialPlan(parts, requests, { links: false });
  return { edits: withoutPlugins([component]), commit };
}

/** Switching off a misspelt name must not pass for having switched something off. */
async function checkExists(
  { source, state: { records, reporter } }: HubParts,
  { name, type }: Component,
): Promise<void> {
  const { finder } = source.plugins;
  if (await finder.search(await finder.identify(type), false)) return;
  const hint = suggestComponent(records.plan, name);
  throw reporter.error(
    NotFoundError,
    name,
    `There is no component or plugin ${quote(name)}.${hint}`,
  );
}
