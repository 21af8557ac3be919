import { isEqual } from "../config/_compare.ts";
import { type Component, needsRestart } from "../config/_component.ts";
import { changeHub } from "../lifecycle/_lifecycle.ts";
import type { Revision } from "../lifecycle/_state.ts";
import { type Edits, isTried } from "../plan/_plan.ts";
import { type HubParts, listOnce, request, revise, withoutPlugins } from "./_revise.ts";
import type { Reading } from "./_source.ts";

/** How a new reading of the configuration differs from what is in force. */
interface Difference {
  /** The components that are new, or that must start anew. */
  restarts: Component[];
  /** The components that are removed, or that change in a way that needs no restart. */
  edits: Edits;
}

/**
 * Reads the configuration again, and applies what differs as one change. A watcher looks at each
 * event, and so does not try what was refused over and over.
 */
export async function reload(parts: HubParts, { isWatcher = false } = {}): Promise<void> {
  await changeHub(parts.state, "reload the hub", () => readAgain(parts, isWatcher));
}

async function readAgain(parts: HubParts, isWatcher: boolean): Promise<Revision> {
  const { state, source } = parts;
  const { records, reporter } = state;
  // A listing of the old configuration that ends later would undo this.
  await listOnce(parts).catch(() => {});
  const reading = await source.readAgain();
  reading.plugins.lookAgain();
  const components = await source.components(reading);
  const { restarts, edits } = await compare(parts, components, reading, isWatcher);
  const isEmpty = restarts.length === 0 && edits.size === 0;
  const commit = () => {
    source.refused = undefined;
    source.adopt(reading);
    if (!isEmpty) reporter.log?.info("Reloaded the configuration");
  };
  if (isEmpty || !state.has("planned")) {
    return { edits: new Map([...edits, ...withoutPlugins(restarts)]), commit };
  }

  const code = await Promise.all(restarts.map((each) => reading.plugins.fingerprint(each)));
  // `argsAsRead` stands for the arguments, which a plugin may have changed.
  const wanted = restarts.map((each) => ({ ...each, args: undefined }));
  const attempt = { wanted, code, edited: [...edits.keys()] };
  if (isWatcher && isEqual(attempt, source.refused)) return {};
  source.refused = attempt;
  // An optional component that does not run has nothing to lose, so the others need not suffer for it.
  const runs = ({ name }: Component) => records.find(name)?.state === "running";
  const requests = restarts.map((each) => request(parts, each, each.optional && !runs(each)));
  const vital = requests.filter(({ mayFail }) => !mayFail).map(({ component }) => component.name);
  return {
    ...await revise(parts, requests, { given: edits, plugins: reading.plugins }),
    vital,
    commit,
  };
}

async function compare(
  parts: HubParts,
  components: Component[],
  reading: Reading,
  isWatcher: boolean,
): Promise<Difference> {
  const { records } = parts.state;
  const difference: Difference = { restarts: [], edits: new Map() };
  for (const component of components) {
    const wanted = records.find(component.name)?.wanted;
    if (wanted === undefined || await mustRestart(parts, component, reading)) {
      difference.restarts.push(component);
    } else if (!isEqual(tuningOf(wanted.component), tuningOf(component))) {
      difference.edits.set(component.name, { ...wanted, component });
    }
  }
  const names = new Set(components.map(({ name }) => name));
  const gone = records.all().map(({ component }) => component).filter(({ name }) =>
    !names.has(name)
  );
  const listed = isWatcher && gone.length > 0 ? await reading.plugins.finder.catalog() : undefined;
  for (const { name, optional, source } of gone) {
    // A folder that has lost all its plugins is being built again, and its `auth` must not lapse.
    const isRebuild = source && listed?.every(({ location }) => !location.startsWith(source));
    if (optional || !isRebuild || !isOnPath(source, reading)) {
      difference.edits.set(name, undefined);
    }
  }
  return difference;
}

async function mustRestart(
  { state, source }: HubParts,
  component: Component,
  { configuration, plugins }: Reading,
): Promise<boolean> {
  // Without a file, nothing that is written can have changed.
  if (configuration === source.configuration) return false;
  const { wanted, component: present } = state.records.get(component.name);
  if (needsRestart(present, component)) return true;
  if (plugins === source.plugins || !isTried(wanted)) return false;
  return await plugins.fingerprint(component) !== await source.plugins.fingerprint(present);
}

function isOnPath(folder: string, { configuration, plugins }: Reading): boolean {
  return configuration.settings.autoload &&
    plugins.finder.sources().some(({ label }) => label === folder);
}

/** What can change under a component that runs. */
function tuningOf(component: Component): unknown[] {
  const naming = ["position", "spellings", "origin", "source", "keys"] as const;
  const limits = ["retries", "retryStart", "hookTimeout", "startTimeout", "stopTimeout"] as const;
  return [...naming, ...limits].map((key) => component[key]);
}
