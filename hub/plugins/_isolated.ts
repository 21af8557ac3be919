import type { LogLike } from "../../base/log_like.ts";
import { InvalidError } from "../../internal/errors.ts";
import { isObject } from "../../internal/kinds.ts";
import { snapshot } from "../../internal/platform/async_variable.ts";
import { clip, quote } from "../../internal/quote.ts";
import { Launcher, type Located } from "../../isolate/launcher.ts";
import type { Sandbox } from "../../isolate/sandbox.ts";
import type { Settings } from "../../registry/settings.ts";
import { markedLog } from "../_component_log.ts";
import type { Component } from "../config/_component.ts";
import { ALL } from "../plan/_tiers.ts";
import type { Dependent } from "../types.ts";
import type { Code, Version } from "./_version.ts";

/** What the `start` of an isolated component is given of its context. */
interface StartParts {
  name: string;
  log: LogLike;
  signal: AbortSignal;
  stopping: AbortSignal;
  onReady(fn: () => unknown): void;
  defer(cleanUp: () => unknown): void;
  fail(error: unknown): void;
}

/** The plugins that run in processes of their own. Each version of each component has one. */
export class IsolatedPlugins {
  #settings: Settings;
  #executable: string | undefined;
  #context = snapshot();
  /** One for each set of limits. */
  #launchers = new Map<string, Launcher>();

  constructor(settings: Settings, executable: string | undefined) {
    this.#settings = settings;
    this.#executable = executable;
  }

  /** It throws where no process can be started. */
  launcherFor({ isolate }: Component): Launcher {
    const { timeout, memory, totalMemory, denied } = isolate!;
    const limits = { timeout, memory, totalMemory, denied };
    const key = JSON.stringify(limits);
    const launcher = this.#launchers.get(key) ??
      new Launcher(this.#settings, { ...limits, executable: this.#executable }, this.#context);
    this.#launchers.set(key, launcher);
    return launcher;
  }

  async find(component: Component): Promise<Code> {
    const launcher = this.launcherFor(component);
    const located = await launcher.require(
      await launcher.finder.identify(component.type),
      component.type,
    );
    return {
      fingerprint: located.code.fingerprint,
      places: placesOf(located),
      load: () => load(component, launcher, located),
    };
  }

  /** Forgets what has been seen of the folders. */
  forget(): void {
    for (const { finder } of this.#launchers.values()) finder.forget();
  }

  folders(): string[] {
    return [...this.#launchers.values()].flatMap((
      { finder, folders },
    ) => [...finder.folders(), ...folders]);
  }

  /** Ends every process. */
  async close(): Promise<void> {
    await Promise.all(Array.from(this.#launchers.values(), (launcher) => launcher.close()));
  }
}

/** Its own files, and its package if that is installed. */
function placesOf({ code: { specifier, files, readable } }: Located): string[] {
  return specifier.includes("/node_modules/") ? [...files, ...readable] : files;
}

async function load(component: Component, launcher: Launcher, located: Located): Promise<Version> {
  const { name, type, isolate, asIs } = component;
  // A process's output is labelled with the plugin's name, which may not be the component's.
  const hostLog = launcher.settings.log;
  const log = hostLog && name !== type ? markedLog(hostLog, name) : hostLog;
  let sandbox = await launcher.open(located, isolate!.grants, { log });
  let abandoned = 0;

  /** A new process reads the disk again, which may now have code that has passed no check. */
  async function checkUnchanged(): Promise<void> {
    const { code } = await launcher.require(await launcher.finder.identify(component.type));
    if (code.fingerprint === located.code.fingerprint) return;
    throw new Error(
      "Its process has ended, and its code is no longer the version that was accepted.",
    );
  }
  async function running(): Promise<Sandbox> {
    if (sandbox.fate === undefined) return sandbox;
    const before = abandoned;
    await checkUnchanged();
    const opened = await launcher.open(located, isolate!.grants, {
      log,
      onSpawn(spawned) {
        if (abandoned === before) sandbox = spawned;
        else spawned.kill("it failed");
      },
    });
    // The file may have been saved while it loaded.
    await checkUnchanged();
    return opened;
  }

  try {
    const { hasSchema, ...declares } = Object(await sandbox.ask("declarations"));
    const warning = checkNeeds(component, [declares.needs, declares.wants].flat());
    const validate = async (args: unknown) => ({
      value: args,
      issues: await (await running()).ask("validate", args) as never,
    });
    return {
      declares,
      warning,
      validate: hasSchema ? validate : undefined,
      // The text is parsed here, so that the plugin can hand over nothing but data.
      jsonSchema: hasSchema
        ? async () => ({ ...JSON.parse(await sandbox.ask("jsonSchema") as string) })
        : undefined,
      async build(args, needs, onDeath) {
        const process = await running();
        process.onEnd(onDeath);
        return asComponent(await process.build("buildComponent", { asIs }, [args, needs]), process);
      },
      abandon() {
        abandoned++;
        sandbox.kill("it failed");
        return sandbox.ended;
      },
      release: () => sandbox.retire("it was replaced", component.stopTimeout),
    };
  } catch (error) {
    await sandbox.retire("it did not load");
    throw error;
  }
}

/**
 * A component that a plugin needs is a right, so the configuration has the last word if it lists any.
 * If it lists none, this gives a warning of what the plugin takes.
 */
function checkNeeds(
  { name, needs, wants, isolate }: Component,
  declared: unknown[],
): string | undefined {
  const listed = [...needs, ...wants, ALL];
  const extra = declared.filter((each) => typeof each === "string" && !listed.includes(each));
  if (extra.length === 0) return undefined;
  const names = clip([...new Set(extra as string[])].map(quote).join(", "), 1000);
  const asks = `is isolated and asks for ${names}, which its configuration does not list.`;
  if (isolate!.needsAreListed) throw new InvalidError("hub", `It ${asks}`);
  return `The component ${quote(name)} ${asks} It gets what it asks for. To allow that, list it ` +
    'under "needs" or "wants". To refuse it, write "needs: []".';
}

function asComponent(remote: unknown, sandbox: Sandbox): unknown {
  if (!isObject(remote)) return remote;
  // A process that has died has nothing left to stop or to clean up.
  const whileAlive = (step: () => unknown) => () => sandbox.fate === undefined && step();
  let guarded: unknown;
  function guardStop(component: Record<PropertyKey, unknown>): void {
    const { stop } = component;
    if (typeof stop !== "function" || stop === guarded) return;
    component.stop = guarded = whileAlive(stop as () => unknown);
  }
  const setMethods = (methods: unknown) => {
    sandbox.setMethods(remote, methods);
    guardStop(remote);
  };

  guardStop(remote);
  if (typeof remote.forComponent === "function") {
    remote.forComponent = ({ name, defer }: Dependent) =>
      sandbox.ask("forComponent", remote, name, (fn: () => unknown) => defer(whileAlive(fn)));
  }
  if (typeof remote.start !== "function") return remote;
  remote.start = ({ name, log, signal, stopping, onReady, defer, fail }: StartParts) =>
    sandbox.ask("start", remote, { name, signal, stopping }, {
      log,
      onReady: (fn: () => Promise<unknown>) =>
        onReady(typeof fn === "function" ? () => fn().then(setMethods) : fn),
      defer: (cleanUp: () => unknown) => defer(whileAlive(cleanUp)),
      fail,
    }).then(setMethods);
  return remote;
}
