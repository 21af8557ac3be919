import type { RegistryOptions } from "../registry/types.ts";

/**
 * What an isolated plugin may do. Each key is the name of a Deno permission. A list allows only its
 * items, and `true` allows everything of that kind.
 *
 * With no grant, a plugin can read only its own code and the installed packages that it imports.
 *
 * @example
 * ```ts
 * import { type Grants, IsolatedRegistry } from "@x/factory/isolate";
 * import { assertEquals } from "@std/assert";
 *
 * const grants: Grants = { sys: ["hostname"] };
 * await using plugins = new IsolatedRegistry<string>({
 *   items: { machine: "data:text/javascript,export default () => Deno.hostname()" },
 *   grants: { machine: grants },
 * });
 * assertEquals(await plugins.item("machine"), Deno.hostname());
 * ```
 */
export interface Grants {
  /** The files and folders that the plugin may read. A relative path starts at `base`. */
  read?: boolean | readonly (string | URL)[];
  /**
   * The files and folders that the plugin may write. A relative path starts at `base`. Never
   * include code that the host loads, because the plugin could then escape.
   */
  write?: boolean | readonly (string | URL)[];
  /** The hosts that the plugin may connect to or listen on, such as `"example.com:443"`. */
  net?: boolean | readonly string[];
  /**
   * The host's environment variables that the plugin may read and list. A name may end in `*`.
   * `true` reveals every secret in the host's environment.
   */
  env?: boolean | readonly string[];
  /**
   * The facts about the machine that the plugin may read, such as `"hostname"` or `"cpus"`. Prefer
   * a list, because `true` includes `node:inspector`, which reaches Deno's internals.
   */
  sys?: boolean | readonly string[];
  /**
   * The hosts from which the plugin may download modules. Any list that is not empty also lets the
   * plugin download npm and JSR packages. Without this grant, the plugin downloads nothing.
   */
  import?: boolean | readonly string[];
  /** The programs that the plugin may start. This grant needs `undoIsolation: true`. */
  run?: boolean | readonly string[];
  /**
   * The native libraries that the plugin may load, including the native addons of npm packages.
   * This grant needs `undoIsolation: true`.
   */
  ffi?: boolean | readonly (string | URL)[];
  /**
   * Confirms that you mean to grant `run` or `ffi`. With either grant, a plugin can do everything
   * that the host can. Without this confirmation, they cause an `InvalidError`.
   */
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

/** The limits of a plugin's process, and how that process is run. */
export interface Limits {
  /**
   * How many milliseconds a load or a call may take. After that it rejects, but the work continues
   * in the plugin. A process that does not respond at all for this long is ended.
   *
   * @default {30000}
   */
  timeout?: number;
  /**
   * How many MiB of JavaScript heap the plugin may use, at least 16. Buffers do not count. A
   * process that needs more is ended.
   *
   * @default {512}
   */
  memory?: number;
  /**
   * How many MiB the whole process may use, including buffers and about 50 MiB for Deno itself. A
   * process that uses more is ended. By default there is no limit.
   *
   * The host measures this only on Linux, where a Deno host needs `--allow-all`. Otherwise the
   * limit depends on the plugin's own report, which a hostile plugin can prevent.
   */
  totalMemory?: number;
  /**
   * What happens when the plugin reads a variable or a file that is not granted. With `"error"`,
   * the read throws. With `"absent"`, the variable seems unset. From Deno 2.6, the file also seems
   * missing. Many npm packages need `"absent"`, because they read variables while they load.
   *
   * @default {"error"}
   */
  denied?: "error" | "absent";
  /**
   * The Deno that runs the plugins, version 2.5 or later. It is a path, or a name on the host's
   * `PATH`. The default is the Deno that runs the host. Node, Bun and a program made by
   * `deno compile` must set this option.
   */
  executable?: string;
}

/**
 * The options of an {@linkcode IsolatedRegistry}. It also takes the {@linkcode Limits}, and these
 * options of a `Registry`: `item`, `plural`, `base`, `path`, `aliases`, `default`, `filter`,
 * `admit`, `depth`, `asIs`, `buildMethod` and `log`. What a plugin prints goes to `log`, and is
 * dropped if there is no `log`.
 */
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
  /**
   * Plugins by name, which win over those in `path`. An entry is a module's specifier, or
   * `[specifier, exportName]`, or `false` to block the name. An entry cannot be a class or a
   * function, because no plugin's code may run in the host.
   */
  items?: Readonly<Record<string, string | URL | readonly [string | URL, string] | false>>;
  /**
   * Ends a plugin's process after it has had no call and no instance for this many milliseconds.
   * The next `item` starts it again. By default, an idle process keeps running.
   */
  idle?: number;
  /**
   * What each plugin may do, under the plugin's own name and not an alias. A plugin that is not
   * listed has no grants.
   */
  grants?: Readonly<Record<string, Grants>>;
}
