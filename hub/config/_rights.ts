// Which rights a component has, or would have if it were switched on.
import { type Common, type Component, type Entry, readComponent } from "./_component.ts";
import type { Faults } from "./_faults.ts";
import type { Keys } from "./_overrides.ts";

/** Reads only the keys that say which code a component runs, and how. It may be switched off. */
export function readAsIfOn(entry: Entry, keys: Keys, common: Common, faults: Faults): Component {
  const { type, isolate, startTimeout } = keys;
  return readComponent(entry, { type, isolate, startTimeout }, [], common, faults);
}

/** An `isolate` that cannot be read, as when its variable is not set, counts as isolating. */
export function isIsolated(entry: Entry, keys: Keys, common: Common, faults: Faults): boolean {
  const own = faults.aside();
  const { isolate } = readAsIfOn(entry, { type: "any", isolate: keys.isolate }, common, own);
  return isolate !== undefined || own.count > 0;
}
