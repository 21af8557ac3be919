import { LoadError } from "../../internal/errors.ts";
import { isObject } from "../../internal/kinds.ts";
import { quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { settingsFor } from "../../registry/settings.ts";
import type { About, RegistryOptions } from "../../registry/types.ts";
import type { Component } from "../config/_component.ts";
import { IsolatedPlugins } from "./_isolated.ts";
import type { PluginMemory } from "./_memory.ts";
import { ModulePlugins } from "./_modules.ts";
import type { Code, Version } from "./_version.ts";

/** Finds and loads the plugins of components, and knows which have changed since. */
export class Plugins {
  #modules: ModulePlugins;
  #isolated: IsolatedPlugins;
  #memory: PluginMemory;

  /** It throws if the options are bad. */
  constructor(
    { executable, ...options }: RegistryOptions & { executable?: string },
    memory: PluginMemory,
  ) {
    const { importer: _, ...finding } = options;
    this.#modules = new ModulePlugins(settingsFor(Object, options), () => memory.poke());
    this.#isolated = new IsolatedPlugins(settingsFor(Object, finding), executable);
    this.#memory = memory;
    memory.isolated.add(this.#isolated);
  }

  get finder(): Finder {
    return this.#modules.finder;
  }

  /** Throws if one of these components is to be isolated, and cannot be here. */
  checkIsolation(components: Component[]): void {
    for (const component of components) {
      if (component.isolate) this.#isolated.launcherFor(component);
    }
  }

  /**
   * Has the plugins' files read again, and the folders listed again unless `relist` is false. With
   * `retry`, a file that failed is imported again though it has not changed.
   */
  lookAgain({ retry = false, relist = true } = {}): void {
    this.#modules.reread(retry);
    if (!relist) return;
    this.finder.forget();
    this.#isolated.forget();
  }

  /** Loads a component's plugin within the component's time to start. */
  async load(component: Component, { isForUse = true } = {}): Promise<Version> {
    const began = performance.now();
    const loading = this.#find(component).then(async ({ fingerprint, places, load }) => {
      if (isForUse) this.#memory.notice(component.name, fingerprint);
      this.#memory.places.set(component.name, places);
      return { ...await load(), fingerprint };
    });
    loading.catch((error) => {
      if (isObject(error?.cause)) this.#memory.loadErrors.set(error.cause, component.name);
    });
    const version = await withTimeout(loading, component.startTimeout, () => {
      loading.then((late) => late.release?.(), () => {});
      return timedOut(component);
    });
    return { ...version, took: performance.now() - began };
  }

  /** What a plugin says of itself. One whose manifest cannot be read says nothing, and still loads. */
  about(type: string): Promise<About | undefined> {
    return this.finder.about(type).catch(() => undefined);
  }

  async fingerprint(component: Component): Promise<string> {
    return (await this.#find(component)).fingerprint;
  }

  /** The folders in which a change could change a plugin's code. */
  folders(): string[] {
    return [...this.#modules.folders(), ...this.#isolated.folders()];
  }

  /** A plugin that cannot be found is code that fails to load, and that differs once it is there. */
  #find(component: Component): Promise<Code> {
    const plugins = component.isolate ? this.#isolated : this.#modules;
    const finding = component.damage ? Promise.reject(component.damage) : plugins.find(component);
    return finding.catch((error) => ({
      fingerprint: `${component.type}: ${error?.name}`,
      places: [],
      load: () => Promise.reject(error),
    }));
  }
}

function timedOut({ type, startTimeout }: Component): LoadError {
  const reason = `It timed out: it did not load within ${startTimeout} ms.`;
  return new LoadError("hub", `Cannot load plugin ${quote(type)}: ${reason}`);
}
