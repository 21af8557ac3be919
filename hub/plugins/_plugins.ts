import { invoker } from "../../factory/invoker.ts";
import { LoadError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";

import { quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import { applySchema, isSchema } from "../../internal/validate.ts";
import { declarationsOf } from "../../registry/load/exports.ts";
import { loaders } from "../../registry/loaded.ts";
import { Registry } from "../../registry/registry.ts";
import type { RegistryOptions, ReloadReport, Watcher } from "../../registry/types.ts";
import type { Component } from "../config/_settings.ts";
import type { Faults } from "../config/_faults.ts";

import { IsolatedPlugin } from "./_isolated.ts";
import type { Version } from "./_version.ts";

/** Loads the plugins of components, each within its component's time to start. */
export class Plugins {
  #registry: Registry;
  #faults: () => Faults;

  #isolated = new Map<Component, IsolatedPlugin>();

  constructor(
    { executable, ...options }: RegistryOptions & { executable?: string },
    components: Iterable<Component>,
    faults: () => Faults,
  ) {
    for (const component of components) {
      if (component.isolate) {
        this.#isolated.set(component, new IsolatedPlugin(component, options, executable));
      }
    }
    this.#registry = new Registry<unknown>(options);
    this.#faults = faults;
  }

  list(): Promise<string[]> {
    return this.#registry.list();
  }

  /** With `anew`, it first looks for changes, and fails if the new code is broken. */
  async load(component: Component, anew = false): Promise<Version> {
    const { name, type, startTimeout } = component;
    const began = performance.now();
    const late = () =>
      new LoadError(
        "hub",
        `Cannot load plugin ${
          quote(type)
        }: It timed out: it did not load within ${startTimeout} ms.`,
      );
    try {
      const loading = this.#isolated.get(component)?.load() ?? this.#load(component, anew);
      const version = await withTimeout(loading, startTimeout, late);

      return Object.assign(version, { took: performance.now() - began });
    } catch (thrown) {
      const { origin, secrets } = this.#faults();
      const error = thrown as Exception;
      const info = `The component ${quote(name)} in ${origin}: ${
        secrets.redact(error.info ?? String(error))
      }`;
      const Kind = error.info ? error.constructor as typeof Exception : LoadError;
      throw new Kind("hub", info, { cause: secrets.scrub(error) });
    }
  }

  /** Ends every process. */
  async close(): Promise<void> {
    await Promise.all(Array.from(this.#isolated.values(), (plugin) => plugin.close()));
  }

  /** Calls `onChange` with those of the components whose plugins have changed. */
  watch(
    components: Map<string, Component>,
    onChange: (changed: Component[], report?: ReloadReport) => unknown,
    onError: (error: unknown) => void,
  ): Watcher {
    const registry = this.#registry;
    const watchers = [
      registry.watch(async (report) => {
        const changed = [];
        for (const each of report.changed.length > 0 ? components.values() : []) {
          if (!each.isolate && report.changed.includes((await registry.explain(each.type)).name)) {
            changed.push(each);
          }
        }
        await onChange(changed, report);
      }),
      ...Array.from(
        this.#isolated,
        ([component, plugin]) => plugin.watch(() => onChange([component]), onError),
      ),
    ];
    const close = () => watchers.forEach((watcher) => watcher.close());
    return {
      close,
      [Symbol.dispose]: close,
      [Symbol.asyncDispose]: async () =>
        void await Promise.all(watchers.map((each) => each[Symbol.asyncDispose]())),
    };
  }

  async #load({ type, asIs }: Component, anew: boolean): Promise<Version> {
    const [failure] = anew ? (await this.#registry.reload(type)).failed.values() : [];
    if (failure) throw failure;
    const { value, literal, module } = await loaders.get(this.#registry)!(type);
    const { schema, ...declares } = declarationsOf(value, module);
    return {
      declares,
      validate: schema === undefined ? undefined : (args) => {
        if (!isSchema(schema)) throw new Error("it is not a Standard Schema");
        return applySchema(schema, args);
      },
      build: (...args) => literal || asIs ? value : invoker(value, undefined, "hub")(args),
    };
  }
}
