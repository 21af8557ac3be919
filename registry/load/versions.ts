// A runtime remembers every import by its URL for the life of the process, so a file that has
// changed needs a new URL, and so does each file that imports it. This module mirrors that memory,
// and so is shared by all registries.
import { changeTimeOf, textIfAny } from "../../internal/platform/host.ts";
import {
  canRedirectImports,
  forgetCommonJs,
  modulePath,
  redirectImports,
} from "../../internal/platform/modules.ts";
import { fromFileUrl } from "../../internal/platform/native_path.ts";
import { importsIn, type Mapper } from "./imports.ts";
import { specifiersIn } from "./specifiers.ts";

/** A file that has been imported, or that one which has imports. */
export interface Tracked {
  path: string;
  /** The text, not the time, says whether a file has changed: two saves can share a timestamp. */
  text: string | undefined;
  /** When it was last seen to change, on `clock`. It is 0 if it never has. */
  changedAt: number;
  /** The round of reloading in which it was last read. */
  readIn: number;
  /** When it was first read, as `Date.now` has it. */
  since: number;
  /** The helpers that it imports, each with whether it is taken by `require`. */
  imports?: Map<string, boolean>;
  /** The version for which CommonJS was last made to forget it. */
  forgottenAt?: number;
  failed?: boolean;
  /** How many rounds have found this text to have failed. */
  failures?: number;
}

/** Says which of a module's imports are helpers. */
export interface Bounds {
  contains(path: string): boolean;
  mapped: Mapper;
}

/** How far the time of a file may be behind `Date.now`, in milliseconds. */
const CLOCK_LAG = 10;

const files = /* @__PURE__ */ new Map<string, Tracked>();
let clock = 0;
let round = 0;
let redirecting = false;

/**
 * Has helpers read again. With `retry`, each file that failed is also tried once more. Every try leaves
 * a module that is never freed, so one that is asked for `"sparingly"` is made in the first rounds,
 * and then only in the 8th, the 16th and so on.
 */
export function startRound(retry: boolean | "sparingly"): void {
  round++;
  if (!retry) return;
  for (const file of files.values()) {
    if (!file.failed) continue;
    const count = file.failures = (file.failures ?? 0) + 1;
    const isDue = retry === true || count <= 4 || Number.isInteger(Math.log2(count));
    if (isDue) Object.assign(file, { changedAt: ++clock, failed: false });
  }
}

/** Notes the text of a plugin's file, reads its helpers, and gives them all, the plugin's first. */
export function track(path: string, text: string | undefined, bounds: Bounds): Tracked[] {
  const isNew = !files.has(path);
  const entry = note(path, text, bounds);
  if (entry.imports === undefined) return [entry];
  const reached = new Set([entry]);
  // A link that is found late makes helpers of files that were imported with the plugin, unread.
  const unread: Tracked[] = [];
  for (const file of reached) {
    const isAsFirstImported = !isNew && entry.changedAt === 0 && file.changedAt === 0;
    for (const imported of file.imports?.keys() ?? []) {
      const known = files.get(imported);
      const helper = known?.readIn === round ? known : note(imported, textIfAny(imported), bounds);
      if (!known && isAsFirstImported) unread.push(helper);
      reached.add(helper);
    }
  }
  for (const helper of unread) {
    if (changeTimeOf(helper.path) >= entry.since - CLOCK_LAG) helper.changedAt = ++clock;
  }
  return [...reached];
}

/**
 * Readies the runtime to import a plugin, given what `track` found. It gives the version to ask for,
 * and the helpers that have changed but cannot be loaded again here.
 */
export function prepare(tracked: Tracked[]): { version: number; stale: string[] } {
  if (!tracked.some(({ changedAt }) => changedAt > 0)) return { version: 0, stale: [] };
  const fresh = reloadable(tracked[0]!);
  for (const file of fresh) {
    const version = versionOf(file);
    if (version === (file.forgottenAt ?? 0)) continue;
    file.forgottenAt = version;
    forgetCommonJs(file.path);
  }
  if (!redirecting && tracked.some(importsWhatHasChanged) && canRedirectImports()) {
    redirecting = true;
    redirectImports(redirect);
  }
  const stale = tracked.filter((file) => file.changedAt > 0 && !fresh.has(file));
  return { version: versionOf(tracked[0]!), stale: stale.map(({ path }) => path) };
}

export function withVersion(location: string, version: string | number): string {
  const url = new URL(location);
  url.search += `${url.search ? "&" : ""}v=${version}`;
  return url.href;
}

function note(path: string, text: string | undefined, bounds: Bounds): Tracked {
  let file = files.get(path);
  if (file === undefined) {
    files.set(path, file = { path, text, changedAt: 0, readIn: round, since: Date.now() });
  } else if (file.text !== text) {
    Object.assign(file, { text, changedAt: ++clock, failed: false, failures: 0 });
  }
  file.readIn = round;
  file.imports = helpersOf(file, bounds);
  return file;
}

function helpersOf({ path, text }: Tracked, bounds: Bounds): Tracked["imports"] {
  // What is installed is never edited, and nor are its helpers.
  if (!text || /[\\/]node_modules[\\/]/.test(path)) return undefined;
  const specifiers = specifiersIn(text, path);
  if (specifiers.length === 0) return undefined;
  const helpers = new Map<string, boolean>();
  for (const [imported, isRequired] of importsIn(specifiers, path, bounds.mapped)) {
    const helper = modulePath(imported);
    if (bounds.contains(helper)) helpers.set(helper, isRequired);
  }
  return helpers;
}

/** The file, and the helpers that this runtime can load again with it. */
function reloadable(start: Tracked): Set<Tracked> {
  const reached = new Set([start]);
  for (const file of reached) {
    for (const [helper, required] of file.imports ?? []) {
      const next = files.get(helper);
      // No runtime forgets an ES module that `require` has loaded.
      if (next && (required ? !isEsModule(next) : canRedirectImports())) reached.add(next);
    }
  }
  return reached;
}

function importsWhatHasChanged({ imports = new Map() }: Tracked): boolean {
  return [...imports].some(([helper, required]) =>
    !required && files.has(helper) && versionOf(files.get(helper)!) > 0
  );
}

export function isCommonJs({ text = "" }: Tracked): boolean {
  return /\bmodule\.exports\b|\bexports\./.test(text);
}

function isEsModule({ path, text = "" }: Tracked): boolean {
  return /\.m[jt]s$/.test(path) || (/\.[jt]sx?$/.test(path) && /^\s*export\s/m.test(text));
}

/** A helper that has not changed keeps its URL, and so its state. */
function versionOf(file: Tracked): number {
  return [...reloadable(file)].reduce((latest, { changedAt }) => Math.max(latest, changedAt), 0);
}

function redirect(url: string, parent: string): string {
  if (!url.startsWith("file:") || !parent.startsWith("file:")) return url;
  const [path, importer] = [fromFileUrl(url), files.get(fromFileUrl(parent))];
  // CommonJS does not keep the version in its URL.
  const isReloaded = /[?&]v=\d+(?:#|$)/.test(parent) ||
    (importer?.forgottenAt && isCommonJs(importer));
  const helper = isReloaded && importer?.imports?.has(path) && files.get(path);
  const version = helper && versionOf(helper);
  return version ? withVersion(url, version) : url;
}
