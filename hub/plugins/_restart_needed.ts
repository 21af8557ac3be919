import { LoadError } from "../../internal/errors.ts";
import { quote } from "../../internal/quote.ts";

export const RESTART_NEEDED = "ERR_RESTART_NEEDED";

/** The error for a package that has changed on the disk since this process first imported it. */
export function restartNeeded(plugin: string): LoadError {
  const info =
    `The package of plugin ${quote(plugin)} has changed, but a runtime loads a package ` +
    "only once. The process must restart to get the new code.";
  return Object.assign(new LoadError("hub", info), { code: RESTART_NEEDED });
}
