import { deferred } from "../../internal/deferred.ts";
import type { Exception } from "../../internal/exception.ts";
import { escapeControls, quote } from "../../internal/quote.ts";
import type { Finder } from "../find/finder.ts";
import type { Found } from "../find/source.ts";
import type { ReloadReport } from "../types.ts";
import type { ModuleLoader } from "./module_loader.ts";
import { lookAgain, RELOAD_TIMEOUT } from "./reload.ts";
import { startRound } from "./versions.ts";

/** A plugin that has been loaded. */
export interface Plugin {
  name: string;
  spelling: string;
  value: unknown;
  /** Whether it is the item itself, and is never called or constructed. */
  literal: boolean;
  /** Drops the instances that have been cached. */
  evict?(): void;
  /** Why the last reload left this version in place. */
  failure?: string;
}

/** One name has very many spellings, and they may come from requests. */
const MAX_SPELLINGS = 16_384;

/** Loads each plugin once, keeps it, and replaces it when told to. */
export class PluginStore {
  /** What has been loaded, by the very text that it was asked for with. */
  readonly bySpelling = new Map<unknown, Plugin>();
  #loads = new Map<string, Promise<Plugin | undefined>>();
  #loaded = new Map<string, Plugin>();
  /** For each name that is being reloaded, how to tell that reload that a later one has ended. */
  #refreshing = new Map<string, (() => void)[]>();
  #finder: Finder;
  #loader: ModuleLoader;

  constructor(finder: Finder, loader: ModuleLoader) {
    this.#finder = finder;
    this.#loader = loader;
  }

  /** Gives nothing for a name that is not there. Only successes are remembered. */
  get(name: string): Promise<Plugin | undefined> {
    const known = this.#loads.get(name);
    if (known) return known;
    const settle = (plugin?: Plugin): Plugin | undefined => {
      if (this.#loads.get(name) !== load) return plugin;
      if (plugin) this.#loaded.set(name, plugin);
      else this.#loads.delete(name);
      return plugin;
    };
    const load: Promise<Plugin | undefined> = this.#load(name).then(settle, (error) => {
      settle();
      throw this.report(error);
    });
    this.#loads.set(name, load);
    return load;
  }

  remember(spelling: unknown, plugin: Plugin): void {
    // The table or the path may have changed while it was loading.
    if (this.#loaded.get(plugin.name) !== plugin) return;
    if (this.bySpelling.size >= MAX_SPELLINGS) this.bySpelling.clear();
    this.bySpelling.set(spelling, plugin);
  }

  /** The names that are loaded or loading. */
  names(): string[] {
    return [...this.#loads.keys()];
  }

  drop(name: string): void {
    this.#loaded.get(name)?.evict?.();
    this.#loaded.delete(name);
    this.#loads.delete(name);
    this.bySpelling.clear();
    for (const release of this.#refreshing.get(name)?.splice(0) ?? []) release();
  }

  /**
   * Reads the directories again, and loads anew what has changed. Each plugin is replaced as soon as
   * it has loaded, and no reload waits for another, so one that is stuck holds up only itself.
   */
  async reload(only: string | undefined, retry: boolean): Promise<ReloadReport> {
    startRound(retry);
    const report: ReloadReport = { added: [], changed: [], removed: [], failed: new Map() };
    [report.added] = await Promise.all([
      lookAgain(this.#finder),
      ...(only === undefined ? this.names() : [only]).map((name) => this.#refresh(name, report)),
    ]);
    if (only !== undefined && !report.failed.has(only)) this.#loaded.get(only)?.evict?.();
    report.changed.sort();
    report.removed.sort();
    return report;
  }

  /** Logs a failure, and gives it back to be thrown. */
  report<E>(error: E): E {
    this.#finder.settings.log?.error(escapeControls(String(error)));
    return error;
  }

  async #load(name: string): Promise<Plugin | undefined> {
    const { log, item, loadTimeout } = this.#finder.settings;
    log?.debug(`Looking for ${item} ${quote(name)}`);
    const found = await this.#finder.find(name);
    if (found === undefined) return undefined;
    const plugin = await this.#import(name, found, loadTimeout);
    this.#say("Loaded", name, found);
    return plugin;
  }

  async #import(name: string, found: Found, timeout: number | undefined): Promise<Plugin> {
    const { spelling, origin } = found;
    const literal = this.#finder.settings.asIs || (origin.kind === "value" && origin.literal);
    try {
      if (this.#finder.settings.admit) await this.#finder.admit(found, timeout);
      const { value } = await this.#loader.load(found, timeout);
      return { name, spelling, literal, value };
    } catch (cause) {
      throw this.#finder.loadError(found, cause);
    }
  }

  async #refresh(name: string, report: ReloadReport): Promise<void> {
    // A load under way may have read the old file. Its callers get that, and later ones start anew.
    if (!this.#loaded.has(name)) return this.drop(name);
    if (!this.#refreshing.has(name)) this.#refreshing.set(name, []);
    const queue = this.#refreshing.get(name)!;
    const { promise: overtaken, resolve: release } = deferred();
    queue.push(release);

    const { loadTimeout = RELOAD_TIMEOUT } = this.#finder.settings;
    const loading = this.#finder.find(name).then(async (found) => ({
      found,
      plugin: found && await this.#import(name, found, loadTimeout),
    })).catch((error: Exception) => ({ error }));
    const outcome = await Promise.race([loading, overtaken]);
    if (outcome === undefined || !queue.includes(release)) return;
    for (const earlier of queue.splice(0, queue.indexOf(release) + 1)) earlier();

    const old = this.#loaded.get(name)!;
    if ("error" in outcome) {
      report.failed.set(name, outcome.error);
      // Said once, since the log file itself may be in a folder that is watched.
      if (old.failure !== String(outcome.error)) {
        this.report(`${outcome.error} The last good version stays in use.`);
      }
      old.failure = String(outcome.error);
      return;
    }
    const { found, plugin } = outcome;
    old.failure = undefined;
    if (plugin && Object.is(plugin.value, old.value)) return;
    (plugin ? report.changed : report.removed).push(name);
    this.#say(plugin ? "Reloaded" : "Removed", name, found);
    if (plugin === undefined) return this.drop(name);
    old.evict?.();
    this.bySpelling.clear();
    this.#loaded.set(name, plugin);
    this.#loads.set(name, Promise.resolve(plugin));
  }

  #say(verb: string, name: string, found: Found | undefined): void {
    const { log, item } = this.#finder.settings;
    log?.info(
      escapeControls(`${verb} ${item} ${quote(name)}${found ? ` from ${found.location}` : ""}`),
    );
  }
}
