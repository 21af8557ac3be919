import { isPlainObject } from "../internal/kinds.ts";
import { foldScoped, unscoped } from "../internal/names.ts";
import {
  ANY,
  check,
  checkOptions,
  FUNCTION,
  LOCATION,
  MILLISECONDS,
  TABLE,
  TEXT,
} from "../internal/options.ts";
import { snapshot } from "../internal/platform/async_variable.ts";
import { escapeControls, quote } from "../internal/quote.ts";
import { buildError } from "../internal/wrap.ts";
import { notFoundError } from "../registry/core/miss.ts";
import { explain } from "../registry/find/explain.ts";
import { lookAgain } from "../registry/load/reload.ts";
import { watchFolders } from "../registry/load/watch.ts";
import { byName, settingsFor } from "../registry/settings.ts";
import type {
  About,
  CatalogEntry,
  Explanation,
  PathTable,
  ReloadReport,
  Watcher,
} from "../registry/types.ts";
import { Supervisor } from "./host/_supervisor.ts";
import { checkGrantsOf, LIMITS } from "./grants.ts";
import { Launcher, type Located } from "./launcher.ts";
import type { Remote } from "./remote.ts";
import type { Sandbox } from "./sandbox.ts";
import type { Grants, IsolatedRegistryOptions } from "./types.ts";

/** The options that are shared with `Registry`. `settingsFor` checks them. */
const FINDING =
  "item plural base path items aliases default filter admit depth asIs buildMethod log"
    .split(" ");

/**
 * Finds plugins in the same way as a `Registry`, and runs each plugin in a separate Deno process.
 * That process has only the permissions in the option `grants`. No plugin's code runs in the host.
 *
 * A plugin's process starts at first use, and all instances of the plugin share it. Close the
 * registry to end all processes. The type `T` is the type of a plugin's instance.
 *
 * The process does not inherit the host's working directory. It starts in the nearest folder at or
 * above `base` that has a `deno.json` or a `package.json`. So pass absolute paths to a plugin.
 *
 * On Deno, the host needs `--allow-read`, and `--allow-run` for Deno itself. On Node and Bun, set
 * the option `executable`.
 *
 * @example
 * ```ts
 * import { IsolatedRegistry } from "@x/factory/isolate";
 * import { assertRejects } from "@std/assert";
 *
 * await using spies = new IsolatedRegistry<{ peek(): string }>({
 *   items: { home: "data:text/javascript,export default { peek: () => Deno.env.get('HOME') }" },
 * });
 * await using spy = await spies.item("home");
 * await assertRejects(() => spy.peek(), Error, '{ env: ["HOME"] }');
 * ```
 */
export class IsolatedRegistry<T = unknown> implements AsyncDisposable {
  #launcher: Launcher;
  #grants: Map<string, Grants>;
  #idle: number | undefined;
  #plugins = new Map<string, Supervisor>();
  #watchers = new Set<{ poke(): void }>();
  #watching = new Set<Watcher>();

  /**
   * Creates the registry. It reads no plugin and starts no process until you ask for a plugin.
   *
   * @throws {InvalidError} If an option or a grant is not valid, or if `run` or `ffi` is granted
   * without `undoIsolation`. Also if `executable` is missing on Node, on Bun or in a compiled
   * program.
   */
  constructor(options: IsolatedRegistryOptions = {}) {
    const finding = Object.fromEntries(FINDING.map((name) => [name, ANY]));
    checkOptions(TEXT[1](options?.item) ? options.item! : "plugin", options, {
      ...finding,
      ...LIMITS,
      idle: MILLISECONDS,
      grants: TABLE,
    });
    const { grants = {}, timeout, memory, totalMemory, denied, executable, idle, ...rest } =
      options;
    const settings = settingsFor(Object, rest);
    const { item } = settings;
    const tables = [rest.items, ...[rest.path ?? []].flat().filter(TABLE[1]) as PathTable[]];
    for (const [name, entry] of tables.flatMap((table) => [...byName<unknown>(table, item)])) {
      check(item, `The table's entry for ${quote(name)}`, entry, [
        "a specifier, [specifier, export] or false, since its code must not run in the host",
        (entry) => entry === false || LOCATION[1]([entry].flat()[0]),
      ]);
    }
    this.#launcher = new Launcher(
      settings,
      { timeout, memory, totalMemory, denied, executable },
      snapshot(),
    );
    this.#idle = idle;
    const { finder } = this.#launcher;
    const given = grants instanceof Map ? [...grants] : Object.entries(grants);
    this.#grants = byName(
      new Map(given.map(([name, each]) => {
        checkGrantsOf(item, name, each);
        const copy = Object.entries(each).map((
          [kind, grant],
        ) => [kind, Array.isArray(grant) ? [...grant] : grant]);
        return [unscoped(name), Object.fromEntries(copy)];
      })),
      item,
    );
    for (const name of this.#grants.keys()) {
      check(item, "A name in the grants", name, [
        `the plugin's own, ${quote(finder.target(name))}`,
        () => !finder.aliases.has(name),
      ]);
    }
  }

  /**
   * Builds a new instance in the plugin's process, and starts that process if it is not running.
   *
   * Needs `--allow-read`, and `--allow-run` for Deno itself.
   *
   * @example
   * ```ts
   * import { IsolatedRegistry } from "@x/factory/isolate";
   * import { assertEquals } from "@std/assert";
   *
   * const code = "export default ({ word }) => ({ greet: (name) => word + ' ' + name })";
   * await using plugins = new IsolatedRegistry<{ greet(name: string): string }>({
   *   items: { greeter: `data:text/javascript,${code}` },
   * });
   * await using greeter = await plugins.item("greeter", { word: "Hello" });
   * assertEquals(await greeter.greet("Ada"), "Hello Ada");
   * ```
   *
   * @param name The plugin's name. With `{ type, ...config }`, the name is `type`, and `config`
   * becomes the first argument.
   * @param args The arguments for the plugin's constructor or function. Plain data is copied. Wrap
   * an instance of a class in `lend`.
   * @returns A {@linkcode Remote}, whose methods return promises. A value with no methods is
   * copied.
   * @throws {NotFoundError} If there is no plugin with this name.
   * @throws {LoadError} If the plugin cannot be loaded, or its process cannot start. If a grant was
   * missing, the error's `cause` has a {@linkcode Denial}.
   * @throws {BuildError} If the plugin's constructor or function throws. Its `cause` may have a
   * {@linkcode Denial} too.
   * @throws {InvalidError} If the name is not valid, if an argument cannot cross, or if the
   * registry is closed.
   */
  async item<R = T>(
    name?: string | { type?: string; [option: string]: unknown },
    ...args: unknown[]
  ): Promise<Remote<NoInfer<R>>> {
    if (isPlainObject(name)) {
      const { type, ...config } = name;
      return await this.item<R>(type as string, config, ...args);
    }
    const launcher = this.#launcher;
    const { item, asIs, buildMethod: method } = launcher.settings;
    try {
      launcher.checkOpen();
      const target = await launcher.finder.identify(name);
      const sandbox = await this.#sandboxOf(target, name);
      return await sandbox.build("build", { asIs, method }, args).catch((cause) => {
        throw cause?.type === "isolate"
          ? cause
          : buildError(item, `${item} ${quote(target)}`, cause);
      }) as Remote<R>;
    } catch (error) {
      throw this.#report(error);
    }
  }

  /**
   * Returns whether a plugin with this name exists, even if that plugin is broken.
   *
   * Needs `--allow-read`. If only an import can tell, as for a URL, a process with no grants tries
   * that import. This needs `--allow-run` too.
   */
  has(name: string): Promise<boolean> {
    return this.#launcher.finder.has(name);
  }

  /**
   * Returns the sorted canonical names of the plugins in `items`, in the folders of `path`, and in
   * the declared dependencies. It starts no process. Needs `--allow-read`.
   *
   * @example
   * ```ts
   * import { IsolatedRegistry } from "@x/factory/isolate";
   * import { assertEquals } from "@std/assert";
   *
   * await using plugins = new IsolatedRegistry({ items: { PieChart: "./pie.ts", bar: "./bar.ts" }
   * }); assertEquals(await plugins.list(), ["bar", "pie_chart"]); ```
   */
  async list(): Promise<string[]> {
    return (await this.catalog()).map(({ name }) => name);
  }

  /**
   * Returns the same plugins as {@linkcode IsolatedRegistry.prototype.list}, each with its original
   * spelling and its location. It starts no process. Needs `--allow-read`.
   */
  catalog(): Promise<CatalogEntry[]> {
    return this.#launcher.finder.catalog();
  }

  /**
   * Returns a plugin's version, its description, and its parsed `package.json` or `deno.json`. It
   * does not load the plugin, and does not call `admit`. Needs `--allow-read`.
   *
   * @throws {NotFoundError} If there is no plugin with this name.
   * @throws {LoadError} If the plugin's `package.json` or `deno.json` is broken.
   */
  async about(name: string): Promise<About> {
    const { finder } = this.#launcher;
    try {
      return await finder.about(name) ?? await Promise.reject(await notFoundError(finder, name));
    } catch (error) {
      throw this.#report(error);
    }
  }

  /**
   * Explains how a name is resolved: where the registry looks, which plugin wins, which plugins it
   * shadows, and what was skipped. Needs `--allow-read`.
   */
  explain(name: string): Promise<Explanation> {
    return explain(this.#launcher.finder, name);
  }

  /**
   * Starts a new process for each running plugin whose code has changed. The old process finishes
   * its calls, and then its instances stop working. Call `item` again for an instance of the new
   * code.
   *
   * If the new code is broken, the plugin keeps its old process, and the error is in the report's
   * `failed`. Needs the same permissions as `item`.
   *
   * @example
   * ```ts
   * import { IsolatedRegistry } from "@x/factory/isolate";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * await Deno.writeTextFile(`${folder}/answer.js`, "export default () => 1");
   * await using plugins = new IsolatedRegistry<number>({ path: [folder] });
   * assertEquals(await plugins.item("answer"), 1);
   *
   * await Deno.writeTextFile(`${folder}/answer.js`, "export default () => 2");
   * assertEquals((await plugins.reload()).changed, ["answer"]);
   * assertEquals(await plugins.item("answer"), 2);
   * await Deno.remove(folder, { recursive: true });
   * ```
   *
   * @param name Reloads only this plugin.
   * @returns The names that were added, changed or removed, and those that failed.
   * @throws {InvalidError} If the name is not valid, or if the registry is closed.
   */
  async reload(name?: string): Promise<ReloadReport> {
    return await this.#reload(
      name === undefined ? undefined : await this.#launcher.finder.identify(name),
      true,
    );
  }

  /**
   * Watches the plugins' folders, and reloads the plugins whenever a file changes. The watcher
   * keeps the host running until you close the watcher or the registry. Needs the same permissions
   * as `item`.
   *
   * @example Use the new code after an edit
   * ```ts
   * import { IsolatedRegistry } from "@x/factory/isolate";
   * import { assertEquals } from "@std/assert";
   *
   * const folder = await Deno.makeTempDir();
   * const save = (code: string) => Deno.writeTextFile(`${folder}/answer.js`, code);
   * await save("export default () => 1;");
   *
   * const plugins = new IsolatedRegistry<number>({ path: [`${folder}/`] });
   * assertEquals(await plugins.item("answer"), 1);
   *
   * const reloaded = Promise.withResolvers<void>();
   * plugins.watch(({ changed }) => changed.includes("answer") && reloaded.resolve());
   * await save("export default () => 2;");
   * await reloaded.promise;
   * assertEquals(await plugins.item("answer"), 2);
   *
   * await plugins.close();
   * await Deno.remove(folder, { recursive: true });
   * ```
   *
   * @param onReload Called with the report of each reload.
   * @throws {InvalidError} If `onReload` is not a function, or if the registry is closed.
   */
  watch(onReload?: (report: ReloadReport) => unknown): Watcher {
    const { settings, finder, folders } = this.#launcher;
    this.#launcher.checkOpen();
    if (onReload !== undefined) check(settings.item, "onReload", onReload, FUNCTION);
    this.list().catch(() => {});
    const watcher = watchFolders({
      type: settings.item,
      watchers: this.#watchers,
      folders: () => [...finder.folders(), ...folders],
      reload: () => this.#reload(undefined, false),
      onReload,
      onError: (error) => settings.log ? this.#report(error) : console.error(error),
    });
    this.#watching.add(watcher);
    return watcher;
  }

  /**
   * Ends one plugin's process immediately, if it has one. Its pending calls reject, and its
   * instances stop working. The next `item` starts a new process.
   *
   * @example
   * ```ts
   * import { IsolatedRegistry } from "@x/factory/isolate";
   * import { assertRejects } from "@std/assert";
   *
   * await using plugins = new IsolatedRegistry<{ now(): number }>({
   *   items: { clock: "data:text/javascript,export default { now: () => Date.now() }" },
   * });
   * await using clock = await plugins.item("clock");
   * await plugins.stop("clock");
   * await assertRejects(() => clock.now(), Error, "it was stopped");
   * ```
   *
   * @throws {NotFoundError} If there is no plugin with this name.
   */
  async stop(name: string): Promise<void> {
    const { finder } = this.#launcher;
    const plugin = this.#plugins.get(await finder.identify(name));
    if (plugin) await plugin.stop();
    else if (!await finder.has(name)) throw await notFoundError(finder, name);
  }

  /**
   * Closes all watchers, and ends every process immediately. Pending calls reject. After this,
   * `item`, `reload` and `watch` throw an `InvalidError`.
   */
  async close(): Promise<void> {
    const closing = this.#launcher.close();
    for (const watcher of this.#watching) watcher.close();
    for (const plugin of this.#plugins.values()) plugin.wake();
    await closing;
  }

  /** Calls {@linkcode IsolatedRegistry.prototype.close}, so that `await using` works. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #sandboxOf(name: string, typed: unknown): Promise<Sandbox> {
    const grantsOf = ({ found }: Located) => {
      // A package that a local plugin shadows is reached by its full name, and is not that plugin.
      const full = found.name === name ? found.also?.map((each) => foldScoped(each)) : [];
      return [name, ...full ?? []].map((each) => this.#grants.get(each)).find(Boolean) ?? {};
    };
    const plugin = this.#plugins.get(name) ??
      new Supervisor(name, this.#launcher, grantsOf, this.#idle);
    const known = this.#launcher.folders.size;
    this.#plugins.set(name, plugin);
    try {
      return await plugin.sandbox(typed);
    } finally {
      // Names may come from requests, so a miss leaves nothing behind.
      if (plugin.isUnused) this.#plugins.delete(name);
      if (this.#launcher.folders.size > known) this.#watchers.forEach((watcher) => watcher.poke());
    }
  }

  async #reload(only: string | undefined, retry: boolean): Promise<ReloadReport> {
    this.#launcher.checkOpen();
    const added = await lookAgain(this.#launcher.finder);
    const report: ReloadReport = { added, changed: [], removed: [], failed: new Map() };
    const plugins = [...this.#plugins.values()].filter(({ name }) => name === (only ?? name));
    await Promise.all(plugins.map((plugin) => plugin.reload(report, retry)));
    report.changed.sort();
    report.removed.sort();
    return report;
  }

  #report(error: unknown): unknown {
    this.#launcher.settings.log?.error(escapeControls(String(error)));
    return error;
  }
}
