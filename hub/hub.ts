import type { LogLike } from "../base/log_like.ts";
import type { Depot } from "../depot/depot.ts";
import { context, isPartOf, within } from "../internal/context.ts";
import { InvalidError } from "../internal/errors.ts";
import { BOOLEAN, check, checkOptions, LOCATION } from "../internal/options.ts";
import { fromFileUrl } from "../internal/platform/native_path.ts";
import { quote } from "../internal/quote.ts";
import { checkBase, isMeta, locate } from "../registry/find/locations.ts";
import type { CatalogEntry, Watcher } from "../registry/types.ts";
import { blame } from "./_blame.ts";
import { catalog, describe } from "./_catalog.ts";
import { Reporter } from "./_reporter.ts";
import { StatusListeners } from "./_status.ts";
import { configure } from "./changes/_configure.ts";
import { patch } from "./changes/_patch.ts";
import { reload } from "./changes/_reload.ts";
import { remove } from "./changes/_remove.ts";
import { restart, restartChanged, revive } from "./changes/_restart.ts";
import {
  firstPlan,
  type HubParts,
  listOnce,
  request,
  trialPlan,
  withoutPlugins,
} from "./changes/_revise.ts";
import { settingsOf } from "./changes/_settings.ts";
import { type FileRead, Source } from "./changes/_source.ts";
import { watch } from "./changes/_watch.ts";
import { Configuration } from "./config/_configuration.ts";
import { Faults } from "./config/_faults.ts";
import { readConfigFile } from "./config/_file.ts";
import { OPTIONS } from "./config/_keys.ts";
import { Secrets } from "./config/_secrets.ts";
import { readSettings } from "./config/_settings.ts";
import { HookCaller } from "./hooks/_caller.ts";
import { enqueue } from "./lifecycle/_change.ts";
import { refusals, refused } from "./lifecycle/_gate.ts";
import { HubDepot } from "./lifecycle/_hub_depot.ts";
import { getComponent, startHub, stopHub } from "./lifecycle/_lifecycle.ts";
import { HubState } from "./lifecycle/_state.ts";
import { graphOf } from "./plan/_graph.ts";
import type {
  AutoloadConfig,
  ComponentConfig,
  ComponentDescription,
  ComponentPatch,
  ComponentStatus,
  GraphNode,
  HubConfig,
  HubOptions,
  Needs,
  Settled,
} from "./types.ts";

/** What a component's `start` method is given. */
export interface StartContext<Hooks extends object = AnyHooks> {
  /** The hub, for calling hooks later on. */
  hub: Hub<Hooks>;
  /** Aborted if the component fails or its start takes too long, or if the hub is stopped meanwhile. */
  signal: AbortSignal;
  /** Runs `fn` once all components have started. If it fails, so does the hub's start. */
  onReady(fn: () => unknown): void;
  /** Runs `cleanUp` after `stop`, and also if `start` fails or times out. The newest runs first. */
  defer(cleanUp: (() => unknown) | Disposable | AsyncDisposable): void;
  /** Says that the component has died, as when its connection is lost for good. */
  fail(error: unknown): void;
}

/**
 * All that a component's `start` method is given. An isolated one gets an {@linkcode IsolatedContext}.
 *
 * @example
 * ```ts
 * import { type ComponentContext, Hub } from "@x/factory/hub";
 *
 * class Worker {
 *   stopping!: AbortSignal;
 *   start({ stopping }: ComponentContext) {
 *     this.stopping = stopping;
 *   }
 *   async run() {
 *     while (!this.stopping.aborted) await new Promise((go) => setTimeout(go, 10));
 *   }
 * }
 * const hub = new Hub({ items: { worker: Worker }, components: { worker: {} } });
 * await hub.start();
 * await Promise.all([hub.call("run"), hub.stop()]);
 * ```
 */
export interface ComponentContext<Hooks extends object = AnyHooks> extends StartContext<Hooks> {
  /**
   * Aborted as soon as the component is to be stopped or restarted, or has failed. The hub then waits
   * for the calls under way, so a hook that runs for long should end on it.
   */
  stopping: AbortSignal;
  /** The component's name in the configuration. Two instances of one plugin have different names. */
  name: string;
  /**
   * Writes to the hub's log. Each line starts with `[name]`, and the values of variables are masked.
   * If the hub has no log, warnings and errors go to the console, and other lines are dropped.
   */
  log: LogLike;
}

/**
 * What the `start` method of an isolated component is given: a {@linkcode ComponentContext} without
 * `hub`. A plugin that uses this type works both with and without `isolate`. If an isolated plugin
 * uses `context.hub` anyway, it gets an error that says what to do.
 *
 * @example
 * ```ts
 * import { Hub, type IsolatedContext } from "@x/factory/hub";
 * import { assert } from "@std/assert";
 *
 * const lamp = () => ({ start: ({ name, log }: IsolatedContext) => log.info(`${name} is on`) });
 * const lines: string[] = [];
 * const keep = (line: string) => lines.push(line);
 * await using hub = new Hub({
 *   items: { lamp },
 *   components: { porch: { type: "lamp" } },
 *   log: { debug: keep, info: keep, warn: keep, error: keep },
 * });
 * await hub.start();
 * assert(lines.includes("[porch] porch is on"));
 * ```
 */
export type IsolatedContext = Omit<ComponentContext, "hub">;

/** @internal */
export type AnyHooks = Record<string, (...args: unknown[]) => unknown>;

/** @internal */
export type HookArgs<Hook> = NonNullable<Hook> extends (...args: infer Args) => unknown ? Args
  : never;

/** @internal */
export type HookResult<Hook> = NonNullable<Hook> extends (...args: never) => infer Result
  ? Awaited<Result>
  : never;

/** The file that `Hub.from` has read, by the options that it made and by their `base`. */
const files = /* @__PURE__ */ new WeakMap<object, FileRead>();

/** A subclass may copy the options, so their `base` counts too, but only for the first hub with it. */
function takeFile(options: HubOptions): FileRead | undefined {
  const read = files.get(options) ?? files.get(options.base as object);
  files.delete(options.base as object);
  return read;
}

/**
 * Runs an application of plugins from one configuration: builds each component as
 * `new Type(args, needs)`, starts them in order, calls their hooks, and stops them in reverse.
 *
 * A hub runs once. After `stop`, or after a component fails to start, make a new one.
 *
 * @example
 * ```ts
 * import { Hub } from "@x/factory/hub";
 * import { assertEquals } from "@std/assert";
 *
 * interface Hooks {
 *   greet(name: string): string;
 * }
 * class Greeter {
 *   constructor(readonly args: { word: string }) {}
 *   greet(name: string) {
 *     return `${this.args.word}, ${name}`;
 *   }
 * }
 * await using hub = new Hub<Hooks>({
 *   items: { greeter: Greeter },
 *   components: { french: { type: "greeter", args: { word: "Salut" } } },
 * });
 * await hub.start();
 * assertEquals(await hub.call("greet", "Zoé"), ["Salut, Zoé"]);
 * ```
 */
export class Hub<
  Hooks extends object = AnyHooks,
  Components extends object = Record<string, unknown>,
> implements AsyncDisposable {
  #parts: HubParts;
  #state: HubState;
  #hooks: HookCaller;
  #status: StatusListeners;
  #watchers = new Set<Watcher>();
  #startingForCall: Promise<void> | undefined;
  /** How many calls of `start` are under way. */
  #starts = 0;

  /** Expands the variables and checks the configuration. No plugin is loaded yet. */
  constructor(config: HubConfig<Needs> | AutoloadConfig<Needs>, options: HubOptions = {}) {
    checkOptions("hub", options, OPTIONS);
    const { file, warned } = takeFile(options) ?? {};
    const origin = file === undefined ? "the configuration" : quote(file);
    const secrets = new Secrets();
    const faults = new Faults(origin, secrets);
    const settings = readSettings(config, options, file !== undefined, faults);
    const configuration = new Configuration(settings);
    const written = configuration.written(faults);
    faults.throwIfAny();

    const placesOf = (name: string) => source.memory.places.get(name);
    const reporter = new Reporter(origin, secrets, settings, placesOf);
    const source: Source = new Source(configuration, written, options, reporter, { file, warned });
    this.#status = new StatusListeners(this, reporter);
    const depot = new HubDepot({
      strictKeys: !settings.autoload,
      get: (name) =>
        state.has("planned")
          ? getComponent(state, name)
          : Promise.reject(new InvalidError("hub", "Ask the hub for a component, not its depot.")),
      stopHub: () => stopHub(state),
    });
    const state: HubState = this.#state = new HubState(this, reporter, depot, {
      plan: (names) => firstPlan(this.#parts, names),
      revive: (record) => revive(this.#parts, record),
      enqueue: (revise) => enqueue(state, revise),
      onMove: (record) => this.#status.tell(record),
      onStopping: () => this.#watchers.forEach((watcher) => watcher.close()),
      onStopped: () => source.memory.close(),
    });
    this.#parts = { state, source };
    this.#hooks = new HookCaller(state, {
      start: () => this.#startForCall(),
      wrapErrors: () => source.settings.wrapErrors,
    });
    state.records.edit(withoutPlugins(written));
  }

  /**
   * Reads a JSON, JSONC, YAML or TOML file of at most 2 MiB and 64 levels. Paths in it are relative
   * to it. Needs `--allow-read`.
   */
  static async from<
    Hooks extends object = AnyHooks,
    Components extends object = Record<string, unknown>,
  >(
    file: string | URL,
    options: HubOptions = {},
  ): Promise<Hub<Hooks, Components>> {
    check("hub", "The file", file, LOCATION);
    checkOptions("hub", options, OPTIONS);
    checkBase(options.base, "hub");
    const url = locate(file, options.base, "hub");
    if (!url.startsWith("file:")) {
      throw new InvalidError(
        "hub",
        `${quote(url)} is not a file. Import or fetch it, and use new Hub.`,
      );
    }
    // A module beside the file resolves as the one at `base` does, in a workspace member too.
    const { base } = options;
    const beside = isMeta(base) && url.startsWith(new URL(".", base.url).href);
    const resolve = beside ? base.resolve?.bind(base) : undefined;
    const forFile = { ...options, base: { url, resolve } };
    const warned: string[] = [];
    const config = await readConfigFile(fromFileUrl(url), (warning) => warned.push(warning));
    for (const warning of warned) (options.log ?? console).warn(warning);
    for (const key of [forFile, forFile.base]) files.set(key, { file: fromFileUrl(url), warned });
    return new this(config as HubConfig, forFile);
  }

  /** The folder that relative paths are taken from, which is the file's if there is one. */
  get base(): URL {
    return new URL(locate("./", this.#parts.source.settings.finding.base, "hub"));
  }

  /** The depot that holds the components. One that is injected there is not loaded, started or stopped. */
  get depot(): Depot {
    return this.#state.depot.depot;
  }

  /** Gives a component, after building and starting it and what it needs if that has not been done. */
  async get<Name extends keyof Components & string>(asked: Name): Promise<Components[Name]> {
    if (this.#parts.source.mustList) await listOnce(this.#parts);
    return await getComponent(this.#state, asked) as Components[Name];
  }

  /** Whether there is such a component, and it is switched on. Those of `autoload` count once loaded. */
  has(name: string): boolean {
    const { plan } = this.#state.records;
    return plan.isOn(plan.named(name));
  }

  /**
   * Checks every plugin, need and argument, starts each component as soon as its needs have started,
   * and runs what was passed to `onReady`. If one fails, the others are stopped and a `BuildError`
   * names it.
   */
  async start(): Promise<void> {
    this.#starts++;
    try {
      await startHub(this.#state);
    } finally {
      this.#starts--;
    }
  }

  /**
   * Waits for the hook calls under way, and stops the components in reverse order, all of them even if
   * some throw, which gives an `AggregateError`. From a `start` or `stop`, it only begins that.
   */
  stop(): Promise<void> {
    return stopHub(this.#state);
  }

  /** Stops the hub. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** Calls a method on each component that has it, in dependency order, and gives the results. */
  call<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookResult<Hooks[Name]>[]> {
    return this.#hooks.call("call", hook, args) as Promise<HookResult<Hooks[Name]>[]>;
  }

  /** Like `call`, without promises. The hub must have started, and a hook must not give a promise. */
  callSync<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): HookResult<Hooks[Name]>[] {
    return this.#hooks.callSync(hook, args) as HookResult<Hooks[Name]>[];
  }

  /** Like `call`, but stops at the first result that is not `undefined`, and gives that. */
  first<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookResult<Hooks[Name]> | undefined> {
    return this.#hooks.call("first", hook, args) as Promise<HookResult<Hooks[Name]> | undefined>;
  }

  /** Like `call`, but each result that is not `undefined` is the next call's first argument. Gives the last. */
  pipe<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookArgs<Hooks[Name]>[0]> {
    return this.#hooks.call("pipe", hook, args);
  }

  /** Like `call`, but goes on whatever some throw, and says for each component how it went. */
  settle<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<Settled<HookResult<Hooks[Name]>>[]> {
    return this.#hooks.call("settle", hook, args) as Promise<Settled<HookResult<Hooks[Name]>>[]>;
  }

  /**
   * Like `settle`, but calls all listeners at once, so a slow one delays no other. It resolves when
   * each has answered, failed or used up its `hookTimeout`. The results are in the order of hooks.
   *
   * @throws If the hub has stopped, or a listener that is not optional has failed for good.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub<{ notify(text: string): string }>({
   *   items: {
   *     pager: () => ({ notify: () => new Promise(() => {}) }),
   *     mail: () => ({ notify: (text: string) => `sent ${text}` }),
   *   },
   *   components: { pager: { hookTimeout: 10 }, mail: {} },
   * });
   * const [pager, mail] = await hub.broadcast("notify", "hello");
   * assertEquals(pager?.status, "rejected");
   * assertEquals(mail, { name: "mail", status: "fulfilled", value: "sent hello" });
   * assertEquals(hub.status().get("pager")?.failedCalls, 1);
   * ```
   */
  broadcast<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<Settled<HookResult<Hooks[Name]>>[]> {
    return this.#hooks.broadcast(hook, args) as Promise<Settled<HookResult<Hooks[Name]>>[]>;
  }

  /**
   * Loads a component's plugin again, stops its dependents and itself, and starts them anew. If the
   * new code does not load or validate, nothing is stopped. If it does not start, the last good
   * version is started again. In both cases it rejects. Hook calls that are made meanwhile wait.
   */
  restart(name: keyof Components & string): Promise<void> {
    return restart(this.#parts, name);
  }

  /**
   * Replaces these keys of a component, or adds the component. Only it and its dependents restart.
   * The values are literal: no variable is expanded. If the result does not validate or start, it
   * rejects and the old one stays.
   */
  configure(name: string, keys: ComponentConfig<Needs>): Promise<void> {
    return configure(this.#parts, name, keys);
  }

  /**
   * Returns a copy of a component's keys as they are now wanted: those of the file, with the live
   * settings on top. A variable of the file is shown as it is written, such as `${BOT_TOKEN}`. A
   * secret that was given to `patch` or `configure` is shown as it is.
   *
   * @throws {NotFoundError} If there is no such component.
   * @throws {InvalidError} If the hub has `saved`, and has not read it yet. `start` reads it.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const hub = new Hub({
   *   items: { bot: (args: object) => args },
   *   components: { bot: { args: { token: "${BOT_TOKEN}" } } },
   *   env: { BOT_TOKEN: "s3cret" },
   * });
   * assertEquals(hub.settings("bot"), { args: { token: "${BOT_TOKEN}" } });
   * ```
   */
  settings(name: string): ComponentConfig<Needs> {
    return settingsOf(this.#parts, name);
  }

  /**
   * Changes a component as `configure` does, but merges plain objects at any depth. A name that is
   * not there adds a component.
   *
   * - A value that equals what `settings` shows is no change, so a form may send everything back.
   *   Any other value is literal: no variable in it is expanded.
   * - `null` gives a key back to the file, and `patch(name, null)` gives them all back.
   * - A list is replaced whole.
   *
   * If the call rejects, the component is as it was.
   *
   * @throws {InvalidError} If a value is bad, if a list that holds a variable would change, or if a
   * reset could give the component more rights. Its `issues` say what the plugin's schema refused.
   * @throws {BuildError} If the component does not start with the new keys.
   * @throws {Exception} If the storage of `saved` fails.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({
   *   items: { bot: (args: object) => args },
   *   components: { bot: { args: { token: "${BOT_TOKEN}", greeting: "hi" } } },
   *   env: { BOT_TOKEN: "s3cret" },
   * });
   * await hub.start();
   * await hub.patch("bot", { args: { greeting: "hello" } });
   * assertEquals(await hub.get("bot"), { token: "s3cret", greeting: "hello" });
   * await hub.patch("bot", { args: { greeting: null } });
   * assertEquals(await hub.get("bot"), { token: "s3cret", greeting: "hi" });
   * ```
   */
  patch(name: string, keys: ComponentPatch | null): Promise<void> {
    return patch(this.#parts, name, keys);
  }

  /**
   * Stops a component that was added live, and forgets its arguments and grants. It also drops the
   * live settings of a component that the file no longer has.
   *
   * @throws {InvalidError} If the component comes from the file or from `autoload`.
   * @throws {NotFoundError} If there is no such component, or if a required component needs it.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({ items: { bot: () => ({}) }, components: {} });
   * await hub.start();
   * await hub.patch("helper", { type: "bot" });
   * await hub.remove("helper");
   * assertEquals(hub.status().size, 0);
   * ```
   */
  remove(name: string): Promise<void> {
    return remove(this.#parts, name);
  }

  /**
   * Lists the plugins that are there now, whether or not a component is made of them. Each has its
   * `version` and `description`, if it states them. None of their code runs, and `admit` is not asked.
   * Folders and packages need `--allow-read`.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const hub = new Hub({ items: { bot: () => ({}) }, components: {} });
   * assertEquals((await hub.catalog()).map(({ name }) => name), ["bot"]);
   * ```
   */
  catalog(): Promise<CatalogEntry[]> {
    return catalog(this.#parts);
  }

  /**
   * Describes a component's plugin for a settings form: its version, its description, and the JSON
   * Schema of its `args`. `jsonSchema` is absent if the plugin has no schema that can give one.
   *
   * This runs the plugin's module, **even if the component is off**. It asks `admit` first, and an
   * isolated component's module runs in a process with that component's grants. Nothing is built.
   *
   * @throws {NotFoundError} If there is no such component, or its plugin cannot be found.
   * @throws {LoadError} If the plugin is refused or does not load.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   * import { z } from "zod";
   *
   * class Bot {
   *   static schema = z.object({ greeting: z.string() });
   * }
   * const hub = new Hub({ items: { bot: Bot }, components: { bot: { enabled: false } } });
   * assertEquals((await hub.describe("bot")).jsonSchema?.required, ["greeting"]);
   * ```
   */
  describe(name: string): Promise<ComponentDescription> {
    return describe(this.#parts, name);
  }

  /**
   * Reads the file again and lists `autoload` again, and adds, removes and restarts only what differs.
   * What `configure` set stays on top. If that is refused, it rejects and nothing has changed.
   */
  async reload(): Promise<void> {
    await reload(this.#parts);
    await restartChanged(this.#parts);
  }

  /**
   * Restarts each component whose plugin changes, until the result is closed or the hub stops. With
   * `config`, it also reloads when the file or the plugins of `autoload` change.
   */
  watch(options: { config?: boolean } = {}): Watcher {
    checkOptions("hub", options, { config: BOOLEAN });
    if (!this.#state.isOpen) throw this.#state.refusal();
    const watcher = watch(this.#parts, options.config ?? false);
    this.#watchers.add(watcher);
    return watcher;
  }

  /** Where each component is, those that are off too, in the order of the configuration. */
  status(): Map<string, ComponentStatus> {
    return new Map(this.#state.records.all().map((record) => [record.name, record.status()]));
  }

  /** Calls `listener` after each change of a component's state, until the result is disposed of. */
  onStatus(listener: (name: string, status: ComponentStatus) => unknown): Disposable {
    return this.#status.add(listener);
  }

  /**
   * For the host's handler of uncaught errors, which must call it at once. It fails the component that
   * the error came from and returns its name, or returns `undefined` if it cannot be sure. If the error
   * may be from any instance of one plugin, and all are optional, it fails all and returns the first name.
   */
  report(error: unknown): string | undefined {
    return blame(this.#parts, error, this.#hooks.listenerThatThrew(error));
  }

  /** Loads the plugins and gives the components in dependency order. Nothing is built. */
  async graph(): Promise<Map<string, GraphNode>> {
    const parts = this.#parts;
    await listOnce(parts);
    const requests = this.#state.records.all().map(({ component }) =>
      request(parts, component, component.optional)
    );
    return graphOf(await trialPlan(parts, requests, { args: false }));
  }

  /** A subclass's `start` runs once for all the calls that come together. It may call hooks itself. */
  async #startForCall(): Promise<void> {
    const state = this.#state;
    const isUnasked = this.#starts === 0 || this.#startingForCall !== undefined;
    if (isUnasked && !state.has("starting") && !isPartOf((work) => work === state)) {
      const part = { of: state, outer: context().part };
      await (this.#startingForCall ??= within({ part }, async () => await this.start())
        .finally(() => this.#startingForCall = undefined));
    }
    await startHub(state).catch((error) => {
      // Whoever began the start hears of its failure, so a tick that only waited for it need not.
      throw error === state.failure ? refused(error) : error;
    });
  }
}

/** Whether this is the error of a call that a hub turned away, since it was stopping, changing or down. */
export function isRefusal(error: unknown): boolean {
  return refusals.has(error as object);
}

export { logRefusal } from "./_reporter.ts";
