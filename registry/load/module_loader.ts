import { codeOf } from "../../internal/platform/backend.ts";
import { realOrGiven, realPathIfAny } from "../../internal/platform/host.ts";
import { inImportTurn, modulePath } from "../../internal/platform/modules.ts";
import { dirname, fromFileUrl, toFileUrl } from "../../internal/platform/native_path.ts";
import { hostProcess, isDeno } from "../../internal/platform/runtime.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { Module } from "../core/exports.ts";
import type { Found, Origin } from "../core/source.ts";
import { limited } from "../core/store.ts";
import type { Finder } from "../find/finder.ts";
import { hasScheme } from "../find/locations.ts";
import { isNpmOrJsr, UNINSTALLED } from "../find/packages.ts";
import { packageAbove } from "../find/project.ts";
import { batchImport, importFromOutside } from "./_batch_import.ts";
import { boundsOf } from "./reload.ts";
import { type Bounds, isCommonJs, prepare, track, type Tracked, withVersion } from "./versions.ts";
import { vet, type Vetted } from "./vetting.ts";

type FileOrigin = Origin & { kind: "file" };

const VITEST_ADVICE =
  "Under Vitest, a plugin that this library imports is neither compiled nor mocked, and gets its " +
  'own copy of your modules. Pass the option "importer": (s) => import(s).';

/** The runtime remembers a URL that failed, so each is given a new one to be asked for by. */
const retries = /* @__PURE__ */ new Map<string, string>();
let attempts = 0;

/** Imports files, packages and URLs. */
export class ModuleLoader {
  /** The folders of helpers and of linked packages, which must be watched too. */
  readonly folders = new Set<string>();
  /** The folders of linked packages, whose files are helpers too. */
  #linked = new Set<string>();
  #bounds: Bounds;
  #probed = new Map<string, Module>();
  /** The imports that have a time limit and are not over, with when each began. */
  #slow = new Map<string, { importing: Promise<Module>; since: number }>();
  #unsettled = new Map<string, Promise<Module>>();
  #warnings = new Set<string>();

  #onNewFolder: () => void;

  constructor(readonly finder: Finder, onNewFolder: () => void) {
    this.#bounds = boundsOf(finder, this.#linked);
    this.#onNewFolder = onNewFolder;
  }

  /** Vets a plugin that has a module, and imports that. */
  async importModule(found: Found, timeout: number | undefined): Promise<unknown> {
    const { location, origin } = found;
    const file = this.editableFileOf(origin);
    const text = await vet(this.finder, found, timeout);
    // The time limit starts with the turn, so a long queue fails no plugin.
    return inImportTurn(() =>
      file
        ? this.#file(file, text, timeout)
        : origin.kind === "module"
        ? this.#package(origin.specifier, location, timeout)
        : limited(Promise.resolve((origin as Origin & { kind: "lazy" }).import()), timeout)
    );
  }

  /** Whether a package or a URL is there. It rejects if that is broken. */
  async probe(location: string, packageMayBeAbsent: boolean): Promise<boolean> {
    const specifier = retries.get(location) ?? location;
    try {
      const module = await inImportTurn(() =>
        this.#module(location, this.finder.settings.loadTimeout)
      );
      this.#probed.set(location, module);
      return true;
    } catch (error) {
      const { saysAbsent } = await readFailures();
      if (!saysAbsent(error, specifier, packageMayBeAbsent)) throw error;
      if (specifier === location) retries.delete(location);
      else retries.set(location, specifier);
      return false;
    }
  }

  /**
   * The file of a plugin that may be edited and loaded again. A package has one if it is linked, or is
   * a member of the workspace. An `importer` is always given a package by its name.
   */
  editableFileOf(origin: Origin): FileOrigin | undefined {
    if (origin.kind === "file") return origin;
    if (origin.kind !== "module" || !origin.file || this.finder.settings.importer) return undefined;
    const path = realOrGiven(fromFileUrl(origin.file));
    const url = toFileUrl(path).href;
    if (url.includes("/node_modules/")) return undefined;
    const folder = packageAbove(url, this.finder.resolver(this.finder.settings.base).projects());
    if (folder === undefined) return undefined;
    this.#linked.add(folder);
    this.#watch([dirname(path)]);
    return { kind: "file", url, path, folder };
  }

  /** What would be imported now. It differs whenever the file or one of its helpers has changed. */
  specifierOf(file: FileOrigin, text: Vetted["text"]): string {
    return this.#current(file, text).specifier;
  }

  #current({ url, path }: FileOrigin, text: Vetted["text"]): { specifier: string; entry: Tracked } {
    const real = modulePath(path);
    const tracked = track(real, text, this.#bounds);
    const { version, stale } = prepare(tracked);
    if (tracked.length > 1) this.#watch(tracked.slice(1).map(({ path }) => dirname(path)));
    for (const helper of stale) {
      this.#warn(
        `The helper ${quote(helper)} has changed, but this runtime cannot load it again. ` +
          "A restart is needed.",
      );
    }
    // Deno's CommonJS, like Node, remembers where a link led.
    const from = version > 0 && isCommonJs(tracked[0]!) && realPathIfAny(real) || real;
    const current = from === path ? url : toFileUrl(from).href + new URL(url).search;
    return { specifier: version ? withVersion(current, version) : current, entry: tracked[0]! };
  }

  #watch(folders: string[]): void {
    const known = this.folders.size;
    for (const folder of folders) this.folders.add(folder);
    if (this.folders.size > known) this.#onNewFolder();
  }

  #file(file: FileOrigin, text: Vetted["text"], timeout: number | undefined): Promise<Module> {
    const { specifier, entry } = this.#current(file, text);
    return this.#within(specifier, timeout, () => {
      const importing = this.#importFile(specifier);
      // An unchanged file is not tried anew for each request: no module is ever freed.
      importing.catch(() => entry.failed = true);
      return importing;
    });
  }

  #importFile(specifier: string): Promise<Module> {
    if (this.finder.settings.importer) return this.#import(specifier);
    if (isDeno) return batchImport(specifier);
    if (!bypassesVitest()) return this.#import(specifier);
    this.#warn(VITEST_ADVICE);
    return this.#import(specifier).catch((cause) => {
      if (codeOf(cause) !== "ERR_UNKNOWN_FILE_EXTENSION") throw cause;
      throw new Error(`${messageOf(cause)}\n  ${VITEST_ADVICE}`, { cause });
    });
  }

  /** `written` is the specifier as the project has it. Only Deno knows whether it will fetch a dependency. */
  async #package(specifier: string, written: string, timeout: number | undefined): Promise<Module> {
    try {
      return await this.#module(specifier, timeout);
    } catch (cause) {
      const { saysUninstalled } = await readFailures();
      if (hasScheme(written) || !saysUninstalled(cause, specifier, written)) throw cause;
      throw new Error(UNINSTALLED, { cause });
    }
  }

  async #module(location: string, timeout: number | undefined): Promise<Module> {
    const isWeb = /^https?:/.test(location);
    if (isWeb && !this.finder.settings.importer) {
      throw new Error(
        'A package may not import a URL by itself. Pass the option "importer": (s) => import(s).',
      );
    }
    const specifier = retries.get(location) ?? location;
    try {
      return this.#probed.get(location) ??
        await this.#within(specifier, timeout, () => this.#import(specifier));
    } catch (error) {
      // The time keeps this apart from what an earlier run left in the download cache.
      if (isWeb) retries.set(location, withVersion(location, `${Date.now()}.${++attempts}`));
      throw error;
    }
  }

  /** An import that is stuck is waited for once, and not again by each later reload. */
  #within(
    specifier: string,
    timeout: number | undefined,
    start: () => Promise<Module>,
  ): Promise<Module> {
    if (timeout === undefined) return start();
    if (!this.#slow.has(specifier)) {
      const importing = start().finally(() => this.#slow.delete(specifier));
      this.#slow.set(specifier, { importing, since: performance.now() });
    }
    const { importing, since } = this.#slow.get(specifier)!;
    return limited(importing, timeout, performance.now() - since);
  }

  /** As in a batch, what is under way is not asked for again. */
  #import(specifier: string): Promise<Module> {
    const { importer } = this.finder.settings;
    const start = async () => await (importer ?? importHere)(specifier) as Module;
    const importing = this.#unsettled.get(specifier) ??
      start().finally(() => this.#unsettled.delete(specifier));
    this.#unsettled.set(specifier, importing);
    return importing;
  }

  /** Gives each warning once. */
  #warn(message: string): void {
    if (this.#warnings.has(message)) return;
    this.#warnings.add(message);
    (this.finder.settings.log ?? console).warn(message);
  }
}

function importHere(specifier: string): Promise<Module> {
  if (!isDeno || !isNpmOrJsr(specifier)) return import(specifier);
  // Deno refuses these schemes to code in an npm package, as this library may be.
  return import(specifier).catch((error) => {
    if (!messageOf(error).includes("ERR_UNSUPPORTED_ESM_URL_SCHEME")) throw error;
    return importFromOutside(specifier);
  });
}

/** The code that reads a failed import's message is not needed until an import has failed. */
function readFailures(): Promise<typeof import("./absence.ts")> {
  return import("./absence.ts");
}

/** Whether this library's imports go past a Vitest that is running. Vitest rewrites those of code that it loads itself. */
function bypassesVitest(): boolean {
  if (isDeno || !hostProcess()?.env.VITEST) return false;
  return /\bimport\(/.test(String((specifier: string) => import(specifier)));
}
