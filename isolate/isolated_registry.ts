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

/** These are checked as a registry's are. */
const FINDING =
  "item plural base path items aliases default filter admit depth asIs buildMethod log"
    .split(" ");

/**
 * Finds plugins as a `Registry` does, and runs each in a Deno process of its own that has only the
 * rights that it is granted. No plugin's code runs in the host.
 *
 * On Deno it needs `--allow-read`, and `--allow-run` for Deno itself.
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

  /** Checks the options. Nothing is read or started before it is asked for. */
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
   * Builds a new instance in the plugin's process, which is started if need be. In place of a name it
   * takes `{ type, ...config }`, and passes `config` as the first argument.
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

  /** Whether the name is there, even if broken. */
  has(name: string): Promise<boolean> {
    return this.#launcher.finder.has(name);
  }

  /** The sorted canonical names in the table, the directories and the declared dependencies. */
  async list(): Promise<string[]> {
    return (await this.catalog()).map(({ name }) => name);
  }

  /** What `list` names, each with its own spelling and where it is. */
  catalog(): Promise<CatalogEntry[]> {
    return this.#launcher.finder.catalog();
  }

  /** A plugin's version, description and manifest. No process is started, and `admit` is not asked. */
  async about(name: string): Promise<About> {
    const { finder } = this.#launcher;
    try {
      return await finder.about(name) ?? await Promise.reject(await notFoundError(finder, name));
    } catch (error) {
      throw this.#report(error);
    }
  }

  /** Says where a name is looked for, what wins, what that shadows, and what was skipped. */
  explain(name: string): Promise<Explanation> {
    return explain(this.#launcher.finder, name);
  }

  /**
   * Replaces the process of each plugin whose code has changed, or of `name` if its code has. The old
   * one ends its calls, and then its instances are gone. One that is now broken keeps its process.
   */
  async reload(name?: string): Promise<ReloadReport> {
    return await this.#reload(
      name === undefined ? undefined : await this.#launcher.finder.identify(name),
      true,
    );
  }

  /** Reloads whenever a file changes, and then calls `onReload`. It keeps the process alive. */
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
   * Ends the process of one plugin, if it has one. Its calls are rejected and its instances are gone.
   * The next `item` starts it afresh.
   */
  async stop(name: string): Promise<void> {
    const { finder } = this.#launcher;
    const plugin = this.#plugins.get(await finder.identify(name));
    if (plugin) await plugin.stop();
    else if (!await finder.has(name)) throw await notFoundError(finder, name);
  }

  /** Stops watching, and ends every process. Calls that are under way are rejected. */
  async close(): Promise<void> {
    const closing = this.#launcher.close();
    for (const watcher of this.#watching) watcher.close();
    for (const plugin of this.#plugins.values()) plugin.wake();
    await closing;
  }

  /** Closes the registry. */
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
