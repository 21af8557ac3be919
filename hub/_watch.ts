import { quote } from "../internal/quote.ts";
import type { Watcher } from "../registry/types.ts";
import type { Reporter } from "./_reporter.ts";
import type { Lifecycle } from "./lifecycle/_lifecycle.ts";
import type { ComponentRecord } from "./lifecycle/_record.ts";
import type { Plugins } from "./plugins/_plugins.ts";

export interface WatchParts {
  plugins: Plugins;
  lifecycle: Lifecycle;
  reporter: Reporter;
  autoload: boolean;
  restart(names: string[]): Promise<void>;
}

/** Restarts each component whose code changes. */
export function watch(parts: WatchParts): Watcher {
  const { plugins, reporter, autoload } = parts;
  const noteNew = autoload ? newPluginWarner(parts) : undefined;
  return plugins.watch(async () => {
    plugins.lookAgain(false);
    await Promise.all([noteNew?.(), restartChanged(parts)]);
  }, (error) => reporter.loud.error(String(error)));
}

async function restartChanged(
  { plugins, lifecycle, reporter, restart }: WatchParts,
): Promise<void> {
  const loaded = lifecycle.records.all().filter(({ wanted }) => wanted.version !== undefined);
  const changed: ComponentRecord[] = [];
  for (const record of loaded) if (await plugins.takeChange(record.component)) changed.push(record);
  if (changed.length === 0) return;
  try {
    // Not on the queue, where code that is stuck would hold up the save that mends it.
    await Promise.all(changed.map(({ component }) => preload(component)));
    await restart(changed.map(({ name }) => name));
  } catch (error) {
    if (lifecycle.phase.isOpen) reporter.loud.error(`${error} The last good version stays in use.`);
  }

  async function preload(component: ComponentRecord["component"]): Promise<void> {
    if (component.isolate) return;
    await plugins.load(component).catch((error) => {
      throw reporter.loadError(component.name, error);
    });
  }
}

/** Gives a function that warns of each plugin that has appeared since it last looked. */
function newPluginWarner({ plugins, lifecycle, reporter }: WatchParts): () => Promise<void> {
  const { plan } = lifecycle.records;
  const list = async () => (await plugins.finder.catalog()).map(({ name }) => name);
  const listing = list().then((names) => new Set(names), () => new Set<string>());
  return async () => {
    const known = await listing;
    for (const name of await list()) {
      if (!known.has(name) && plan.get(plan.named(name)) === undefined) {
        reporter.loud.warn(`The new plugin ${quote(name)} will be a component of the next hub.`);
      }
      known.add(name);
    }
  };
}
