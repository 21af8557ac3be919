import type { LogLike } from "../base/log_like.ts";
import type { Exception } from "../internal/exception.ts";
import type { Grants, Limits } from "../isolate/types.ts";
import type { ItemDescription } from "../registry/core/tree/types.ts";
import type { Admit, ModuleMeta, NameFilter, PathWithTables, Table } from "../registry/types.ts";

/**
 * What `needs` and `wants` accept: a name, a list of names, or an object. In an object, each key is
 * a name that the plugin expects. Its value is the component that the plugin gets under that name.
 * The key also replaces that name in the plugin's own `needs` and `wants`.
 *
 * To declare a configuration that uses an object, write `HubConfig<Needs>` or
 * `ComponentConfig<Needs>`.
 *
 * @example
 * ```ts
 * import { Hub, type HubConfig, type Needs } from "@x/factory/hub";
 * import { assertEquals } from "@std/assert";
 *
 * class Report {
 *   static needs = ["db"];
 *   constructor(_args: object, readonly needs: { db: { url: string } }) {}
 *   source() {
 *     return this.needs.db.url;
 *   }
 * }
 * const config: HubConfig<Needs> = {
 *   items: { database: (args: { url: string }) => ({ url: args.url }), report: Report },
 *   components: {
 *     primary: { type: "database", args: { url: "db://one" } },
 *     replica: { type: "database", args: { url: "db://two" } },
 *     report: { needs: { db: "replica" } },
 *   },
 * };
 * await using hub = new Hub(config);
 * assertEquals(await hub.call("source"), ["db://two"]);
 * ```
 */
export type Needs = string | readonly string[] | Readonly<Record<string, string>>;

/**
 * The keys of one component. A switch or a number may also be a string, so that it can come from a
 * variable such as `"${RETRIES:-3}"`.
 *
 * @typeParam Links The type of `needs` and `wants`. Pass {@linkcode Needs} to allow an object
 * there.
 */
export interface ComponentConfig<Links extends Needs = string | readonly string[]> {
  /** The name of the plugin. Default: the component's own name. */
  type?: string;
  /**
   * The plugin's first argument. If the plugin has a `schema`, the plugin gets the schema's output.
   * Default: `{}`.
   */
  args?: unknown;
  /**
   * The components that this one cannot run without, besides those that the plugin declares. They
   * start first, and the plugin gets them in its second argument. With `{ events: "main_bus" }`,
   * the plugin gets the component `main_bus` under the name `events`.
   */
  needs?: Links;
  /**
   * Like `needs`, but a component that is absent, off or failed is left out. `"*"` makes this
   * component the last to start and the first to stop, which is right for a server.
   */
  wants?: Links;
  /**
   * The components that come after this one in starting and in hooks, if they are there. `"*"`
   * makes this component the first.
   */
  before?: string | readonly string[];
  /**
   * With `true`, the plugin's export is the component. The hub does not call or construct it.
   * Default: `false`.
   */
  asIs?: boolean | string;
  /**
   * Runs the component in a Deno process of its own, which has only the permissions in `grants`.
   * `true` grants nothing. Needs `--allow-run`. Default: the hub's `isolate`.
   *
   * For a plugin that you do not trust, also write `needs`, even if it is `[]`. Otherwise the
   * plugin gets every component that it declares.
   */
  isolate?: boolean | Omit<Limits, "executable"> & { grants?: Grants };
  /**
   * `false` switches the component off. Its variables then do not need to be set. A variable may
   * hold `true`, `false`, `1` or `0`. Default: `true`.
   */
  enabled?: boolean | string;
  /**
   * With `true`, the hub goes on if the component cannot load or start, or dies later. Hook calls
   * skip the component while it is down. Default: the hub's `optional`.
   */
  optional?: boolean | string;
  /**
   * How many times in a row the hub starts the component again after it dies. The first retry comes
   * after 100 ms. Each later retry waits twice as long, up to 30 s. Default: the hub's `retries`.
   */
  retries?: number | string;
  /**
   * With `true`, `retries` also covers a first start that fails. It applies only to an optional
   * component, and not to a plugin that fails to load or validate. Default: the hub's `retryStart`.
   */
  retryStart?: boolean | string;
  /**
   * How many milliseconds the hub waits for one of the component's async hooks. The call then
   * fails, but the hook is not cancelled. Default: the hub's `hookTimeout`.
   */
  hookTimeout?: number | string;
  /**
   * How many milliseconds the component may take to load and start. Each `onReady` function gets
   * this time again. Default: the hub's `startTimeout`.
   */
  startTimeout?: number | string;
  /**
   * How many milliseconds the hub waits for the component's running calls, for its `stop`, and for
   * each clean-up. Default: the hub's `stopTimeout`.
   */
  stopTimeout?: number | string;
}

/**
 * The keys that {@linkcode Hub.prototype.patch} merges into a component. `null` resets a key to
 * what the file says.
 */
export type ComponentPatch =
  & {
    [Key in Exclude<keyof ComponentConfig, "isolate" | "needs" | "wants">]?:
      | ComponentConfig[Key]
      | null;
  }
  & { [Key in "needs" | "wants"]?: Needs | Readonly<Record<string, string | null>> | null }
  & {
    isolate?:
      | boolean
      | null
      | { [Key in Exclude<keyof Limits, "executable">]?: Limits[Key] | null }
        & { grants?: { [Kind in keyof Grants]?: Grants[Kind] | null } | null };
  };

/**
 * The part of a `Storage` that a hub uses for its option `saved`. Each id is a component's name.
 */
export interface SettingsStorage {
  /** Returns the ids of all records. */
  ids(): Promise<string[]>;
  /**
   * Returns a record, or `undefined` if there is none.
   *
   * @throws {LoadError} If the record is damaged.
   */
  fetch(id: string): Promise<unknown>;
  /** Stores a record of JSON data. It replaces any record with the same id. */
  store(id: string, value: unknown): Promise<unknown>;
  /** Deletes a record, if there is one. */
  delete(id: string): Promise<unknown>;
}

/**
 * The settings that a program passes to a hub. They win over the same keys in the configuration.
 */
export interface HubOptions {
  /**
   * What the file's name is relative to. For `new Hub`, what the configuration's paths are relative
   * to. Pass `import.meta`. Default: the entry module.
   */
  base?: string | URL | ModuleMeta;
  /** The folders and packages in which to look for plugins, in order. Needs `--allow-read`. */
  path?: PathWithTables;
  /**
   * Plugins by name, such as a manifest. They win over `path`. The hub merges this table with the
   * configuration's own `items`, name by name.
   */
  items?: Table;
  /** Which plugin names may load. It is required if `path` has a template. */
  filter?: NameFilter;
  /** How many folders deep a plugin's name may go, as in a `Registry`. */
  depth?: number;
  /**
   * With `true`, each plugin that the hub can list becomes a component, unless `components` already
   * uses that plugin. Default: `false`.
   */
  autoload?: boolean | string;
  /**
   * With `false`, a call throws a hook's own error, unchanged. The log still names the plugin.
   * Default: `true`.
   */
  wrapErrors?: boolean | string;
  /** The default for each component's `optional`. Default: `false`. */
  optional?: boolean | string;
  /**
   * The default for each component's `retries`. Default: 3 for an isolated component, and 0 for any
   * other.
   */
  retries?: number | string;
  /** The default for each component's `retryStart`. Default: `false`. */
  retryStart?: boolean | string;
  /** The default for each component's `hookTimeout`, in milliseconds. Default: no limit. */
  hookTimeout?: number | string;
  /**
   * The variables whose values the hub does not mask in its errors and its log. The password in a
   * URL is still masked.
   */
  public?: string | readonly string[];
  /**
   * The default for each component's `isolate`, including the components of `autoload`. With this
   * option, an isolated component gets only the needs that its configuration lists. Give your own
   * components `isolate: false`.
   */
  isolate?: ComponentConfig["isolate"];
  /**
   * The Deno program that runs isolated components. On Node and Bun, you must set it. Default: the
   * running Deno.
   */
  executable?: string;
  /**
   * Decides whether a plugin may be imported, before any of its code runs. It works as in a
   * `Registry`.
   */
  admit?: Admit;
  /** Imports the plugins in place of the library's own `import()`. It works as in a `Registry`. */
  importer?: (specifier: string) => Promise<unknown>;
  /**
   * Gets loads, starts and stops as `info`, and failures as `error`. Without a log, the hub prints
   * warnings to the console, and also the failures that no caller hears of.
   */
  log?: LogLike;
  /**
   * An OpenTelemetry `Tracer`. It gets a span for each load, start and stop, and for each
   * component's turn in a hook call.
   */
  tracer?: TracerLike;
  /** The values for `${VAR}`. Default: the environment, which needs `--allow-env`. */
  env?: Readonly<Record<string, string | undefined>>;
  /**
   * A `Storage` in which `configure`, `patch` and `remove` save their changes. At the next start,
   * the hub applies those changes on top of the file. Keep nothing else in this storage. The hub
   * does not close it.
   */
  saved?: SettingsStorage;
}

/**
 * A hub's configuration. Its strings may hold `${VAR}` and `${VAR:-default}`. A file has the same
 * keys, except `base`, `admit`, `importer`, `log`, `tracer`, `env` and `saved`.
 *
 * @typeParam Links The type of `needs` and `wants`. Pass {@linkcode Needs} to allow an object
 * there.
 */
export interface HubConfig<Links extends Needs = string | readonly string[]> extends HubOptions {
  /**
   * The components, by name. `false` switches a component off. `true` and `null` use all the
   * defaults.
   */
  components: Readonly<Record<string, ComponentConfig<Links> | boolean | null>>;
  /** The default for each component's `startTimeout`, in milliseconds. Default: 30,000. */
  startTimeout?: number | string;
  /** The default for each component's `stopTimeout`, in milliseconds. Default: 30,000. */
  stopTimeout?: number | string;
}

/** A configuration with `autoload`, in which `components` may be left out. */
export interface AutoloadConfig<Links extends Needs = string | readonly string[]>
  extends Partial<HubConfig<Links>> {
  /**
   * With `true`, each plugin that the hub can list becomes a component, unless `components` already
   * uses that plugin.
   */
  autoload: boolean | string;
}

/** What {@linkcode Hub.prototype.describe} returns. Its `slots` are always empty. */
export interface ComponentDescription extends ItemDescription {
  /** The `version` of the plugin's `package.json` or `deno.json`. */
  version: string | undefined;
}

/** What {@linkcode Hub.prototype.graph} returns for one component. */
export interface GraphNode {
  /** The name of its plugin, as it is written in the configuration. */
  type: string;
  /** The components that it needs. */
  needs: string[];
  /** The components that it wants and that are there. It is absent if there are none. */
  wants?: string[];
  /** The components that it comes before and that are there. It is absent if there are none. */
  before?: string[];
  /** If it is isolated, its grants as they are written in the configuration. */
  grants?: Grants;
}

/**
 * The state of a component.
 *
 * - `off`: It is switched off.
 * - `idle`: It has not been started yet, or it has stopped.
 * - `waiting`: It is optional, and a component that it needs is off or down.
 * - `starting`: The hub is building it or running its `start`.
 * - `running`: It has started.
 * - `stopping`: The hub is running its `stop` and its clean-ups.
 * - `failed`: It could not start, or it died.
 */
export type ComponentState =
  | "off"
  | "idle"
  | "waiting"
  | "starting"
  | "running"
  | "stopping"
  | "failed";

/** What {@linkcode Hub.prototype.status} returns for one component. */
export interface ComponentStatus {
  /** The component's state. */
  state: ComponentState;
  /** The name of its plugin, as it is written in the configuration. */
  type: string;
  /** Whether the hub goes on when the component fails. */
  optional: boolean;
  /** Why the component is `failed`. In any other state, it is `undefined`. */
  error: HubError | undefined;
  /** When the component entered this state, in the milliseconds of `Date.now()`. */
  since: number;
  /** How many milliseconds its last successful start took, not counting loading. */
  startMs: number | undefined;
  /** How many times the hub has tried to start the component, not counting the first time. */
  restarts: number;
  /**
   * When the hub will try the component again, in the milliseconds of `Date.now()`. A `failed`
   * component with no `retryAt` stays down until you restart or change it.
   */
  retryAt?: number;
  /**
   * The version of the code that is in use, from the plugin's `package.json` or `deno.json`. It is
   * absent if the plugin has neither file.
   */
  version?: string;
  /**
   * How many calls of its hooks have thrown, rejected or timed out. A restart does not reset the
   * count. It is absent until the component is first started.
   */
  failedCalls?: number;
}

/**
 * One fault that a plugin's schema found in a component's arguments. The values of variables are
 * masked in it.
 */
export interface ArgumentIssue {
  /** The name of the component. */
  component: string;
  /** The keys that lead from `args` to the faulty value. */
  path: PropertyKey[];
  /** The schema's message. */
  message: string;
}

/**
 * The fields that a hub adds to its errors. This is a type, not a class: each error is an
 * `Exception`, or a subclass such as `BuildError`. The values of variables are masked in it.
 */
export interface HubError extends Exception {
  /** The component that is at fault. It is absent if there is none, or more than one. */
  readonly component?: string;
  /** The faults that a schema found, if it refused a component's arguments. */
  readonly issues?: ArgumentIssue[];
  /** It is set if a plugin's package has changed, and only a new process can load the new code. */
  readonly code?: "ERR_RESTART_NEEDED";
}

/**
 * What {@linkcode Hub.prototype.settle} and {@linkcode Hub.prototype.broadcast} return for one
 * component: its name, and its result or its error.
 */
export type Settled<T> =
  | { name: string; status: "fulfilled"; value: T }
  | { name: string; status: "rejected"; reason: unknown };

/**
 * The argument of a component's `forComponent` method. The hub calls that method before it builds
 * each dependent, which is a component that needs or wants this one. The dependent gets the result
 * instead of the whole component. The method may be async. If it throws, the dependent fails to
 * start.
 *
 * @example
 * ```ts
 * import { type Dependent, Hub } from "@x/factory/hub";
 * import { assertEquals } from "@std/assert";
 *
 * class Commands {
 *   owners = new Map<string, string>();
 *   forComponent({ name, defer }: Dependent) {
 *     return {
 *       add: (command: string) => {
 *         this.owners.set(command, name);
 *         defer(() => this.owners.delete(command));
 *       },
 *     };
 *   }
 * }
 * const dice = (_args: object, needs: { commands: { add(command: string): void } }) => ({
 *   start: () => needs.commands.add("roll"),
 * });
 * await using hub = new Hub<object, { commands: Commands }>({
 *   items: { commands: Commands, dice },
 *   components: { commands: {}, dice: { needs: "commands" } },
 * });
 * await hub.start();
 * const { owners } = await hub.get("commands");
 * assertEquals([...owners], [["roll", "dice"]]);
 * await hub.configure("dice", { enabled: false });
 * assertEquals([...owners], []);
 * ```
 */
export interface Dependent {
  /** The name of the dependent. */
  name: string;
  /**
   * Runs `cleanUp` when the dependent stops, dies or fails to start. It runs even if the dependent
   * is isolated and its process has ended. The newest clean-up runs first.
   */
  defer(cleanUp: (() => unknown) | Disposable | AsyncDisposable): void;
}

/** The part of an OpenTelemetry `Tracer` that a hub uses. */
export interface TracerLike {
  /** Calls `fn` with a new span. That span is the parent of the spans that `fn` makes. */
  startActiveSpan<T>(
    name: string,
    options: { attributes: Record<string, string> },
    fn: (span: SpanLike) => T,
  ): T;
}

/** The part of an OpenTelemetry `Span` that a hub uses. */
export interface SpanLike {
  /** Records an error on the span. */
  recordException(exception: { name: string; message: string; stack?: string }): unknown;
  /** Marks the span as failed. */
  setStatus(status: { code: number; message: string }): unknown;
  /** Ends the span. */
  end(): unknown;
}
