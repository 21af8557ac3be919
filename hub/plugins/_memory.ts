import type { IsolatedPlugins } from "./_isolated.ts";

/** What is remembered of a hub's plugins, even when a reload changes where they are looked for. */
export class PluginMemory {
  /** By component, the files and folders of the code that was last loaded, or that failed to load. */
  readonly places = new Map<string, string[]>();
  /** By what an import threw, the component whose plugin that was. */
  readonly loadErrors = new WeakMap<object, string>();
  /** By component, the last error that was logged of what it left behind, such as a timer. */
  readonly leftOvers = new Map<string, string>();
  /** Each is poked when there is another folder to watch. */
  readonly watchers = new Set<{ poke(): void }>();
  readonly isolated = new Set<IsolatedPlugins>();
  #fingerprints = new Map<string, string>();

  /** Notes that a component's code has been seen, and says whether it differs from the last. */
  notice(component: string, fingerprint: string): boolean {
    const isNews = this.#fingerprints.get(component) !== fingerprint;
    this.#fingerprints.set(component, fingerprint);
    return isNews;
  }

  poke(): void {
    for (const watcher of this.watchers) watcher.poke();
  }

  /** Ends every process. */
  async close(): Promise<void> {
    await Promise.all(Array.from(this.isolated, (plugins) => plugins.close()));
  }
}
