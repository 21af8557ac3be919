// Which rights a component has, or would have if it were switched on.
import { type Common, type Component, type Entry, readComponent } from "./_component.ts";
import type { Faults } from "./_faults.ts";
import { isTrue } from "./_keys.ts";
import type { Keys } from "./_overrides.ts";

/** Reads only the keys that say which code a component runs, and how. It may be switched off. */
export function readAsIfOn(component: Component, common: Common, faults: Faults): Component {
  const { type, isolate, startTimeout } = component.keys;
  const entry = { ...component, written: undefined };
  return readComponent(entry, { type, isolate, startTimeout }, [], common, faults);
}

/** An `isolate` that cannot be read, as when its variable is not set, counts as isolating. So does `null`. */
export function isIsolated(
  entry: Entry,
  { isolate }: Keys,
  common: Common,
  faults: Faults,
): boolean {
  const own = faults.aside();
  const path = ["components", entry.name, "isolate"];
  const value = common.expand(isolate, path, own);
  return own.count > 0 || typeof value === "object" || isTrue(value);
}
