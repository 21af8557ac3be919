// The last step of `configure`, `patch` and `remove`: the live settings are stored and remembered.
import { LoadError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import { type LiveSettings, writeSaved } from "../config/_saved.ts";
import type { Revision } from "../lifecycle/_state.ts";
import type { SettingsStorage } from "../types.ts";
import type { HubParts } from "./_revise.ts";

/** The parts of a revision that give a component these live settings, or none. */
export function keeping(
  parts: HubParts,
  name: string,
  settings: LiveSettings | undefined,
): Pick<Revision, "save" | "commit"> {
  const { configuration: { live }, settings: { saved } } = parts.source;
  return {
    save: saved && (() => save(parts, saved, name, settings)),
    commit: () => void (settings ? live.set(name, settings) : live.delete(name)),
  };
}

/** Calls are held meanwhile, so a storage that does not answer must not be waited for without end. */
async function save(
  { source, state }: HubParts,
  storage: SettingsStorage,
  name: string,
  settings: LiveSettings | undefined,
): Promise<void> {
  const { reporter } = state;
  const failure = (what: string, cause: unknown) =>
    reporter.error(Exception, name, `Cannot ${what} the settings of ${quote(name)}`, cause);

  /** A write that lands after its change was undone would be applied at the next start. */
  async function takeBack(): Promise<void> {
    const inForce = source.configuration.live.get(name);
    if (inForce instanceof LoadError) return;
    await writeSaved(storage, name, inForce).catch((cause) =>
      reporter.loud.error(String(failure("take back a late write of", cause)))
    );
  }

  const writing = writeSaved(storage, name, settings);
  const ms = source.storageTimeout;
  try {
    await withTimeout(writing, ms, () => {
      // A later change may be saving by then, so its outcome is waited for.
      writing.then(() => state.queue.then(takeBack), () => {});
      return new Error(`The storage gave no answer within ${ms} ms.`);
    });
  } catch (cause) {
    throw reporter.logged(failure("save", cause));
  }
}
