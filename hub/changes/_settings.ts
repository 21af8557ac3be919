// Shows a component's keys as they are now wanted.
import { InvalidError } from "../../internal/errors.ts";
import { type Keys, unmarked, unwrapped } from "../config/_overrides.ts";
import type { ComponentConfig, Needs } from "../types.ts";
import type { HubParts } from "./_revise.ts";

/** What an empty key means, where that is not the same as leaving the key out. */
const WHEN_EMPTY: Keys = { isolate: true, needs: [], wants: [] };

/** A copy of the component's keys, with the file's variables as they are written. */
export function settingsOf({ source, state }: HubParts, asked: string): ComponentConfig<Needs> {
  if (source.settings.saved && !source.hasListed) {
    throw new InvalidError(
      "hub",
      "The saved settings have not been read yet. First await start(), or catalog().",
    );
  }
  return unmarked(shownKeys(state.records.named(asked).component.keys)) as ComponentConfig<Needs>;
}

/** The keys with no empty one, so that `null` in a patch always means "as in the file". */
export function shownKeys(keys: Keys): Keys {
  const filled = Object.entries(keys).map(([key, value]) =>
    [key, unwrapped(value) === null ? WHEN_EMPTY[key] : value] as const
  );
  return Object.fromEntries(filled.filter(([, value]) => value !== undefined));
}
