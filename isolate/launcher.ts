import { InvalidError } from "../internal/errors.ts";
import { realPathIfAny } from "../internal/platform/host.ts";
import { isDeno } from "../internal/platform/runtime.ts";
import { quote } from "../internal/quote.ts";
import { notFoundError } from "../registry/find/explain.ts";
import { Finder } from "../registry/find/finder.ts";
import type { Found } from "../registry/find/source.ts";
import { neighbourOf, saysAbsent } from "../registry/load/absence.ts";
import type { Settings } from "../registry/settings.ts";
import { environmentFor } from "./host/_environment.ts";
import { type OwnCode, ownCode } from "./host/_own_code.ts";
import { isGranted, permissionFlags } from "./grants.ts";
import { Sandbox } from "./sandbox.ts";
import type { Grants, Limits } from "./types.ts";

/** A plugin that was found, with its code as it was then. */
export interface Located {
  found: Found;
  code: OwnCode;
}

/** Finds plugins as a registry does, and starts a process for one. */
export class Launcher {
  readonly finder: Finder;
  /** The folders of the plugins' helpers, which must be watched too. */
  readonly folders = new Set<string>();
  #limits: Required<Limits>;
  #sandboxes = new Set<Sandbox>();
  #closed = false;

  constructor(readonly settings: Settings, { timeout = 30_000, memory = 512, executable }: Limits) {
    if (executable === undefined && !isDeno) {
      throw new InvalidError(
        settings.item,
        'Isolation runs plugins in Deno. Name it with the option "executable".',
      );
    }
    this.#limits = { timeout, memory, executable: executable ?? "" };
    this.finder = new Finder(
      settings,
      (specifier, mayBeAbsent) => this.#probe(specifier, mayBeAbsent),
    );
  }

  /** Gives nothing for a name that is not there. */
  async locate(name: string): Promise<Located | undefined> {
    const found = await this.finder.find(name);
    if (found === undefined) return undefined;
    const code = await ownCode(found, this.finder).catch((cause) =>
      Promise.reject(this.finder.loadError(found, cause))
    );
    for (const folder of code.folders) this.folders.add(folder);
    return { found, code };
  }

  async require(name: string): Promise<Located> {
    return await this.locate(name) ?? Promise.reject(await notFoundError(this.finder, name));
  }

  /** Starts a process, and loads the plugin in it. */
  async open({ found, code }: Located, grants: Grants): Promise<Sandbox> {
    let sandbox;
    try {
      sandbox = this.#spawn(found.name, grants, code);
      await sandbox.ask(
        "load",
        code.specifier,
        found.name,
        "export" in found.origin ? found.origin.export : undefined,
      );
      return sandbox;
    } catch (cause) {
      await sandbox?.retire("it did not load");
      throw this.#closed ? cause : this.finder.loadError(found, cause);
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

  /** What cannot be resolved beforehand is imported by a process that has no grants. */
  async #probe(specifier: string, mayBeAbsent: boolean): Promise<boolean> {
    const sandbox = this.#spawn(specifier, {}, { readable: [], denied: [] });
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

  #spawn(name: string, grants: Grants, code: Pick<OwnCode, "readable" | "denied">): Sandbox {
    this.checkOpen();
    const { item: type, base, log } = this.settings;
    const { timeout, memory, executable } = this.#limits;
    const projects = this.finder.path.resolver(base).projects();
    const nearest = (...names: string[]) =>
      projects.flatMap(({ folder }) => names.map((name) => folder + name)).find(realPathIfAny);
    const config = nearest("deno.json", "deno.jsonc");
    const permissions = permissionFlags(grants, code, base, type);
    const flags = [
      // The plugin has the project's import map and dependencies, as it would in the host.
      ...config
        ? [`--config=${config}`]
        : nearest("node_modules")
        ? ["--node-modules-dir=manual"]
        : [],
      "--quiet",
      "--no-prompt",
      config && nearest("deno.lock") ? "--frozen" : "--no-lock",
      ...isGranted(grants.import) ? [] : ["--cached-only"],
      // Without an origin of its own, it would share the host's Web Storage and default KV.
      "--location=http://isolated.invalid/",
      // V8's first 1 MiB for new objects fills during the start, and collecting it takes milliseconds.
      `--v8-flags=--max-old-space-size=${memory},--min-semi-space-size=4`,
      ...permissions.flags,
    ];
    const sandbox = new Sandbox({
      type,
      name,
      flags,
      timeout,
      log,
      executable: executable || Deno.execPath(),
      cwd: permissions.cwd ?? projects[0]?.folder,
      ...environmentFor(grants),
    });
    this.#sandboxes.add(sandbox);
    sandbox.ended.then(() => this.#sandboxes.delete(sandbox));
    return sandbox;
  }
}
