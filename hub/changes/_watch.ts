import { realOrGiven } from "../../internal/platform/host.ts";
import { dirname } from "../../internal/platform/native_path.ts";
import { quote } from "../../internal/quote.ts";
import { watchFolders } from "../../registry/load/watch.ts";
import type { Watcher } from "../../registry/types.ts";
import type { HubParts } from "./_parts.ts";
import type { Reloader } from "./_reload.ts";
import { restartChanged } from "./_restart.ts";

/** Restarts each component whose code changes. With a reloader, it follows the configuration too. */
export function watch(parts: HubParts, reloader: Reloader | undefined): Watcher {
  const { source, lifecycle, reporter } = parts;
  const files = reloader && source.file ? [source.file] : [];
  const followNames = reloader
    ? () => reloader.reload({ isWatcher: true })
    : newPluginWarner(parts);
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
      if (lifecycle.phase.isOpen) reporter.loud.error(`${error} The hub stays as it was.`);
    },
  });
}

/** Gives a function that warns of each plugin that has appeared for `autoload` since it last looked. */
function newPluginWarner({ source, lifecycle, reporter }: HubParts): () => Promise<void> {
  const { plan } = lifecycle.records;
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
