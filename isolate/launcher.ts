import type { LogLike } from "../base/log_like.ts";
import { InvalidError } from "../internal/errors.ts";
import type { Snapshot } from "../internal/platform/async_variable.ts";
import { quote } from "../internal/quote.ts";
import { notFoundError } from "../registry/core/miss.ts";
import { Finder } from "../registry/find/finder.ts";
import type { Found } from "../registry/core/source.ts";
import { neighbourOf, saysAbsent } from "../registry/load/absence.ts";
import { findCode, vet } from "../registry/load/vetting.ts";
import type { Settings } from "../registry/settings.ts";
import { isGranted, permissionFlags } from "./grants.ts";
import { DenoFacts } from "./host/_deno_facts.ts";
import { environmentFor } from "./host/_environment.ts";
import { Locks } from "./host/_locks.ts";
import { NO_REACH, type OwnCode, ownCode, type Reach } from "./host/_own_code.ts";
import { declares, lockOf, projectFlags } from "./host/_project.ts";
import { Sandbox } from "./sandbox.ts";
import type { Grants, Limits } from "./types.ts";

/** A plugin that was found, with its code as it was then. */
export interface Located {
  found: Found;
  code: OwnCode;
}

interface OpenOptions {
  /** Gets what the process prints, and the warnings about it. Default: the launcher's log. */
  log?: LogLike;
  /** Gets the process before the plugin is loaded. */
  onSpawn?(sandbox: Sandbox): void;
}

/** Finds plugins as a registry does, and starts a process for one. */
export class Launcher {
  readonly finder: Finder;
  /** The folders of the plugins' helpers, which must be watched too. */
  readonly folders = new Set<string>();
  #limits: Limits;
  #deno: DenoFacts;
  #locks = new Locks();
  #sandboxes = new Set<Sandbox>();
  #closed = false;

  /**
   * `context` is the async context for callbacks outside any call. It must belong to no request.
   */
  constructor(readonly settings: Settings, limits: Limits, readonly context: Snapshot) {
    this.#limits = limits;
    this.#deno = new DenoFacts(limits.executable, settings.item);
    this.finder = new Finder(
      settings,
      (specifier, mayBeAbsent) => this.#probe(specifier, mayBeAbsent),
    );
  }

  /** Finds a plugin and its code. Returns `undefined` if there is no plugin with this name. */
  locate(name: string): Promise<Located | undefined> {
    return findCode(this.finder, name, async (vetted) => {
      const code = await ownCode(vetted, this.finder, this.#deno);
      for (const folder of code.folders) this.folders.add(folder);
      return { found: vetted.found, code };
    });
  }

  /**
   * Like `locate`, but throws if the plugin is missing. `typed` is the name that the error shows.
   */
  async require(name: string, typed: unknown = name): Promise<Located> {
    return await this.locate(name) ?? Promise.reject(await notFoundError(this.finder, typed));
  }

  /** Starts a process, and loads the plugin in it. */
  async open(located: Located, grants: Grants, options: OpenOptions = {}): Promise<Sandbox> {
    const { found, code } = located;
    const hadCopy = this.#locks.areCopied;
    let sandbox;
    try {
      sandbox = await this.#spawn(found.name, grants, code, options.log);
      options.onSpawn?.(sandbox);
      if (code.hasCommonJs) await sandbox.ask("letRequireFind", code.files);
      await vet(this.finder, found);
      const exportName = "export" in found.origin ? found.origin.export : undefined;
      await sandbox.ask("load", code.specifier, found.name, exportName);
      return sandbox;
    } catch (cause) {
      await sandbox?.retire("it did not load", 0);
      if (this.#closed) throw cause;
      if (hadCopy || !this.#locks.learnFrom(cause)) throw this.finder.loadError(found, cause);
      return await this.open(located, grants, options);
    }
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  checkOpen(): void {
    if (this.#closed) throw new InvalidError(this.settings.item, "This registry has been closed.");
  }

  /** Ends every process now, and starts no more. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const sandbox of this.#sandboxes) sandbox.kill("its registry was closed");
    await Promise.all(Array.from(this.#sandboxes, ({ ended }) => ended));
  }

  /** Finds out whether a module exists by importing it in a process that has no grants. */
  async #probe(specifier: string, mayBeAbsent: boolean): Promise<boolean> {
    const sandbox = await this.#spawn(specifier, {}, NO_REACH);
    try {
      const asked = [specifier, neighbourOf(specifier)];
      const [failure, ...urls] = await sandbox.ask("probe", ...asked) as (string | undefined)[];
      const uncached = /--cached-only/.test(`${failure}`) && !`${failure}`.includes("    at ");
      return !(uncached && mayBeAbsent) &&
        !saysAbsent(`${failure}`, specifier, mayBeAbsent, (each) => urls[asked.indexOf(each)]);
    } finally {
      await sandbox.retire(`it was only asked for ${quote(specifier)}`);
    }
  }

  async #spawn(
    name: string,
    grants: Grants,
    reach: Reach,
    log: LogLike | undefined = this.settings.log,
  ): Promise<Sandbox> {
    const { item: type, base } = this.settings;
    const { timeout = 30_000, memory = 512, totalMemory, denied } = this.#limits;
    const hidesFiles = denied === "absent" && grants.read !== true &&
      await this.#deno.canHideFiles();
    this.checkOpen();
    const projects = this.finder.resolver(base).projects();
    const permissions = permissionFlags(grants, reach, base, type);
    const lock = this.#locks.use(lockOf(projects), this.#deno.executable);
    const flags = [
      // The plugin has the project's import map and dependencies, as it would in the host.
      ...projectFlags(projects),
      ...lock.flags,
      ...isGranted(grants.import) ? [] : ["--cached-only"],
      ...reach.hasCommonJs ? ["--unstable-detect-cjs"] : [],
      "--quiet",
      "--no-prompt",
      // Without an origin of its own, it would share the host's Web Storage and default KV.
      "--location=http://isolated.invalid/",
      // V8's first 1 MiB for new objects fills during the start, and collecting it takes
      // milliseconds.
      `--v8-flags=--max-old-space-size=${memory},--min-semi-space-size=4`,
      ...hidesFiles ? ["--ignore-read"] : [],
      ...permissions.flags,
    ];
    try {
      const { context } = this;
      const sandbox = context(() =>
        new Sandbox({
          context,
          type,
          name,
          flags,
          timeout,
          totalMemory,
          log,
          hidesFiles,
          hidesVariables: denied === "absent",
          isAlone: !grants.undoIsolation,
          isDeclared: (name) => declares(projects, name),
          executable: this.#deno.executable,
          cwd: permissions.cwd ?? projects[0]?.folder,
          ...environmentFor(grants),
        })
      );
      this.#sandboxes.add(sandbox);
      sandbox.ended.then(() => {
        this.#sandboxes.delete(sandbox);
        lock.end();
      });
      return sandbox;
    } catch (error) {
      lock.end();
      throw error;
    }
  }
}
