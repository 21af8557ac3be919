import type { LogLike } from "../base/log_like.ts";
import type { Exception } from "../internal/exception.ts";
import type { Grants, Limits } from "../isolate/types.ts";
import type { ItemDescription } from "../registry/core/tree/types.ts";
import type { Admit, ModuleMeta, NameFilter, PathWithTables, Table } from "../registry/types.ts";

/**
 * What `needs` and `wants` accept: a name, a list of names, or an object. In an object, each key is
 * the name that the plugin expects, and its value is the component that the plugin gets under it.
 * The key also replaces that name in the plugin's `static needs` and `static wants`.
 *
 * To declare a configuration that uses an object, write `HubConfig<Needs>` or `ComponentConfig<Needs>`.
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

/** One component of a hub. `Links` is the type of `needs` and `wants`: see {@linkcode Needs}. */
export interface ComponentConfig<Links extends Needs = string | readonly string[]> {
  /** The name of its plugin. Default: the component's own name. */
  type?: string;
  /** The plugin's first argument. Default `{}`. */
  args?: unknown;
  /**
   * The components that must start first, besides those in the plugin's `static needs`. With
   * `{ events: "main_bus" }`, the plugin gets the component `main_bus` under the name `events`.
   */
  needs?: Links;
  /** Like `needs`, but one that is absent, off or failed is left out. `"*"` puts it last of all. */
  wants?: Links;
  /** The components that it starts before and comes before in hooks, if they are there. `"*"` is all. */
  before?: string | readonly string[];
  /** The plugin's export is the component, and is never called or constructed. */
  asIs?: boolean | string;
  /** Runs it in a process of its own, with only these grants. Give a stranger's plugin `needs: []` too. */
  isolate?: boolean | Omit<Limits, "executable"> & { grants?: Grants };
  /** `false` switches it off. A variable may give `true`, `false`, `1` or `0`. */
  enabled?: boolean | string;
  /** If it cannot be loaded or started, or fails later, the hub goes on. Default: the hub's. */
  optional?: boolean | string;
  /** How many times in a row it is started again if it fails after it started. Default: the hub's. */
  retries?: number | string;
  /**
   * Whether `retries` also covers a first start that fails. It applies only to an optional
   * component, and not to a plugin that fails to load or validate. Default: the hub's.
   */
  retryStart?: boolean | string;
  /** How many milliseconds one of its async hooks may take. Default: the hub's. */
  hookTimeout?: number | string;
  /** How many milliseconds it may take to load and start. Default: the hub's. */
  startTimeout?: number | string;
  /** How many milliseconds it may take to stop. Default: the hub's. */
  stopTimeout?: number | string;
}

/** The keys that `Hub.patch` merges into a component's. `null` gives a key back to the file. */
export type ComponentPatch =
  & { [Key in Exclude<keyof ComponentConfig, "isolate">]?: ComponentConfig<Needs>[Key] | null }
  & {
    isolate?:
      | boolean
      | null
      | { [Key in Exclude<keyof Limits, "executable">]?: Limits[Key] | null }
        & { grants?: { [Kind in keyof Grants]?: Grants[Kind] | null } | null };
  };

/** The part of a `Storage` that a hub uses to save its live settings. Each id is a component's name. */
export interface SettingsStorage {
  /** Returns the ids of all records. */
  ids(): Promise<string[]>;
  /** Returns a record, or `undefined` if there is none. It throws a `LoadError` for a damaged one. */
  fetch(id: string): Promise<unknown>;
  /** Stores a record, which is JSON data, in place of any other. */
  store(id: string, value: unknown): Promise<unknown>;
  /** Deletes a record, if there is one. */
  delete(id: string): Promise<unknown>;
}

/** What a program gives a hub besides its configuration. It wins over the configuration. */
export interface HubOptions {
  /** What the file, or the paths of a configuration object, are relative to. Default: the entry module. */
  base?: string | URL | ModuleMeta;
  /** Where to look for plugins. */
  path?: PathWithTables;
  /** Plugins that win over the path, such as a manifest. */
  items?: Table;
  /** Which plugins may load. A path with a template must have one. */
  filter?: NameFilter;
  /** How many folders deep a plugin's name may go, as in a `Registry`. */
  depth?: number;
  /** Makes a component of every plugin that can be listed and that no component is made of. */
  autoload?: boolean | string;
  /** `false` throws a hook's error as it is, after logging it with its plugin. Default `true`. */
  wrapErrors?: boolean | string;
  /** Whether components are optional unless they say otherwise. Default `false`. */
  optional?: boolean | string;
  /** How many times in a row a component is started again. Default: 3 if it is isolated, else 0. */
  retries?: number | string;
  /** Whether `retries` also covers the first start of an optional component. Default `false`. */
  retryStart?: boolean | string;
  /** How many milliseconds one component's async hook may take. Default: no limit. */
  hookTimeout?: number | string;
  /** The variables whose values are never masked. */
  public?: string | readonly string[];
  /**
   * The `isolate` of each component that has none, those of `autoload` too. Under it, an isolated
   * component gets only the needs that its configuration lists. Write `isolate: false` for your own.
   */
  isolate?: ComponentConfig["isolate"];
  /** The Deno that runs isolated components. Default: the running one. Node and Bun must give it. */
  executable?: string;
  /** Asked before a plugin is imported, as in a `Registry`. */
  admit?: Admit;
  /** Does the imports, as in a `Registry`. */
  importer?: (specifier: string) => Promise<unknown>;
  /** Gets loads, starts and stops as `info`, and failures as `error`. */
  log?: LogLike;
  /** An OpenTelemetry `Tracer`. It gets a span for each load, start, stop and listener. */
  tracer?: TracerLike;
  /** The values of `${VAR}`. Default: the environment, which needs `--allow-env`. */
  env?: Readonly<Record<string, string | undefined>>;
  /**
   * A `Storage` of its own, in which `configure`, `patch` and `remove` keep what they change. At the
   * next start those settings lie over the file. The hub does not close the storage.
   */
  saved?: SettingsStorage;
}

/** A hub's configuration. A file holds the same, without `base`, `admit`, `importer`, `log`, `tracer`, `env` and `saved`. */
export interface HubConfig<Links extends Needs = string | readonly string[]> extends HubOptions {
  /** The components by name. One that is `false` is off, and `true` or `null` takes the defaults. */
  components: Readonly<Record<string, ComponentConfig<Links> | boolean | null>>;
  /** How many milliseconds a component may take to load and start. Default 30,000. */
  startTimeout?: number | string;
  /** How many milliseconds a component may take to stop. Default 30,000. */
  stopTimeout?: number | string;
}

/** A configuration with `autoload`, in which `components` may be left out. */
export interface AutoloadConfig<Links extends Needs = string | readonly string[]>
  extends Partial<HubConfig<Links>> {
  /** Makes a component of every plugin that can be listed and that no component is made of. */
  autoload: boolean | string;
}

/** What `Hub.describe` says of a component's plugin. A component has no `slots`. */
export interface ComponentDescription extends ItemDescription {
  /** The `version` of the plugin's `package.json` or `deno.json`. */
  version: string | undefined;
}

/** What `Hub.graph` says of one component. */
export interface GraphNode {
  /** The name of its plugin, as it is written in the configuration. */
  type: string;
  /** The components that it needs. */
  needs: string[];
  /** The components that it wants and that are there, if any. */
  wants?: string[];
  /** The components that it comes before and that are there, if any. */
  before?: string[];
  /** If it is isolated, its grants as they are written in the configuration. */
  grants?: Grants;
}

/**
 * Where a component is. It is `idle` before it is asked for and after it has stopped, and `waiting`
 * if it is optional and a component that it needs is off or has failed.
 */
export type ComponentState =
  | "off"
  | "idle"
  | "waiting"
  | "starting"
  | "running"
  | "stopping"
  | "failed";

/** What `Hub.status` says of one component. */
export interface ComponentStatus {
  /** Where it is. */
  state: ComponentState;
  /** The name of its plugin, as it is written in the configuration. */
  type: string;
  /** Whether the hub goes on without it. */
  optional: boolean;
  /** Why it has failed, for as long as it has. */
  error: HubError | undefined;
  /** When it came into this state, as `Date.now()` gave it. */
  since: number;
  /** How many milliseconds its last good start took, without loading. */
  startMs: number | undefined;
  /** How many times it has been started, or tried, after the first. */
  restarts: number;
  /** If it has failed and will be tried again, when. Without it, it has failed for good. */
  retryAt?: number;
  /** The version in the manifest of the plugin that is in use. A plugin with no manifest has none. */
  version?: string;
  /**
   * How many calls of its hooks have thrown, rejected or timed out. A restart does not reset the
   * count. It is absent until the component is first started.
   */
  failedCalls?: number;
}

/** One thing that a plugin's schema found wrong with a component's arguments. It is masked. */
export interface ArgumentIssue {
  /** Whose arguments they are. */
  component: string;
  /** The keys that lead to the value, from `args` down. */
  path: PropertyKey[];
  /** The schema's words. */
  message: string;
}

/** An error of a hub. */
export interface HubError extends Exception {
  /** The component that is at fault, if just one is. */
  readonly component?: string;
  /** If arguments were refused, why. */
  readonly issues?: ArgumentIssue[];
  /** It is set if a plugin's package has changed, and only a new process can load the new code. */
  readonly code?: "ERR_RESTART_NEEDED";
}

/** What `Hub.settle` and `Hub.broadcast` return for one listener. */
export type Settled<T> =
  | { name: string; status: "fulfilled"; value: T }
  | { name: string; status: "rejected"; reason: unknown };

/**
 * The argument of a component's `forComponent` method. If a component has that method, the hub calls
 * it before it builds each component that needs or wants it. That dependent gets the result in place
 * of the component. The method may be async. If it throws, the dependent fails to start.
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
  /** The name of the component that gets the result. */
  name: string;
  /**
   * Runs `cleanUp` when that component stops, dies or fails to start. It runs even if that component
   * is isolated and its process has ended. The newest runs first.
   */
  defer(cleanUp: (() => unknown) | Disposable | AsyncDisposable): void;
}

/** The part of an OpenTelemetry `Tracer` that a hub uses. */
export interface TracerLike {
  /** Calls `fn` with a new span, which is the parent of those that `fn` makes. */
  startActiveSpan<T>(
    name: string,
    options: { attributes: Record<string, string> },
    fn: (span: SpanLike) => T,
  ): T;
}

/** The part of an OpenTelemetry `Span` that a hub uses. */
export interface SpanLike {
  /** Notes an error. */
  recordException(exception: { name: string; message: string; stack?: string }): unknown;
  /** Marks the span as failed. */
  setStatus(status: { code: number; message: string }): unknown;
  /** Ends the span. */
  end(): unknown;
}
