import { LoadError } from "../../internal/errors.ts";
import { quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { watchFolders } from "../../registry/load/watch.ts";
import { settingsFor } from "../../registry/settings.ts";
import type { RegistryOptions, Watcher } from "../../registry/types.ts";
import type { Component } from "../config/_component.ts";
import { IsolatedPlugins } from "./_isolated.ts";
import { ModulePlugins } from "./_modules.ts";
import type { Code, Version } from "./_version.ts";

/** Finds and loads the plugins of components, and knows which have changed since. */
export class Plugins {
  #modules: ModulePlugins;
  #isolated: IsolatedPlugins;
  /** By component, the fingerprint of the code that was last loaded, or that failed to load. */
  #tried = new Map<string, string>();
  #watchers = new Set<{ poke(): void }>();

  /** It throws if the options are bad, or if one of these components cannot be isolated here. */
  constructor(
    { executable, ...options }: RegistryOptions & { executable?: string },
    components: Component[],
  ) {
    const { importer: _, ...finding } = options;
    this.#modules = new ModulePlugins(settingsFor(Object, options), () => this.#poke());
    this.#isolated = new IsolatedPlugins(settingsFor(Object, finding), executable);
    for (const component of components) {
      if (component.isolate) this.#isolated.launcherFor(component);
    }
  }

  get finder(): Finder {
    return this.#modules.finder;
  }

  /** Has the folders listed and the files read again. With `retry`, what failed is tried again. */
  lookAgain(retry: boolean): void {
    this.finder.forget();
    this.#isolated.forget();
    this.#modules.reread(retry);
  }

  /** Loads a component's plugin within the component's time to start. */
  async load(component: Component): Promise<Version> {
    const began = performance.now();
    const loading = this.#find(component).then((code) => {
      this.#tried.set(component.name, code.fingerprint);
      return code.load();
    });
    const version = await withTimeout(loading, component.startTimeout, () => {
      loading.then((late) => late.release?.(), () => {});
      return timedOut(component);
    });
    return { ...version, took: performance.now() - began };
  }

  /** Whether the component's code differs from what was last tried. It says so once for a change. */
  async takeChange(component: Component): Promise<boolean> {
    const { fingerprint } = await this.#find(component);
    const tried = this.#tried.get(component.name);
    this.#tried.set(component.name, fingerprint);
    return tried !== undefined && tried !== fingerprint;
  }

  /** Calls `onChange` soon after anything changes in a folder that could hold a plugin's code. */
  watch(onChange: () => Promise<void>, onError: (error: unknown) => void): Watcher {
    return watchFolders({
      type: "hub",
      watchers: this.#watchers,
      folders: () => [...this.#modules.folders(), ...this.#isolated.folders()],
      reload: onChange,
      onError,
    });
  }

  /** Ends every process. */
  close(): Promise<void> {
    return this.#isolated.close();
  }

  /** A plugin that cannot be found is code that fails to load, and that differs once it is there. */
  #find(component: Component): Promise<Code> {
    return (component.isolate ? this.#isolated : this.#modules).find(component).catch((error) => ({
      fingerprint: String(error).split("\n", 1)[0]!,
      load: () => Promise.reject(error),
    }));
  }

  #poke(): void {
    for (const watcher of this.#watchers) watcher.poke();
  }
}

function timedOut({ type, startTimeout }: Component): LoadError {
  const reason = `It timed out: it did not load within ${startTimeout} ms.`;
  return new LoadError("hub", `Cannot load plugin ${quote(type)}: ${reason}`);
}
