// What an admin page can learn of the plugins: which there are, and what a component's form holds.
import { foldScoped } from "../internal/names.ts";
import { quote } from "../internal/quote.ts";
import { infoOf } from "../internal/wrap.ts";
import type { CatalogEntry } from "../registry/types.ts";
import { type HubParts, listOnce } from "./changes/_revise.ts";
import type { Component } from "./config/_component.ts";
import { readAsIfOn } from "./config/_rights.ts";
import type { ComponentDescription } from "./types.ts";

/** The plugins that can be listed now. None of their code runs. */
export async function catalog(parts: HubParts): Promise<CatalogEntry[]> {
  await listOnce(parts);
  const { plugins } = parts.source;
  plugins.lookAgain();
  return await Promise.all((await plugins.finder.catalog()).map(async (entry) => {
    const { version, description } = await plugins.about(entry.name) ?? {};
    return { ...entry, ...version && { version }, ...description && { description } };
  }));
}

/** Loads a component's plugin as a change would, and asks it for its schema. Nothing is built. */
export async function describe(parts: HubParts, asked: string): Promise<ComponentDescription> {
  await listOnce(parts);
  const { source: { plugins, memory }, state } = parts;
  if (!state.isOpen) throw state.refusal();
  const record = state.records.named(asked);
  const component = forDescribing(parts, record.component);
  plugins.lookAgain({ relist: !memory.places.has(record.name) });
  const version = await plugins.load(component, { isForUse: false })
    .catch((error) => Promise.reject(state.reporter.loadError(record.name, error)));
  const jsonSchema = await version.jsonSchema?.().catch((error) => {
    state.reporter.log?.warn(`${quote(record.name)} has no JSON Schema: ${infoOf(error)}`);
    return undefined;
  });
  await version.release?.();
  const about = await plugins.about(component.type);
  const inSchema = typeof jsonSchema?.description === "string" ? jsonSchema.description : undefined;
  return {
    name: about?.name ?? foldScoped(component.type),
    spelling: about?.spelling ?? component.type,
    description: about?.description ?? inSchema,
    // The manifest on the disk may not be that of the code which this process holds.
    version: version.outdated ? record.status().version : about?.version,
    slots: {},
    ...jsonSchema && { jsonSchema },
  };
}

/** The component with its `isolate`, which is not read while it is off. It is given no need. */
function forDescribing({ source, state }: HubParts, present: Component): Component {
  const faults = state.reporter.faults();
  const component = readAsIfOn(present, source.settings, faults);
  faults.throwIfAny();
  const isolate = component.isolate && { ...component.isolate, needsAreListed: false };
  return { ...component, isolate, damage: present.damage };
}
