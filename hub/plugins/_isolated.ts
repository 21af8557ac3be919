import { InvalidError } from "../../internal/errors.ts";
import { isObject } from "../../internal/kinds.ts";
import { quote } from "../../internal/quote.ts";
import { Launcher, type Located } from "../../isolate/launcher.ts";
import { methodsOf } from "../../isolate/methods.ts";
import type { Sandbox } from "../../isolate/sandbox.ts";
import { watchFolders } from "../../registry/load/watch.ts";
import { settingsFor } from "../../registry/settings.ts";
import type { RegistryOptions, Watcher } from "../../registry/types.ts";
import type { Component } from "../config/_settings.ts";
import type { Version } from "./_version.ts";

/** The processes of one isolated component. Each version of its plugin has its own. */
export class IsolatedPlugin {
  #launcher: Launcher;
  #component: Component;
  /** Of the code that was last loaded, or that failed to load. */
  #fingerprint: string | undefined;

  constructor(component: Component, options: RegistryOptions, executable: string | undefined) {
    const { importer: _, ...finding } = options;
    this.#component = component;
    this.#launcher = new Launcher(settingsFor(Object, finding), {
      ...component.isolate,
      executable,
    });
  }

  async load(): Promise<Version> {
    const { isolate, asIs } = this.#component;
    const located = await this.#locate();
    this.#fingerprint = located.code.fingerprint;
    const open = () => this.#launcher.open(located, isolate!.grants);
    let sandbox = await open();
    try {
      const { hasSchema, ...declares } = Object(await sandbox.ask("declarations"));
      this.#checkNeeds([declares.needs, declares.wants].flat());
      return {
        declares,
        validate: hasSchema
          ? async (args) => ({ value: args, issues: await sandbox.ask("validate", args) as never })
          : undefined,
        build: async (args, needs) => {
          if (sandbox.fate !== undefined) sandbox = await open();
          const offered = Object.entries(needs).map(([name, need]) => [name, offer(need)]);
          const remote = await sandbox.build({ asIs, bySchema: true }, [
            args,
            Object.fromEntries(offered),
          ]);
          return asComponent(remote, sandbox);
        },
        release: () => sandbox.retire("it was replaced"),
      };
    } catch (error) {
      await sandbox.retire("it did not load");
      throw error;
    }
  }

  /** Calls `onChange` when the code differs from what was last loaded. */
  watch(onChange: () => unknown, onError: (error: unknown) => void): Watcher {
    const { finder, folders } = this.#launcher;
    return watchFolders({
      type: "hub",
      watchers: new Set(),
      folders: () => [...finder.folders(), ...folders],
      reload: async () => (await this.#locate()).code.fingerprint,
      onReload: (fingerprint) => fingerprint !== this.#fingerprint && onChange(),
      onError,
    });
  }

  close(): Promise<void> {
    return this.#launcher.close();
  }

  async #locate(): Promise<Located> {
    const { finder } = this.#launcher;
    finder.forget();
    return await this.#launcher.require(await finder.identify(this.#component.type));
  }

  /** A component that it needs is a right, so the configuration has the last word if it says any. */
  #checkNeeds(declared: unknown[]): void {
    const { needs, wants, isolate } = this.#component;
    const extra = declared.find((name) =>
      typeof name === "string" && ![...needs, ...wants].includes(name)
    );
    if (extra === undefined || !isolate!.needsAreListed) return;
    throw new InvalidError(
      "hub",
      `It is isolated and asks for ${
        quote(extra as string)
      }, which its configuration does not list.`,
    );
  }
}

/** A component as an isolated one sees it: its methods, but for those that start and stop it. */
function offer(need: unknown): unknown {
  if (!isObject(need) || typeof need === "function") return need;
  const names = methodsOf(need).filter((name) => name !== "start" && name !== "stop");
  return Object.fromEntries(
    names.map((
      name,
    ) => [name, (...args: unknown[]) => Reflect.apply(need[name] as never, need, args)]),
  );
}

function asComponent(remote: unknown, sandbox: Sandbox): unknown {
  if (!isObject(remote)) return remote;
  const { start, stop } = remote;

  if (typeof start === "function") {
    remote.start = ({ signal, onReady }: { signal: AbortSignal; onReady: unknown }) =>
      sandbox.start(remote, signal, onReady);
  }
  // A process that has died has nothing left to stop.
  if (typeof stop === "function") remote.stop = () => sandbox.fate === undefined && stop();

  return remote;
}
