// The last step of `configure`, `patch` and `remove`: the live settings are stored and remembered.
import { LoadError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { type LiveSettings, writeSaved } from "../config/_saved.ts";
import type { Revision } from "../lifecycle/_state.ts";
import type { SettingsStorage } from "../types.ts";
import type { HubParts } from "./_revise.ts";

/** The parts of a revision that give a component these live settings, or none. */
export function saveAndCommit(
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

  /** A write that fails or is late may still land, and would then be applied at the next start. */
  async function takeBack(): Promise<void> {
    const inForce = source.configuration.live.get(name);
    if (inForce instanceof LoadError) return;
    await source.inTime(writeSaved(storage, name, inForce)).catch((cause) =>
      reporter.loud.warn(
        `The storage may hold the change of ${quote(name)} that was undone: ${messageOf(cause)}`,
      )
    );
  }

  const writing = writeSaved(storage, name, settings);
  let isLate = false;
  try {
    await source.inTime(writing, () => isLate = true);
  } catch (cause) {
    // It joins the queue, so that it cannot overwrite a later change.
    const takeBackInTurn = () => void (state.queue = state.queue.then(takeBack));
    if (isLate) writing.then(takeBackInTurn, takeBackInTurn);
    else await takeBack();
    const info = `Cannot save the settings of ${quote(name)}`;
    throw reporter.logged(reporter.error(Exception, name, info, cause));
  }
}
