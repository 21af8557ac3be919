import type { Depot } from "../depot/depot.ts";
import { InvalidError } from "../internal/errors.ts";
import type { Exception } from "../internal/exception.ts";
import { check, checkOptions, LOCATION } from "../internal/options.ts";
import { fromFileUrl } from "../internal/platform/native_path.ts";
import { quote } from "../internal/quote.ts";
import { checkBase, isMeta, locate } from "../registry/find/locations.ts";
import type { Watcher } from "../registry/types.ts";
import { Reporter } from "./_reporter.ts";
import { Reviser } from "./_reviser.ts";
import { StatusListeners } from "./_status.ts";
import { watch } from "./_watch.ts";
import { readConfigFile } from "./config/_file.ts";
import { Faults } from "./config/_faults.ts";
import { Secrets } from "./config/_secrets.ts";
import { readComponent } from "./config/_component.ts";
import { OPTIONS } from "./config/_keys.ts";
import { readSettings, type Settings } from "./config/_settings.ts";
import { HookCaller } from "./hooks/_caller.ts";
import { Lifecycle } from "./lifecycle/_lifecycle.ts";
import { graphOf } from "./plan/_graph.ts";
import { Plugins } from "./plugins/_plugins.ts";
import type {
  AutoloadConfig,
  ComponentStatus,
  GraphNode,
  HubConfig,
  HubOptions,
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

/** @internal */
export type AnyHooks = Record<string, (...args: unknown[]) => unknown>;

/** @internal */
export type HookArgs<Hook> = NonNullable<Hook> extends (...args: infer Args) => unknown ? Args
  : never;

/** @internal */
export type HookResult<Hook> = NonNullable<Hook> extends (...args: never) => infer Result
  ? Awaited<Result>
  : never;

/** The file that each of these options objects was made for, by `Hub.from`. */
const files = /* @__PURE__ */ new WeakMap<HubOptions, string>();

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
  #settings: Settings;
  #reporter: Reporter;
  #plugins: Plugins;
  #lifecycle: Lifecycle;
  #hooks: HookCaller;
  #reviser: Reviser;
  #status: StatusListeners;
  #watchers = new Set<Watcher>();

  /** Expands the variables and checks the configuration. No plugin is loaded yet. */
  constructor(config: HubConfig | AutoloadConfig, options: HubOptions = {}) {
    checkOptions("hub", options, OPTIONS);
    const file = files.get(options);
    const origin = file === undefined ? "the configuration" : quote(file);
    const secrets = new Secrets();
    const faults = new Faults(origin, secrets);
    const settings = readSettings(config, options, file !== undefined, faults);
    const components = settings.entries.map((entry) => readComponent(entry, settings, faults));
    faults.throwIfAny();
    this.#settings = settings;
    const reporter = this.#reporter = new Reporter(origin, secrets, settings);
    try {
      this.#plugins = new Plugins({ ...settings.finding, log: reporter.log }, components);
    } catch (error) {
      const cause = secrets.scrub(error as Exception);
      throw new InvalidError("hub", `There is a fault in ${origin}: ${cause.info}`, { cause });
    }
    const plugins = this.#plugins;
    const status = this.#status = new StatusListeners(this, reporter);
    const { gate, traffic, depot, records } = this.#lifecycle = new Lifecycle({
      hub: this,
      reporter,
      strictKeys: !settings.autoload,
      plan: (names) => this.#reviser.plan(names),
      onChange: () => this.#hooks.forget(),
      onMove: (record) => status.tell(record),
      onStopping: () => this.#watchers.forEach((watcher) => watcher.close()),
      onStopped: () => plugins.close(),
    });
    const wrapErrors = () => settings.wrapErrors;
    this.#hooks = new HookCaller({ hub: this, gate, traffic, depot, reporter, wrapErrors });
    this.#reviser = new Reviser({ settings, components, plugins, records, depot, reporter });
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
    files.set(forFile, fromFileUrl(url));
    return new this(await readConfigFile(fromFileUrl(url)) as HubConfig, forFile);
  }

  /** The folder that relative paths are taken from, which is the file's if there is one. */
  get base(): URL {
    return new URL(locate("./", this.#settings.finding.base, "hub"));
  }

  /** The depot that holds the components. One that is injected there is not loaded, started or stopped. */
  get depot(): Depot {
    return this.#lifecycle.depot.depot;
  }

  /** Gives a component, after building and starting it and what it needs if that has not been done. */
  async get<Name extends keyof Components & string>(asked: Name): Promise<Components[Name]> {
    if (this.#settings.autoload) await this.#reviser.list();
    return await this.#lifecycle.get(asked) as Components[Name];
  }

  /** Whether there is such a component, and it is switched on. Those of `autoload` count once loaded. */
  has(name: string): boolean {
    const { plan } = this.#lifecycle.records;
    return plan.isOn(plan.named(name));
  }

  /**
   * Checks every plugin, need and argument, starts each component as soon as its needs have started,
   * and runs what was passed to `onReady`. If one fails, the others are stopped and a `BuildError`
   * names it.
   */
  start(): Promise<void> {
    return this.#lifecycle.start();
  }

  /**
   * Waits for the hook calls under way, and stops the components in reverse order, all of them even if
   * some throw, which gives an `AggregateError`. From a `start` or `stop`, it only begins that.
   */
  stop(): Promise<void> {
    return this.#lifecycle.stop();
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
   * Loads a component's plugin again, stops its dependents and itself, and starts them anew. If the
   * new code does not load or validate, nothing is stopped. If it does not start, the last good
   * version is started again. In both cases it rejects. Hook calls that are made meanwhile wait.
   */
  async restart(name: keyof Components & string): Promise<void> {
    if (this.#settings.autoload) await this.#reviser.list();
    await this.#restart([this.#lifecycle.records.switchedOn(name).name], true);
  }

  /** Restarts each component whose plugin changes, until the result is closed or the hub stops. */
  watch(): Watcher {
    const { phase } = this.#lifecycle;
    if (!phase.isOpen) throw phase.refusal();
    const watcher = watch({
      plugins: this.#plugins,
      lifecycle: this.#lifecycle,
      reporter: this.#reporter,
      autoload: this.#settings.autoload,
      restart: (names) => this.#restart(names, false),
    });
    this.#watchers.add(watcher);
    return watcher;
  }

  /** Where each component is, those that are off too, in the order of the configuration. */
  status(): Map<string, ComponentStatus> {
    return new Map(this.#lifecycle.records.all().map((record) => [record.name, record.status()]));
  }

  /** Calls `listener` after each change of a component's state, until the result is disposed of. */
  onStatus(listener: (name: string, status: ComponentStatus) => unknown): Disposable {
    return this.#status.add(listener);
  }

  /** Loads the plugins and gives the components in dependency order. Nothing is built. */
  async graph(): Promise<Map<string, GraphNode>> {
    return graphOf(await this.#reviser.draft());
  }

  async #restart(names: string[], retry: boolean): Promise<void> {
    const lifecycle = this.#lifecycle;
    lifecycle.refuseInside("restart another");
    await lifecycle.plan();
    await lifecycle.change("restart another", () => {
      this.#plugins.lookAgain(retry);
      return this.#reviser.restart(names);
    });
    const outage = names.map((name) => lifecycle.records.find(name)?.outage).find(Boolean);
    if (outage) throw outage.error;
    this.#reporter.log?.info(`Restarted ${names.map(quote).join(", ")}`);
  }
}
