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

/**
 * The part of a {@linkcode ComponentContext} that has no `name`, `log` or `stopping`. The hub
 * always passes a whole `ComponentContext`, so use that type in a new plugin.
 */
export interface StartContext<Hooks extends object = AnyHooks> {
  /**
   * The hub, for calling hooks and getting components. A hook call from `start` skips the
   * components that start later, so call hooks from `onReady` or later.
   */
  hub: Hub<Hooks>;
  /**
   * Aborts if the component fails, if its start times out, or if the hub stops while the
   * component's `start` or `onReady` runs. A normal stop does not abort it: use `stopping` for
   * that.
   */
  signal: AbortSignal;
  /**
   * Runs `fn` when all components have started. A server should listen here. `hub.start()` waits
   * for `fn`, for up to `startTimeout`. If `fn` throws, the component has failed to start.
   */
  onReady(fn: () => unknown): void;
  /**
   * Runs a function, or disposes of an object, after the component's `stop`. It also does so if
   * `start` fails or times out. The newest clean-up runs first. If the component has already
   * stopped, the clean-up runs at once.
   */
  defer(cleanUp: (() => unknown) | Disposable | AsyncDisposable): void;
  /**
   * Tells the hub that the component has died, for example because its connection is lost. The hub
   * stops the component and its dependents. If `retries` allows, the hub then starts them again.
   */
  fail(error: unknown): void;
}

/**
 * The argument of a component's `start` method. An isolated component gets an
 * {@linkcode IsolatedContext} instead.
 *
 * @example A hook that runs until the hub stops
 * ```ts
 * import { type ComponentContext, Hub } from "@x/factory/hub";
 * import { assertEquals } from "@std/assert";
 *
 * class Worker {
 *   #stopping!: AbortSignal;
 *
 *   start({ stopping }: ComponentContext) {
 *     this.#stopping = stopping;
 *   }
 *
 *   async run() {
 *     while (!this.#stopping.aborted) await new Promise((resolve) => setTimeout(resolve, 10));
 *     return "finished";
 *   }
 * }
 *
 * const hub = new Hub({ items: { worker: Worker }, components: { worker: {} } });
 * await hub.start();
 * const running = hub.call("run");
 * await hub.stop();
 * assertEquals(await running, ["finished"]);
 * ```
 */
export interface ComponentContext<Hooks extends object = AnyHooks> extends StartContext<Hooks> {
  /**
   * Aborts as soon as the hub decides to stop or restart the component, or when the component
   * fails. The hub then waits for the running calls before it calls `stop`. So a long hook or
   * `onReady` function should end when this signal aborts.
   */
  stopping: AbortSignal;
  /** The component's name in the configuration. One plugin can run under several names. */
  name: string;
  /**
   * Writes to the hub's log. Each line starts with `[name]`, and the values of variables are
   * masked. If the hub has no log, warnings and errors go to the console, and other lines are
   * dropped.
   */
  log: LogLike;
}

/**
 * The argument of an isolated component's `start` method: a {@linkcode ComponentContext} without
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
 * Runs an application of plugins from one configuration. The hub builds each component as
 * `new Plugin(args, needs)`, or as `plugin(args, needs)` if the plugin is a function. It starts the
 * components in dependency order, calls their hooks, and stops them in reverse order.
 *
 * A hub runs once. After it has stopped, make a new hub.
 *
 * A plugin in a folder needs `--allow-read`. A `${VAR}` in the configuration needs `--allow-env`,
 * unless you pass `env`. An isolated component needs `--allow-run`.
 *
 * @typeParam Hooks An interface with a method for each hook. It types `call` and the other hook
 * calls.
 * @typeParam Components The type of each component, by name. It types `get`.
 *
 * @example
 * ```ts
 * import { Hub } from "@x/factory/hub";
 * import { assertEquals } from "@std/assert";
 *
 * interface Hooks {
 *   greet(name: string): string;
 * }
 *
 * class Greeter {
 *   constructor(readonly args: { word: string }) {}
 *
 *   greet(name: string) {
 *     return `${this.args.word}, ${name}`;
 *   }
 * }
 *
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

  /**
   * Makes a hub from an object. It expands the variables and checks the configuration, but loads no
   * plugin yet. To read a file, use {@linkcode Hub.from}.
   *
   * @param config The components, and where their plugins are.
   * @param options More settings. They win over the same keys in `config`.
   * @throws {InvalidError} If the configuration has faults, such as an unknown key or a variable
   * that is not set. The message names the key of each fault.
   */
  constructor(config: HubConfig<Needs> | AutoloadConfig<Needs>, options?: HubOptions);
  /** Makes a hub from an object whose `needs` are lists. `ConstructorParameters` returns this form. */
  constructor(config: HubConfig | AutoloadConfig, options?: HubOptions);
  /** Makes a hub from an object, and checks it. To read a file, use {@linkcode Hub.from}. */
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
   * Makes a hub from a JSON, JSONC, YAML or TOML file. The file has the keys of a
   * {@linkcode HubConfig}, and its paths are relative to the file. No plugin is loaded yet.
   *
   * Needs `--allow-read` for the file. Needs `--allow-env` for the file's variables, unless you
   * pass `env`.
   *
   * @param file A path or a `file:` URL. A relative path starts from the option `base`.
   * @param options More settings. They win over the same keys in the file.
   * @throws {NotFoundError} If the file does not exist.
   * @throws {InvalidError} If the file does not parse, has faults, is larger than 2 MiB, or is
   * nested more than 64 levels deep.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * await Deno.writeTextFile(`${folder}/echo.js`, "export default { say: () => 'hi' };");
   * await Deno.writeTextFile(`${folder}/app.yaml`, "{ path: [./], autoload: true }");
   *
   * await using hub = await Hub.from(`${folder}/app.yaml`);
   * await hub.start();
   * assertEquals(await hub.call("say"), ["hi"]);
   * await Deno.remove(folder, { recursive: true });
   * ```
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

  /**
   * The folder that the configuration's relative paths start from. If the hub has a file, this is
   * the file's folder. A plugin can resolve a path in its `args` with `new URL(path, hub.base)`.
   */
  get base(): URL {
    return new URL(locate("./", this.#parts.source.settings.finding.base, "hub"));
  }

  /**
   * The depot that holds the components. In a test, inject a fake there before `start`. The hub
   * does not load, start or stop a component that has a fake.
   *
   * @example Test one plugin, with a fake for the component that it needs
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const report = (_args: unknown, needs: { db: { count(): number } }) => ({
   *   summary: () => `${needs.db.count()} rows`,
   * });
   *
   * await using hub = new Hub({
   *   items: { report },
   *   components: { db: {}, report: { needs: "db" } },
   * });
   * hub.depot.inject("db", { count: () => 3 });
   * await hub.start();
   * assertEquals(await hub.call("summary"), ["3 rows"]);
   * ```
   */
  get depot(): Depot {
    return this.#state.depot.depot;
  }

  /**
   * Returns a component. If the component has not started yet, this starts it and the components
   * that it depends on, but no others. If the component is restarting, this waits for the new one.
   *
   * A restart replaces the object, so call `get` again instead of keeping the result.
   *
   * @throws {NotFoundError} If there is no such component, or it is switched off.
   * @throws {HubError} If the component is down or cannot start. The error says why.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * class Counter {
   *   count = 0;
   * }
   *
   * await using hub = new Hub<object, { counter: Counter }>({
   *   items: { counter: Counter },
   *   components: { counter: {} },
   * });
   * const counter = await hub.get("counter");
   * assertEquals(counter.count, 0);
   * ```
   */
  async get<Name extends keyof Components & string>(asked: Name): Promise<Components[Name]> {
    if (this.#parts.source.mustList) await listOnce(this.#parts);
    return await getComponent(this.#state, asked) as Components[Name];
  }

  /**
   * Returns whether there is such a component and it is switched on. It does not say whether the
   * component runs: use {@linkcode Hub.prototype.status} for that. The components of `autoload`
   * count only after the hub has listed them, as `start` does.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const hub = new Hub({ components: { mail: {}, chat: { enabled: false } } });
   * assertEquals([hub.has("mail"), hub.has("chat")], [true, false]);
   * ```
   */
  has(name: string): boolean {
    const { plan } = this.#state.records;
    return plan.isOn(plan.named(name));
  }

  /**
   * Starts the application. First the hub loads every plugin, and checks all needs and arguments.
   * Then it starts each component as soon as its needs have started. Last, it runs the `onReady`
   * functions.
   *
   * If an optional component fails, `start` still resolves. {@linkcode Hub.prototype.status} shows
   * the failure. The errors below are for required components. After a failed check, nothing has
   * started and you may call `start` again.
   *
   * @throws {NotFoundError} If a plugin or a needed component is missing.
   * @throws {LoadError} If a plugin does not load.
   * @throws {AggregateError} If several plugins are missing or do not load.
   * @throws {InvalidError} If a schema refuses arguments, if components need each other, or if the
   * hub has stopped.
   * @throws {BuildError} If a constructor, a `start` or an `onReady` throws or times out. The hub
   * has then stopped.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const started: string[] = [];
   * const part = (label: string) => ({ start: () => started.push(label) });
   *
   * await using hub = new Hub({
   *   items: { part },
   *   components: {
   *     api: { type: "part", args: "api", needs: ["db"] },
   *     db: { type: "part", args: "db" },
   *   },
   * });
   * await hub.start();
   * assertEquals(started, ["db", "api"]);
   * ```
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
   * Stops the application. The hub aborts each component's `stopping` signal, and waits for the
   * running hook calls and `onReady` functions for up to `stopTimeout`. Then it stops the
   * components in reverse order of starting.
   *
   * If a component calls this from its own `start` or `stop`, the stop begins and the promise
   * resolves at once.
   *
   * @throws {AggregateError} If any `stop` or clean-up throws or times out. The hub still stops all
   * the other components.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * let isOpen = false;
   * const db = () => ({ start: () => isOpen = true, stop: () => isOpen = false });
   *
   * const hub = new Hub({ items: { db }, components: { db: {} } });
   * await hub.start();
   * assertEquals(isOpen, true);
   * await hub.stop();
   * assertEquals(isOpen, false);
   * ```
   */
  stop(): Promise<void> {
    return stopHub(this.#state);
  }

  /** Calls {@linkcode Hub.prototype.stop}, so that `await using` stops the hub. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /**
   * Calls a hook on each component that has it, one at a time in dependency order. Returns all the
   * results. If no component has the hook, it returns `[]`.
   *
   * The call skips the components that are off, and the optional components that are down. It
   * starts the hub if necessary, and waits for a component that is restarting.
   *
   * @throws {HubError} If a hook throws or outlasts `hookTimeout`. The later components are not
   * called. The error names the hook and the component, and its `cause` is the hook's own error.
   * @throws {HubError} If a required component with this hook has failed for good.
   * @throws {InvalidError} If the hub has stopped, or if `hook` is `start`, `stop` or a method of
   * every object.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub<{ size(text: string): number }>({
   *   items: {
   *     letters: () => ({ size: (text: string) => text.length }),
   *     words: () => ({ size: (text: string) => text.split(" ").length }),
   *   },
   *   components: { letters: {}, words: {} },
   * });
   * assertEquals(await hub.call("size", "Buy milk"), [8, 2]);
   * ```
   */
  call<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookResult<Hooks[Name]>[]> {
    return this.#hooks.call("call", hook, args) as Promise<HookResult<Hooks[Name]>[]>;
  }

  /**
   * Works like {@linkcode Hub.prototype.call}, but returns the results without a promise.
   *
   * @throws {InvalidError} If the hub has not started, if a component with this hook is restarting,
   * or if a hook returns a promise. The hooks of an isolated component always return promises.
   * @throws {HubError} In the same cases as `call`.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({
   *   items: { home: () => ({ menu: () => "Home" }) },
   *   components: { home: {} },
   * });
   * await hub.start();
   * assertEquals(hub.callSync("menu"), ["Home"]);
   * ```
   */
  callSync<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): HookResult<Hooks[Name]>[] {
    return this.#hooks.callSync(hook, args) as HookResult<Hooks[Name]>[];
  }

  /**
   * Works like {@linkcode Hub.prototype.call}, but stops at the first result that is not
   * `undefined`, and returns that result. If there is none, it returns `undefined`.
   *
   * @throws {HubError} In the same cases as `call`.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const page = (own: string) => ({
   *   route: (path: string) => path === own ? `at ${own}` : undefined,
   * });
   *
   * await using hub = new Hub<{ route(path: string): string | undefined }>({
   *   items: { page },
   *   components: { home: { type: "page", args: "/" }, help: { type: "page", args: "/help" } },
   * });
   * assertEquals(await hub.first("route", "/help"), "at /help");
   * assertEquals(await hub.first("route", "/shop"), undefined);
   * ```
   */
  first<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookResult<Hooks[Name]> | undefined> {
    return this.#hooks.call("first", hook, args) as Promise<HookResult<Hooks[Name]> | undefined>;
  }

  /**
   * Passes a value through each component that has the hook, and returns the final value. The value
   * is the hook's first argument. Each result replaces the value, unless the result is `undefined`.
   * In other ways this works like {@linkcode Hub.prototype.call}.
   *
   * @throws {HubError} In the same cases as `call`.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub<{ clean(text: string): string }>({
   *   items: {
   *     trim: () => ({ clean: (text: string) => text.trim() }),
   *     shout: () => ({ clean: (text: string) => text.toUpperCase() }),
   *   },
   *   components: { trim: {}, shout: {} },
   * });
   * assertEquals(await hub.pipe("clean", " hello "), "HELLO");
   * ```
   */
  pipe<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<HookArgs<Hooks[Name]>[0]> {
    return this.#hooks.call("pipe", hook, args);
  }

  /**
   * Works like {@linkcode Hub.prototype.call}, but goes on when a hook throws. Returns a result or
   * an error for each component. The `reason` of a failure is the error that `call` would have
   * thrown.
   *
   * @throws {HubError} If the hub has stopped, or if a required component with this hook has failed
   * for good.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({
   *   items: {
   *     disk: () => ({ check: () => Promise.reject(new Error("full")) }),
   *     network: () => ({ check: () => "fine" }),
   *   },
   *   components: { disk: {}, network: {} },
   * });
   * const [disk, network] = await hub.settle("check");
   * assertEquals(disk?.status, "rejected");
   * assertEquals(network, { name: "network", status: "fulfilled", value: "fine" });
   * ```
   */
  settle<Name extends keyof Hooks & string>(
    hook: Name,
    ...args: HookArgs<Hooks[Name]>
  ): Promise<Settled<HookResult<Hooks[Name]>>[]> {
    return this.#hooks.call("settle", hook, args) as Promise<Settled<HookResult<Hooks[Name]>>[]>;
  }

  /**
   * Works like {@linkcode Hub.prototype.settle}, but calls all the components at the same time. So
   * a slow component delays no other. The results are still in dependency order.
   *
   * The promise resolves when every component has answered or failed. Set `hookTimeout` to limit
   * that wait.
   *
   * @throws {HubError} If the hub has stopped, or if a required component with this hook has failed
   * for good.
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
   * Loads a component's plugin again, and restarts the component and its dependents. Hook calls to
   * those components wait meanwhile. This also brings back a component that has failed.
   *
   * If the new code does not load or validate, nothing is stopped. If the new code does not start,
   * the hub starts the last good version again.
   *
   * @throws {NotFoundError} If there is no such component, or it is switched off.
   * @throws {LoadError} If the new code does not load. The error's `code` is `"ERR_RESTART_NEEDED"`
   * if a package has changed, and only a new process can load it.
   * @throws {InvalidError} If the new schema refuses the arguments, or if a component calls this
   * while it starts or stops.
   * @throws {BuildError} If the component does not start.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({ items: { cache: () => new Map() }, components: { cache: {} } });
   * await hub.start();
   * (await hub.get("cache") as Map<string, number>).set("old", 1);
   *
   * await hub.restart("cache");
   * assertEquals(await hub.get("cache"), new Map());
   * ```
   */
  restart(name: keyof Components & string): Promise<void> {
    return restart(this.#parts, name);
  }

  /**
   * Replaces some keys of a component, or adds the component if the name is new. Each key is
   * replaced as a whole: to change one value inside `args`, use {@linkcode Hub.prototype.patch}. If
   * the call rejects, the component is as it was.
   *
   * The hub restarts the component and its dependents if the keys differ or the component has
   * failed. The restart uses the plugin's code as it is now.
   *
   * - The values are literal. The hub expands no `${VAR}` in them, and does not mask them. It
   *   copies plain objects and arrays.
   * - The keys stay on top of the file through reloads, as long as the file has the component with
   *   the same `type`. They outlive the process only with the option `saved`.
   * - `null` sets a key to its default, with three exceptions. `enabled: null` is refused.
   *   `isolate: null` means `true`. For an isolated component, `null` in `needs` or `wants` means
   *   `[]`.
   * - Before `start`, the hub checks only this component, and not its needs.
   * - To set named needs, such as `{ db: "replica" }`, use {@linkcode Hub.prototype.patch}.
   *
   * Let a web form set only `enabled` and `args`. The keys `type`, `isolate`, `needs` and `wants`
   * choose which code runs and what it may do.
   *
   * @throws {InvalidError} If a key is unknown or a value is bad. The error's `issues` say what the
   * plugin's schema refused.
   * @throws {NotFoundError} If the plugin is missing, or if a required component would lose a need.
   * @throws {LoadError} If the plugin does not load.
   * @throws {BuildError} If the component does not start with the new keys.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({
   *   items: { greeter: (args: { word: string }) => ({ greet: () => args.word }) },
   *   components: { greeter: { args: { word: "Hello" } } },
   * });
   * await hub.start();
   *
   * await hub.configure("greeter", { args: { word: "Salut" } });
   * assertEquals(await hub.call("greet"), ["Salut"]);
   *
   * await hub.configure("greeter", { enabled: false });
   * assertEquals(await hub.call("greet"), []);
   * ```
   */
  configure(name: string, keys: ComponentConfig): Promise<void> {
    return configure(this.#parts, name, keys);
  }

  /**
   * Returns a copy of a component's keys: those of the file, with the changes of `configure` and
   * `patch` on top. A variable of the file is shown as it is written, such as `${BOT_TOKEN}`. A
   * secret that you passed to `patch` or `configure` is **not** masked.
   *
   * @throws {NotFoundError} If there is no such component.
   * @throws {InvalidError} If the hub has the option `saved`, and has not read that storage yet.
   * `start` and `catalog` read it.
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
   * Changes a component as {@linkcode Hub.prototype.configure} does, but merges plain objects at
   * any depth. A new name adds a component. If the call rejects, the component is as it was.
   *
   * - A value that equals what {@linkcode Hub.prototype.settings} shows is no change. So a form may
   *   send all its fields back.
   * - Any other value is literal. The hub expands no `${VAR}` in it.
   * - `null` resets a key to what the file says. `patch(name, null)` resets all the keys.
   *   If `settings` already shows `null` inside `args`, that `null` is no change. Reset its parent.
   * - A list is replaced as a whole.
   *
   * @throws {InvalidError} If a value is bad, if a list that holds a variable would change, or if a
   * reset could give the component more rights. The error's `issues` say what the plugin's schema
   * refused.
   * @throws {NotFoundError} If the plugin is missing, or if a required component would lose a need.
   * @throws {LoadError} If the plugin does not load.
   * @throws {BuildError} If the component does not start with the new keys.
   * @throws {Exception} If the `saved` storage fails.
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
   * Stops a component that `configure` or `patch` added, and forgets its arguments and grants. You
   * can also use it to drop the leftover settings of a component that the file no longer has.
   *
   * @throws {InvalidError} If the component comes from the file or from `autoload`. Switch such a
   * component off instead.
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
   * Lists the plugins that the hub can find now, including those that no component uses. Each entry
   * has the plugin's `version` and `description`, if the plugin states them. No plugin code runs,
   * and `admit` is not asked.
   *
   * Needs `--allow-read` for folders and packages.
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
   * Describes a component's plugin for a settings form. Returns its version, its description, and
   * the JSON Schema of its `args`. `jsonSchema` is absent if the plugin has no schema, or if the
   * schema cannot be converted.
   *
   * This runs the plugin's module, **even if the component is off**. The hub asks `admit` first. An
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
   * Reads the file again, and lists the plugins of `autoload` again. The hub adds, removes and
   * restarts only the components that differ. The changes of `configure` and `patch` stay on top of
   * the file. If the call rejects, nothing has changed.
   *
   * Then the hub restarts each component whose code has changed. If such code is broken, the hub
   * only logs the error and keeps the last good version.
   *
   * Needs the same permissions as {@linkcode Hub.from}.
   *
   * @throws {InvalidError} If the file does not parse or has faults.
   * @throws {HubError} If a new or changed component cannot be found, loaded or started. An
   * optional component that was not running fails alone instead.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const file = await Deno.makeTempFile({ suffix: ".yaml" });
   * const items = { echo: (word: string) => ({ say: () => word }) };
   *
   * await Deno.writeTextFile(file, "components: { echo: { args: old } }");
   * await using hub = await Hub.from(file, { items });
   * await hub.start();
   *
   * await Deno.writeTextFile(file, "components: { echo: { args: new } }");
   * await hub.reload();
   * assertEquals(await hub.call("say"), ["new"]);
   * await Deno.remove(file);
   * ```
   */
  async reload(): Promise<void> {
    await reload(this.#parts);
    await restartChanged(this.#parts);
  }

  /**
   * Restarts each component whose code changes on the disk. Watching ends when you close the result
   * or stop the hub. If new code is broken, the hub logs the error and keeps the last good version.
   *
   * With `config: true`, the hub also calls {@linkcode Hub.prototype.reload} when the file changes,
   * or when a plugin of `autoload` appears or disappears.
   *
   * Needs `--allow-read` for the watched folders.
   *
   * @throws {InvalidError} If the hub has stopped.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * const save = (word: string) =>
   *   Deno.writeTextFile(`${folder}/echo.js`, `export default { say: () => "${word}" };`);
   *
   * await save("old");
   * const hub = new Hub({ path: [folder], components: { echo: {} } });
   * await hub.start();
   * hub.watch();
   *
   * const restarted = Promise.withResolvers<void>();
   * hub.onStatus((_name, { state }) => state === "running" && restarted.resolve());
   * await save("new");
   * await restarted.promise;
   * assertEquals(await hub.call("say"), ["new"]);
   *
   * await hub.stop();
   * await Deno.remove(folder, { recursive: true });
   * ```
   */
  watch(options: { config?: boolean } = {}): Watcher {
    checkOptions("hub", options, { config: BOOLEAN });
    if (!this.#state.isOpen) throw this.#state.refusal();
    const watcher = watch(this.#parts, options.config ?? false);
    this.#watchers.add(watcher);
    return watcher;
  }

  /**
   * Returns the status of each component by name, in the order of the configuration. It includes
   * the components that are off. The result is a copy, and does not change later.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({
   *   items: { part: () => ({}) },
   *   components: { db: { type: "part" }, mail: { type: "part", enabled: false } },
   * });
   * await hub.start();
   * assertEquals(hub.status().get("db")?.state, "running");
   * assertEquals(hub.status().get("mail")?.state, "off");
   * ```
   */
  status(): Map<string, ComponentStatus> {
    return new Map(this.#state.records.all().map((record) => [record.name, record.status()]));
  }

  /**
   * Calls `listener` just after each change of a component's state. The listener may use the hub.
   * If the listener throws, the hub only logs the error.
   *
   * @returns An object that removes the listener when you dispose of it.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({ items: { db: () => ({}) }, components: { db: {} } });
   * const seen: string[] = [];
   * using _listener = hub.onStatus((name, { state }) => seen.push(`${name} ${state}`));
   * await hub.start();
   * assertEquals(seen, ["db starting", "db running"]);
   * ```
   */
  onStatus(listener: (name: string, status: ComponentStatus) => unknown): Disposable {
    return this.#status.add(listener);
  }

  /**
   * Finds the component that caused an uncaught error, and fails that component. Call it from your
   * handler of uncaught errors, before any `await`. It also masks the variables in the error, if
   * that is an `Error` that can be changed.
   *
   * The hub decides by the hook that threw, the error's stack and the async context. If the error
   * may come from any of several optional components of one plugin, the hub fails them all.
   *
   * @returns The component's name, or the first name if there are several. It is `undefined` if the
   * hub cannot tell.
   *
   * @example Keep running after an optional component's uncaught error
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({
   *   items: { ads: () => ({ show: () => Promise.reject(new Error("no ads today")) }) },
   *   components: { ads: { optional: true } },
   * });
   * const handled = Promise.withResolvers<string | undefined>();
   * addEventListener("unhandledrejection", (event) => {
   *   const name = hub.report(event.reason);
   *   if (name !== undefined && hub.status().get(name)?.optional) event.preventDefault();
   *   handled.resolve(name);
   * });
   *
   * hub.call("show"); // Nobody awaits this call.
   * assertEquals(await handled.promise, "ads");
   * assertEquals(hub.status().get("ads")?.state, "failed");
   * ```
   */
  report(error: unknown): string | undefined {
    return blame(this.#parts, error, this.#hooks.listenerThatThrew(error));
  }

  /**
   * Returns the components that are switched on, in dependency order, with the links between them.
   * This loads the plugins, so their modules run. It builds and starts nothing.
   *
   * @throws {HubError} If a required component's plugin is missing or does not load, if one of its
   * needs is missing, or if required components need each other.
   *
   * @example
   * ```ts
   * import { Hub } from "@x/factory/hub";
   * import { assertEquals } from "@std/assert";
   *
   * await using hub = new Hub({
   *   items: { part: () => ({}) },
   *   components: { api: { type: "part", needs: ["db"] }, db: { type: "part" } },
   * });
   * assertEquals([...await hub.graph()], [
   *   ["db", { type: "part", needs: [] }],
   *   ["api", { type: "part", needs: ["db"] }],
   * ]);
   * ```
   */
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
