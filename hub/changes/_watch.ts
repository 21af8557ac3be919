import { realOrGiven } from "../../internal/platform/host.ts";
import { dirname } from "../../internal/platform/native_path.ts";
import { quote } from "../../internal/quote.ts";
import { watchFolders } from "../../registry/load/watch.ts";
import type { Watcher } from "../../registry/types.ts";
import { logRefusal } from "../_reporter.ts";
import { reload } from "./_reload.ts";
import { restartChanged } from "./_restart.ts";
import type { HubParts } from "./_revise.ts";

/** Restarts each component whose code changes. With `config`, it follows the configuration too. */
export function watch(parts: HubParts, config: boolean): Watcher {
  const { source, state } = parts;
  const files = config && source.file ? [source.file] : [];
  const followNames = config ? () => reload(parts, { isWatcher: true }) : newPluginWarner(parts);
  return watchFolders({
    type: "hub",
    watchers: source.memory.watchers,
    folders: () => [
      ...source.plugins.folders(),
      ...files.flatMap((file) => [dirname(file), dirname(realOrGiven(file))]),
    ],
    async reload() {
      source.plugins.lookAgain();
      // First, since new code may go with a new configuration. A fault in that holds up no code.
      await followNames().finally(() => restartChanged(parts, { isWatcher: true }));
    },
    onError(error) {
      if (state.isOpen) logRefusal(state.reporter.loud, error, "The hub stays as it was.");
    },
  });
}

/** Gives a function that warns of each plugin that has appeared for `autoload` since it last looked. */
function newPluginWarner({ source, state: { records, reporter } }: HubParts): () => Promise<void> {
  const { plan } = records;
  const list = async () => source.settings.autoload ? await source.plugins.finder.catalog() : [];
  const listing = list().catch(() => []).then((all) => new Set(all.map(({ name }) => name)));
  return async () => {
    const known = await listing;
    for (const { name } of await list()) {
      if (!known.has(name) && plan.get(plan.named(name)) === undefined) {
        reporter.loud.warn(`The new plugin ${quote(name)} will be a component after a reload.`);
      }
      known.add(name);
    }
  };
}
