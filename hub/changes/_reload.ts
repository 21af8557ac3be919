import { isEqual } from "../config/_compare.ts";
import { type Component, needsRestart } from "../config/_component.ts";
import type { Revision } from "../lifecycle/_change.ts";
import { type Edits, isTried } from "../plan/_plan.ts";
import type { HubParts } from "./_parts.ts";
import { withoutPlugins } from "./_reviser.ts";
import type { Reading } from "./_source.ts";

/** How a new reading of the configuration differs from what is in force. */
interface Difference {
  /** The components that are new, or that must start anew. */
  restarts: Component[];
  /** The components that are removed, or that change in a way that needs no restart. */
  edits: Edits;
}

/** Reads the configuration again, and applies what differs as one change. */
export class Reloader {
  #parts: HubParts;
  /** What the last change that was not made would have done, with the code that it would have run. */
  #refused: unknown;

  constructor(parts: HubParts) {
    this.#parts = parts;
  }

  /** A watcher looks at each event, and so must not try what was refused over and over. */
  async reload({ isWatcher = false } = {}): Promise<void> {
    await this.#parts.lifecycle.change("reload the hub", () => this.#revise(isWatcher));
  }

  async #revise(isWatcher: boolean): Promise<Revision> {
    const { lifecycle: { records, isPlanned }, source, reviser, reporter } = this.#parts;
    // A listing of the old configuration that ends later would undo this.
    await reviser.list().catch(() => {});
    const reading = await source.readAgain();
    reading.plugins.lookAgain();
    const components = await source.components(reading);
    const { restarts, edits } = await this.#compare(components, reading, isWatcher);
    const isEmpty = restarts.length === 0 && edits.size === 0;
    const commit = () => {
      this.#refused = undefined;
      source.adopt(reading);
      if (!isEmpty) reporter.log?.info("Reloaded the configuration");
    };
    if (isEmpty || !isPlanned) {
      return { edits: new Map([...edits, ...withoutPlugins(restarts)]), commit };
    }

    const code = await Promise.all(restarts.map((each) => reading.plugins.fingerprint(each)));
    // `argsAsRead` stands for the arguments, which a plugin may have changed.
    const wanted = restarts.map((each) => ({ ...each, args: undefined }));
    const attempt = { wanted, code, edited: [...edits.keys()] };
    if (isWatcher && isEqual(attempt, this.#refused)) return {};
    this.#refused = attempt;
    // An optional component that does not run has nothing to lose, so the others need not suffer for it.
    const runs = ({ name }: Component) => records.find(name)?.state === "running";
    const requests = restarts.map((each) => reviser.request(each, each.optional && !runs(each)));
    const vital = requests.filter(({ mayFail }) => !mayFail).map(({ component }) => component.name);
    return { ...await reviser.revise(requests, edits, reading.plugins), vital, commit };
  }

  async #compare(
    components: Component[],
    reading: Reading,
    isWatcher: boolean,
  ): Promise<Difference> {
    const { records } = this.#parts.lifecycle;
    const difference: Difference = { restarts: [], edits: new Map() };
    for (const component of components) {
      const wanted = records.find(component.name)?.wanted;
      if (wanted === undefined || await this.#mustRestart(component, reading)) {
        difference.restarts.push(component);
      } else if (!isEqual(tuningOf(wanted.component), tuningOf(component))) {
        difference.edits.set(component.name, { ...wanted, component });
      }
    }
    const names = new Set(components.map(({ name }) => name));
    const gone = records.all().map(({ component }) => component).filter(({ name }) =>
      !names.has(name)
    );
    const listed = isWatcher && gone.length > 0
      ? await reading.plugins.finder.catalog()
      : undefined;
    for (const { name, optional, source } of gone) {
      // A folder that has lost all its plugins is being built again, and its `auth` must not lapse.
      const isRebuild = source && listed?.every(({ location }) => !location.startsWith(source));
      if (optional || !isRebuild || !this.#isOnPath(source, reading)) {
        difference.edits.set(name, undefined);
      }
    }
    return difference;
  }

  async #mustRestart(component: Component, { configuration, plugins }: Reading): Promise<boolean> {
    const { lifecycle, source } = this.#parts;
    // Without a file, nothing that is written can have changed.
    if (configuration === source.configuration) return false;
    const { wanted, component: present } = lifecycle.records.get(component.name);
    if (needsRestart(present, component)) return true;
    if (plugins === source.plugins || !isTried(wanted)) return false;
    return await plugins.fingerprint(component) !== await source.plugins.fingerprint(present);
  }

  #isOnPath(folder: string, { configuration, plugins }: Reading): boolean {
    return configuration.settings.autoload &&
      plugins.finder.sources().some(({ label }) => label === folder);
  }
}

/** What can change under a component that runs. */
function tuningOf(component: Component): unknown[] {
  const { position, spellings, source, typeAsWritten } = component;
  const { retries, hookTimeout, startTimeout, stopTimeout } = component;
  return [
    position,
    spellings,
    source,
    typeAsWritten,
    retries,
    hookTimeout,
    startTimeout,
    stopTimeout,
  ];
}
