import { foldName, isName } from "../../internal/names.ts";
import { withTimeout } from "../../internal/timeout.ts";
import { clock, type Layer } from "../core/finder.ts";
import type { Settings } from "../core/settings.ts";
import type { Found, Source } from "../core/source.ts";
import {
  importPlugin,
  type Loaded,
  type Plugin,
  PluginStore,
  stores,
  withOriginals,
  WRAP_ADVICE,
} from "../core/store.ts";
import { Finder } from "../find/finder.ts";
import type { ReloadReport, Watcher } from "../types.ts";
import { ModuleLoader } from "./module_loader.ts";
import { lookAgain, RELOAD_TIMEOUT, Reloads } from "./reload.ts";
import { startRound } from "./versions.ts";
import { watchFolders } from "./watch.ts";

/** How long a module that seems to wait for its own plugin is given to load after all. */
const SELF_WAIT = 2000;

/** What a name stands for, and the parts of that which this store has loaded itself. */
interface Version {
  loaded: Loaded;
  own: Plugin[];
}

/** The core's store, which also imports files and packages, and replaces a plugin when told to. */
export class ReloadingStore extends PluginStore {
  declare readonly finder: Finder;
  /** Hears of each plugin whose cached instances must go. */
  onEvict: ((plugin: Plugin) => void) | undefined;
  #madeLoader: ModuleLoader | undefined;
  #reloads: Map<string, Reloads> | undefined;
  #watchers: Set<{ poke(): void }> | undefined;

  constructor(settings: Settings) {
    super(new Finder(settings, (...args) => this.#loader.probe(...args)));
  }

  /** A child that has no plugin of its own never needs one. */
  get #loader(): ModuleLoader {
    return this.#madeLoader ??= new ModuleLoader(
      this.finder,
      () => this.changed(),
    );
  }

  override changed(): void {
    for (const watcher of this.#watchers ?? []) watcher.poke();
  }

  /**
   * A module that asks for the very plugin that it is being loaded as may be waiting for itself.
   * Only the stack can show that, so it decides no more than whether to set a time limit.
   */
  override get(spelling: unknown): Promise<Plugin | undefined> {
    if (this.known(spelling)) return super.get(spelling);
    const name = typeof spelling === "string" && isName(spelling) ? foldName(spelling) : "";
    const { loaded, latest } = this.entries?.get(name) ?? {};
    // A bare file name could be that of any module on the stack.
    const file = !loaded && latest && /[^./].*\/.*/.exec(latest.found.location)?.[0];
    if (!file || !new Error().stack?.includes(file)) return super.get(spelling);
    const reason = `It asks for its own name while it loads. ${WRAP_ADVICE}`;
    return withTimeout(
      super.get(spelling),
      SELF_WAIT,
      () => this.finder.loadError(latest.found, reason),
    );
  }

  override drop(name: string): void {
    this.#evict(this.entries?.get(name)?.loaded);
    super.drop(name);
    this.#reloads?.get(name)?.cancel();
    this.#reloads?.delete(name);
  }

  /**
   * Reads the directories again, and loads anew what has changed, here and in the layers. Each plugin
   * is replaced as soon as it has loaded, and no reload waits for another, so one that is stuck holds
   * up only itself.
   */
  async reload(only: string | undefined, retry: boolean): Promise<ReloadReport> {
    startRound(retry && (only !== undefined || "sparingly"));
    const [added, ...reports] = await Promise.all([
      lookAgain(this.finder),
      ...this.#family().map((store) => store.#refreshAll(only)),
    ]);
    const namesIn = (kind: "changed" | "removed") =>
      reports.flatMap((report, at) =>
        report[kind].filter((name) => at === 0 || !this.#shadowsLayers(name))
      );
    const changed = new Set(namesIn("changed"));
    const removed = new Set(namesIn("removed"));
    const failed = new Map(reports.toReversed().flatMap(({ failed }) => [...failed]));
    // A wrap of this registry may not fit what a layer has now.
    await Promise.all(
      [...changed, ...removed].filter((name) => this.entries?.get(name)?.own.length)
        .map((name) => this.get(name).catch((error) => failed.set(name, this.report(error)))),
    );
    return {
      added,
      changed: [...changed].filter((name) => !removed.has(name)).sort(),
      removed: [...removed].sort(),
      failed,
    };
  }

  watch(onReload: ((report: ReloadReport) => unknown) | undefined): Watcher {
    const { finder } = this;
    const { item, log } = finder.settings;
    // What is there now is what later names are added to. A failure is reported by the first reload.
    finder.names().catch(() => {});
    const watcherSets = this.#family().map((store) => store.#watchers ??= new Set());
    return watchFolders({
      type: item,
      watchers: {
        add: (watcher) => watcherSets.forEach((set) => set.add(watcher)),
        delete: (watcher) => watcherSets.forEach((set) => set.delete(watcher)),
      },
      folders: () =>
        this.#family().flatMap((store) => [...store.finder.folders(), ...store.#loader.folders]),
      reload: async () => (await Promise.all([this.reload(undefined, false), finder.names()]))[0],
      onReload,
      onError: (error) => log ? this.report(error) : console.error(error),
    });
  }

  /** This registry's `admit` judges a layer's plugin before the import, and its originals before use. */
  protected override async fromLayer(
    layer: Layer,
    name: string,
    found: Found,
    timeout: number | undefined,
  ): Promise<Loaded> {
    const { finder } = this;
    const admit = (found: Found) =>
      finder.asksAdmit(layer) &&
      finder.admit(found, timeout).catch((cause) => Promise.reject(finder.loadError(found, cause)));
    await admit(found);
    const loaded = await super.fromLayer(layer, name, found, timeout);
    for (const plugin of partsOf(loaded).slice(1)) await admit(plugin.found);
    return loaded;
  }

  override importModule(found: Found, timeout: number | undefined): Promise<unknown> {
    return this.#loader.importModule(found, timeout);
  }

  /** This store, and then those of its layers that can reload. */
  #family(): ReloadingStore[] {
    return this.finder.family().map((finder) => stores.get(finder))
      .filter((store) => store instanceof ReloadingStore);
  }

  /** Whether the name stands for a plugin that takes nothing from a layer. */
  #shadowsLayers(name: string): boolean {
    const { loaded, own } = this.entries?.get(name) ?? {};
    return !!loaded && partsOf(loaded).every((part) => hasSourceOf(own!, part));
  }

  async #refreshAll(only: string | undefined): Promise<Omit<ReloadReport, "added">> {
    const report = { changed: [], removed: [], failed: new Map() };
    const names = only === undefined ? this.names() : [only];
    await Promise.all(names.map((name) => this.#refresh(name, report)));
    if (only === undefined || report.failed.has(only)) return report;
    const loaded = this.entries?.get(only)?.loaded;
    this.#evict(loaded);
    // The children cannot be told, and look at this when they next use their caches.
    this.finder.touch();
    for (const plugin of loaded ?? []) plugin.renewedAt = clock;
    return report;
  }

  async #refresh(name: string, report: Omit<ReloadReport, "added">): Promise<void> {
    const old = this.entries?.get(name);
    // A load under way may have read the old file. Its callers get that, and later ones start anew.
    if (old?.loaded === undefined) return this.drop(name);
    const { tables, steps } = this.finder;
    const isMocked = this.finder.tableWith(name)?.isMock;
    if (isMocked && old.own.length === 0) return;
    const all = this.#reloads ??= new Map<string, Reloads>();
    if (!all.has(name)) all.set(name, new Reloads((message) => this.report(message)));
    const at = clock;
    await all.get(name)!.attempt(() => this.#loadAgain(name), (outcome) => {
      if ("error" in outcome) return report.failed.set(name, outcome.error);
      // If a mock or another path has a say now, the next look-up searches again, and finds `own`.
      const isFinal = !isMocked && tables === this.finder.tables && steps === this.finder.steps;
      const before = this.entries!.get(name) ?? old;
      const next = { ...outcome.next, at: isFinal ? at : -1 };
      this.#replace(name, { loaded: before.loaded ?? old.loaded!, own: before.own }, next, report);
    });
  }

  #replace(
    name: string,
    { loaded: before, own: ownBefore }: Version,
    { loaded, own, at }: Version & { at: number },
    report: Omit<ReloadReport, "added">,
  ): void {
    if (loaded.length === 0) {
      report.removed.push(name);
      this.say("Removed", name, undefined);
      return this.drop(name);
    }
    this.entries!.set(name, { loading: Promise.resolve(loaded), loaded, own, at });
    if (loaded.length === before.length && loaded.every((each, at) => each === before[at])) return;
    this.#evict(before);
    this.finder.touch();
    // A layer reports its own changes.
    const isNew = own.some((plugin) => !ownBefore.includes(plugin));
    const isGone = partsOf(before)
      .some((part) => hasSourceOf(ownBefore, part) && !hasSourceOf(own, part));
    if (!isNew && !isGone) return;
    report.changed.push(name);
    this.say("Reloaded", name, loaded[0]!.found);
  }

  /** A plugin whose export has not changed stays the same object, and so keeps its wraps and instances. */
  async #loadAgain(name: string): Promise<Version> {
    const { loadTimeout = RELOAD_TIMEOUT } = this.finder.settings;
    const own: Plugin[] = [];
    const checkShape = this.entries!.get(name)?.loaded?.[0]?.checkShape;
    const take = async (found: Found, source: Source) => {
      // What lies under a mock is reloaded, so that it is current when the mock goes.
      if (source.isMock) return undefined;
      const imported = await importPlugin(this, name, found, loadTimeout);
      const fresh = this.pluginOf(name, found, source, imported);
      if (!fresh.wrapped) checkShape?.(this, fresh);
      const same = this.entries!.get(name)?.own.find(({ value }) => Object.is(value, fresh.value));
      own.push(same ? Object.assign(same, { found, source, module: fresh.module }) : fresh);
      return own.at(-1)!;
    };
    const loaded = await this.search(name, take, loadTimeout);
    const hadOriginal = !this.entries!.get(name)?.loaded?.[0]?.wrapped;
    if (loaded[0]?.wrapped && hadOriginal) throw this.nothingToWrap(loaded.at(-1)!);
    if (loaded[0]?.original) checkShape?.(this, loaded[0]);
    return { loaded, own };
  }

  #evict(loaded: Loaded = []): void {
    for (const plugin of loaded) this.onEvict?.(plugin);
  }
}

function partsOf(loaded: Loaded): Plugin[] {
  return loaded.flatMap(withOriginals);
}

function hasSourceOf(plugins: Plugin[], { source }: Plugin): boolean {
  return plugins.some((plugin) => plugin.source === source);
}
