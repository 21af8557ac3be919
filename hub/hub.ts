import { InvalidError, NotFoundError } from "../internal/errors.ts";
import type { Exception } from "../internal/exception.ts";
import { check, checkOptions, LOCATION, STRING } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { suggest } from "../internal/suggest.ts";
import type { Depot } from "../depot/depot.ts";
import type { LogLike } from "../base/log_like.ts";
import type { Watcher } from "../registry/types.ts";
import { checkBase, isMeta, locate } from "../registry/find/locations.ts";
import { fromFileUrl } from "../internal/platform/native_path.ts";
import { type Component, OPTIONS, readConfig, type Settings } from "./config/_settings.ts";
import { readConfigFile } from "./config/_file.ts";
import { Faults } from "./config/_faults.ts";
import { checkHook, type Form, HookCaller } from "./hooks/_hooks.ts";
import { namer, release } from "./plan/_plan.ts";
import { Planner } from "./plan/_planner.ts";
import { Plugins } from "./plan/_plugins.ts";
import { Restarts } from "./lifecycle/_restarts.ts";
import { Runner } from "./lifecycle/_runner.ts";
import { Secrets } from "./config/_secrets.ts";
import { failures } from "./failures.ts";
import type { AutoloadConfig, GraphNode, HubConfig, HubOptions } from "./types.ts";

/** What a component's `start` method is given. */
export interface StartContext<Hooks extends object = AnyHooks> {
  /** The hub, for calling hooks later on. */
  hub: Hub<Hooks>;
  /** Aborted if the start takes too long, or if the hub is stopped meanwhile. */
  signal: AbortSignal;
  /** Runs `fn` once all components have started. If it fails, so does the hub's start. */
  onReady(fn: () => unknown): void;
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
  #origin: string;
  #secrets = new Secrets();
  #settings: Settings;
  #log: LogLike | undefined;
  #runner: Runner;
  #planner: Planner;
  #hooks: HookCaller;
  #restarts: Restarts;
  #watchers = new Set<Watcher>();
  /** Whether every component has started, so that a hook call need not wait. */
  #started = false;
  #readying: Promise<void> | undefined;

  /** Expands the variables and checks the configuration. No plugin is loaded yet. */
  constructor(config: HubConfig | AutoloadConfig, options: HubOptions = {}) {
    checkOptions("hub", options, OPTIONS);
    const file = files.get(options);
    this.#origin = file === undefined ? "the configuration" : quote(file);
    const faults = () => new Faults(this.#origin, this.#secrets);
    const settings = this.#settings = readConfig(config, options, file !== undefined, faults());
    const log = this.#log = settings.options.log && this.#secrets.guard(settings.options.log);
    let plugins: Plugins;
    try {
      plugins = new Plugins({ ...settings.options, log }, settings.components.values(), faults);
    } catch (error) {
      const cause = this.#secrets.scrub(error as Exception);
      throw new InvalidError("hub", `There is a fault in ${this.#origin}: ${cause.info}`, {
        cause,
      });
    }
    const runner = this.#runner = new Runner({
      hub: this,
      settings,
      secrets: this.#secrets,
      log,
      onStopped: () => plugins.close(),
    });
    this.#planner = new Planner(settings, plugins, runner.depot, faults);
    this.#hooks = new HookCaller(runner, settings.wrapErrors, log);
    this.#restarts = new Restarts(runner, this.#planner, this.#hooks);
    failures.set(this, runner.failed.promise);
    runner.halted.promise.then(() => this.#watchers.forEach((watcher) => watcher.close()));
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
    return new URL(locate("./", this.#settings.options.base, "hub"));
  }

  /** The depot that holds the components. One that is injected there is not loaded, started or stopped. */
  get depot(): Depot {
    return this.#runner.depot;
  }

  /** Gives a component, after building and starting it and what it needs if that has not been done. */
  async get<Name extends keyof Components & string>(asked: Name): Promise<Components[Name]> {
    const runner = this.#runner;
    if (this.#settings.autoload) await this.#planner.complete();
    const { name } = this.#named(asked);
    for (let wait; (wait = this.#restarts.waitForComponent(name));) await wait;
    if (runner.state === "open") {
      await this.#plan();
      const caller = runner.caller();
      if (caller) runner.starts.need(caller, name);
      await runner.bringUp([name]);
    }
    // While the hub stops, those that still run may still be asked for.
    const there = runner.running.has(name) || runner.depot.hasInjection(name);
    if (runner.state === "stopped" || !there) {
      if (runner.state !== "open") throw runner.refusal();
      return await (this.#restarts.outage
        ? this.get(asked)
        : runner.depot.fetch(name)) as Components[Name];
    }
    return (runner.depot.injection(name) ?? runner.running.get(name)?.component) as Components[
      Name
    ];
  }

  /** Whether there is such a component, and it is switched on. Those of `autoload` count once loaded. */
  has(name: string): boolean {
    const { components, autoload } = this.#settings;
    return components.has(name) ||
      (autoload && components.has(namer(this.#settings, components.keys())(name)));
  }

  /**
   * Checks every plugin, need and argument, starts each component as soon as its needs have started,
   * and runs what was passed to `onReady`. If one fails, the others are stopped and a `BuildError`
   * names it.
   */
  async start(): Promise<void> {
    await this.#startAll();
    await (this.#readying ??= this.#runner.runReady());
  }

  /** Stops the components in reverse order, all of them even if some throw, which gives an `AggregateError`. */
  stop(): Promise<void> {
    return this.#runner.stop();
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
    return this.#call("call", hook, args);
  }

  /** Like `call`, without promises. The hub must have started, and a hook must not give a promise. */
  callSync<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): HookResult<Hooks[Name]>[] {
    if (this.#runner.state === "stopped") throw this.#runner.refusal();
    if (!this.#started || (this.#restarts.outage && this.#restarts.waitForHook(hook))) {
      const what = this.#started ? "a restart" : "the hub to start";
      throw new InvalidError("hub", `callSync cannot wait for ${what}. Use call.`);
    }
    return this.#hooks.runSync(hook, args) as HookResult<Hooks[Name]>[];
  }

  /** Like `call`, but stops at the first result that is not `undefined`, and gives that. */
  first<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookResult<Hooks[Name]> | undefined> {
    return this.#call("first", hook, args);
  }

  /** Like `call`, but each result that is not `undefined` is the next call's first argument. Gives the last. */
  pipe<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookArgs<Hooks[Name]>[0]> {
    return this.#call("pipe", hook, args);
  }

  /**
   * Loads a component's plugin again, stops its dependents and itself, and starts them anew. If the
   * new code does not load or validate, nothing is stopped. If it does not start, the last good
   * version is started again. In both cases it rejects. Hook calls that are made meanwhile wait.
   */
  async restart(name: keyof Components & string): Promise<void> {
    if (this.#settings.autoload) await this.#planner.complete();
    await this.#restart([this.#named(name)], true);
  }

  /** Restarts each component whose plugin changes, until the result is closed or the hub stops. */
  watch(): Watcher {
    if (this.#runner.state !== "open") throw this.#runner.refusal();
    const log = this.#log ?? console;
    const { components, autoload } = this.#settings;
    const say = (error: unknown) => log.error(this.#secrets.redact(String(error)));
    const watcher = this.#planner.plugins.watch(components, async (changed, report) => {
      // With a log, the registry has said it.
      if (this.#log === undefined) report?.failed.forEach(say);
      for (const name of autoload && report?.added || []) {
        if (!this.has(name)) {
          log.warn(`The new plugin ${quote(name)} will be a component of the next hub.`);
        }
      }
      if (changed.length === 0) return;
      await this.#restart(changed, false).catch((error) => {
        if (this.#runner.state === "open") say(`${error} The last good version stays in use.`);
      });
    }, say);
    this.#watchers.add(watcher);
    return watcher;
  }

  /** Loads the plugins and gives the components in dependency order. Nothing is built. */
  async graph(): Promise<Map<string, GraphNode>> {
    const plan = await this.#planner.draft();
    await release(plan.values());
    return new Map(Array.from(plan, ([name, { component, needs, wants, before }]) => [name, {
      type: component.typeAsWritten,
      needs,
      ...wants.length > 0 && { wants },
      ...before.length > 0 && { before },
      ...component.isolate && { grants: component.isolate.grantsAsWritten },
    }]));
  }

  #call<R>(form: Form, hook: string, args: unknown[]): Promise<R> {
    if (
      !this.#started || this.#restarts.outage || this.#runner.state !== "open" ||
      !this.#planner.settled
    ) {
      return this.#callWhenReady(form, hook, args) as Promise<R>;
    }
    try {
      return Promise.resolve(this.#hooks.run(form, hook, args) as R);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async #callWhenReady(form: Form, hook: string, args: unknown[]): Promise<unknown> {
    checkHook(hook);
    const runner = this.#runner;
    const caller = runner.caller();
    if (caller) {
      await runner.starts.waitForHook(caller, hook);
      // One that was waited for has failed, and the call must not go on without it.
      if (runner.state !== "open") throw runner.refusal();
    } else if (
      runner.state === "open" && !(this.#started && this.#planner.settled) && !this.#restarts.outage
    ) {
      await this.start();
    }
    for (let wait; (wait = this.#restarts.waitForHook(hook));) await wait;
    if (runner.state === "stopped") throw runner.refusal();
    return this.#hooks.run(form, hook, args);
  }

  async #startAll(): Promise<void> {
    const runner = this.#runner;
    if (runner.state !== "open") throw runner.refusal();
    for (let wait; (wait = this.#restarts.waitForComponent(""));) await wait;
    await this.#plan();
    await runner.bringUp(runner.plan.keys());
    this.#started = true;
  }

  async #restart(components: Component[], anew: boolean): Promise<void> {
    await this.#plan();
    await this.#restarts.restart(components, anew, () => this.#started);
    this.#log?.info(`Restarted ${components.map(({ name }) => quote(name)).join(", ")}`);
  }

  /** Puts the plan in force. A stop does not wait for a plugin that is still loading. */
  async #plan(): Promise<void> {
    const runner = this.#runner;
    if (this.#planner.settled) return;
    this.#started = false;
    const plan = await Promise.race([this.#planner.plan(), runner.halted.promise]);
    if (!plan || runner.state !== "open") throw runner.refusal();
    this.#planner.adopt(runner.plan = plan);
    this.#hooks.forget();
  }

  #named(asked: string): Component {
    check("hub", "The name of a component", asked, STRING);
    const { components, disabled } = this.#settings;
    const name = components.has(asked) ? asked : namer(this.#settings, components.keys())(asked);
    if (components.has(name)) return components.get(name)!;
    const info = disabled.has(name)
      ? `The component ${quote(name)} is switched off.`
      : `There is no component ${quote(name)}.${suggest(name, components.keys())}`;
    throw new NotFoundError("hub", info);
  }
}
