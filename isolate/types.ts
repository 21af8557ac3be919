import type { RegistryOptions } from "../registry/types.ts";

/** What a plugin may do, by the names of Deno's permissions. `true` is all of that kind. */
export interface Grants {
  /** Files and folders to read. A relative one is taken from `base`. */
  read?: boolean | readonly (string | URL)[];
  /** Files and folders to write. A relative one is taken from `base`. */
  write?: boolean | readonly (string | URL)[];
  /** Hosts to connect to or listen on, each with an optional port. */
  net?: boolean | readonly string[];
  /** Variables of the host's environment, which are all that it can list. One may end in `*`. */
  env?: boolean | readonly string[];
  /** Facts about the machine, such as `hostname`. */
  sys?: boolean | readonly string[];
  /** Hosts to download modules from. It also lets the plugin download npm and JSR packages. */
  import?: boolean | readonly string[];
  /** Programs to start. It needs `undoIsolation`. */
  run?: boolean | readonly string[];
  /** Native libraries to load. It needs `undoIsolation`. */
  ffi?: boolean | readonly (string | URL)[];
  /** Says that `run` or `ffi` is meant, although with either a plugin can do all that the host can. */
  undoIsolation?: boolean;
}

/**
 * Says which grant an isolated plugin lacked. It is the field `denial` of the error that a denied
 * call rejects with. After a denied load, build or start, that error is in the chain of `cause`s.
 *
 * **A denial is a request for a person to approve. Never grant it automatically.** The host checks
 * that `grant` is a valid {@linkcode Grants}, but a plugin can ask for anything.
 *
 * @example Find the denial behind an error
 * ```ts
 * import { type Denial, IsolatedRegistry } from "@x/factory/isolate";
 * import { assertEquals } from "@std/assert";
 *
 * function denialOf(error: unknown): Denial | undefined {
 *   if (!(error instanceof Error)) return undefined;
 *   return "denial" in error ? error.denial as Denial : denialOf(error.cause);
 * }
 *
 * await using plugins = new IsolatedRegistry({
 *   items: { weather: "data:text/javascript,export default Deno.env.get('WEATHER_KEY')" },
 * });
 * const denial = await plugins.item("weather").catch(denialOf);
 * assertEquals(denial, { plugin: "weather", grant: { env: ["WEATHER_KEY"] } });
 * ```
 */
export interface Denial {
  /** The name of the plugin that was denied. The host sets it, so a plugin cannot forge it. */
  readonly plugin: string;
  /**
   * What to add to the plugin's grants, such as `{ net: ["api.example.com:443"] }`. Each permission
   * in it is `true` or a list of one string. A path is absolute. With `run` or `ffi`, it also has
   * `undoIsolation: true`.
   */
  readonly grant: Grants;
}

/** What bounds a plugin's process. */
export interface Limits {
  /**
   * Milliseconds for a load or a call, after which it rejects. A process that answers nothing for
   * so long is ended. Default 30,000.
   */
  timeout?: number;
  /** MiB of JavaScript heap. Default 512. */
  memory?: number;
  /** MiB for the whole process, buffers included. Default: no limit. */
  totalMemory?: number;
  /**
   * With `"absent"`, a variable that is not granted is unset, and from Deno 2.6 a file is missing.
   * Default `"error"`.
   */
  denied?: "error" | "absent";
  /** The Deno to run: a path, or a name on the `PATH`. Default: the running one. Node, Bun and a compiled program must give it. */
  executable?: string;
}

/** Options for an `IsolatedRegistry`. Those for finding are as in a `Registry`. */
export interface IsolatedRegistryOptions extends
  Limits,
  Pick<
    RegistryOptions,
    | "item"
    | "plural"
    | "base"
    | "path"
    | "aliases"
    | "default"
    | "filter"
    | "admit"
    | "depth"
    | "asIs"
    | "buildMethod"
    | "log"
  > {
  /** Entries that win over the path. Each names a module, since no plugin's code runs in the host. */
  items?: Readonly<Record<string, string | URL | readonly [string | URL, string] | false>>;
  /** Milliseconds after which a process with no instance and no call is ended. Default: never. */
  idle?: number;
  /** What each plugin may do, by its name. All others may do nothing. */
  grants?: Readonly<Record<string, Grants>>;
}
