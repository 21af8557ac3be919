// A component's live settings, and the record that keeps them in a storage.
// Later releases must read this layout: see docs/reference/formats.md before changing it.
import { LoadError } from "../../internal/errors.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { describe, quote } from "../../internal/quote.ts";
import { infoOf } from "../../internal/wrap.ts";
import type { SettingsStorage } from "../types.ts";
import type { Faults } from "./_faults.ts";
import { MAX_DEPTH } from "./_file.ts";
import type { Override } from "./_overrides.ts";

const FORMAT = 1;

/** What `configure` and `patch` have set for one component. */
export interface LiveSettings {
  /** The plugin that the settings were made for, or its digest if a variable named it. */
  type: string;
  /** If the component was added live, its place among those that were. */
  added?: number;
  overrides: Override[];
}

/** By component, its settings or the reason why its record cannot be used. */
export type SavedRecords = Map<string, LiveSettings | LoadError>;

/** Reads every record. It rejects if the storage fails, but not if a record is damaged. */
export async function readSaved(storage: SettingsStorage): Promise<SavedRecords> {
  async function read(name: string): Promise<[string, LiveSettings | LoadError][]> {
    try {
      const record = await storage.fetch(name);
      return record === undefined ? [] : [[name, settingsIn(record)]];
    } catch (cause) {
      if (cause instanceof LoadError) return [[name, unusable(name, cause)]];
      throw cause;
    }
  }
  return new Map((await Promise.all(Array.from(await storage.ids(), read))).flat());
}

/** Stores a component's settings, or deletes its record if it has none. */
export async function writeSaved(
  storage: SettingsStorage,
  name: string,
  settings: LiveSettings | undefined,
): Promise<void> {
  await (settings ? storage.store(name, { format: FORMAT, ...settings }) : storage.delete(name));
}

/** The error of a component whose record cannot be used. */
export function unusable(name: string, cause: unknown): LoadError {
  const info = `Its saved settings cannot be used. ${infoOf(cause)}\n  To drop them, call ` +
    `patch(${quote(name)}, null), or remove(${quote(name)}) if the component was added live.`;
  return new LoadError("hub", info, { cause });
}

/** Adds a fault for each value that some codec would not give back as it is. */
export function checkSavable(value: unknown, path: PropertyKey[], faults: Faults): void {
  if (value === null || ["string", "boolean"].includes(typeof value)) return;
  if (Number.isFinite(value)) return;
  if (!Array.isArray(value) && !isPlainObject(value)) {
    return faults.add(path, `Only JSON data can be saved, not ${describe(value)}.`);
  }
  if (path.length > MAX_DEPTH) {
    faults.add(path.slice(0, 3), `It is more than ${MAX_DEPTH} levels deep.`);
    faults.throwIfAny();
  }
  const items = Array.isArray(value) ? value.entries() : Object.entries(value);
  for (const [key, item] of items) checkSavable(item, [...path, key], faults);
}

function settingsIn(record: unknown): LiveSettings {
  const { format, type, added, overrides } = Object(record);
  if (format > FORMAT) {
    throw new LoadError("hub", `The record has format ${format}, which needs a later release.`);
  }
  const isWhole = format === FORMAT && typeof type === "string" &&
    (added === undefined || (Number.isSafeInteger(added) && added >= 0)) &&
    Array.isArray(overrides) && overrides.every(isOverride);
  if (!isWhole) throw new LoadError("hub", "The record is not one of a component's settings.");
  return { type, ...added !== undefined && { added }, overrides };
}

function isOverride(value: unknown): boolean {
  const { path } = Object(value);
  return Array.isArray(path) && path.length > 0 && path.every((key) => typeof key === "string");
}
