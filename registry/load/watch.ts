import { LoadError } from "../../internal/errors.ts";
import { isAbsent } from "../../internal/platform/backend.ts";
import { host, realOrGiven, realPathIfAny } from "../../internal/platform/host.ts";
import { basename, dirname, resolve } from "../../internal/platform/native_path.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import type { Watcher } from "../types.ts";

/** Long enough for an editor to finish a save that takes several steps. */
const SETTLE = 50;
/** A folder that is never quiet must not put the reload off for ever. */
const MAX_WAIT = 500;

export interface WatchOptions<Report> {
  type: string;
  /** Holds this watcher while it is open, so that its owner can say that the folders changed. */
  watchers: Record<"add" | "delete", (watcher: { poke(): void }) => unknown>;
  folders(): Iterable<string>;
  /** It may be called again before it is over. */
  reload(): Promise<Report>;
  /** Gets one report at a time. */
  onReload?(report: Report): unknown;
  onError(error: unknown): void;
}

/**
 * Calls `reload` soon after anything in the folders changes. Each folder is watched on its own
 * and afresh each time, which also covers linked folders and those that are deleted and made again.
 */
export function watchFolders<Report>(options: WatchOptions<Report>): Watcher {
  const { type, watchers, folders, reload, onReload, onError } = options;
  const handle = { poke };
  const stops: (() => unknown)[] = [];
  const reloads = new Set<Promise<unknown>>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let firstEvent = 0;
  let lastError: string | undefined;
  let arming: Promise<unknown> = Promise.resolve();
  let reporting: Promise<unknown> = Promise.resolve();
  let closed = false;

  function disarm(): Promise<unknown> {
    return Promise.all(stops.splice(0).map((stop) => stop()));
  }

  /** One folder that cannot be watched does not keep the others from it. */
  function arm(wanted: Set<string>): unknown[] {
    const errors = [];
    for (const folder of wanted) {
      try {
        stops.push(watch(realOrGiven(folder)));
      } catch (error) {
        errors.push(error);
      }
    }
    // A link that is pointed elsewhere changes nothing in the folder that it led to.
    for (const link of linksOnTheWay(wanted)) {
      if (host().mayRead(dirname(link))) stops.push(watchIfPossible(link));
    }
    return errors;
  }

  function watchIfPossible(link: string): () => unknown {
    try {
      return watch(realPathIfAny(dirname(link)) ?? dirname(link), basename(link));
    } catch {
      // Such as a folder far above, which this user may enter but not list.
      return () => {};
    }
  }

  /** Once for each fault, since the log file itself may be in a folder that is watched. */
  function report(error: unknown): void {
    if (String(error) !== lastError) onError(error);
    lastError = String(error);
  }

  /** For a folder that is not there yet, it watches for that name in the nearest one that is. */
  function watch(folder: string, only?: string): () => unknown {
    try {
      return host().watch(folder, (name) => (only ?? name) === name && poke());
    } catch (cause) {
      const missing = isAbsent(cause) || (cause as Error).name === "NotFound";
      if (missing && dirname(folder) !== folder) return watch(dirname(folder), basename(folder));
      throw new LoadError(type, `Cannot watch ${quote(folder)}: ${messageOf(cause)}`, { cause });
    }
  }

  function poke(): void {
    if (closed) return;
    if (timer === undefined) firstEvent = performance.now();
    else if (performance.now() - firstEvent > MAX_WAIT) return;
    clearTimeout(timer);
    timer = setTimeout(() => {
      timer = undefined;
      arming = arming.then(cycle).catch(report);
    }, SETTLE);
  }

  async function cycle(): Promise<void> {
    await disarm();
    if (closed) return;
    // Armed first and read after, so that no change can fall between the two.
    const armed = new Set(folders());
    const errors = arm(armed);
    // Not waited for: a plugin that is stuck must not hold up the save that mends it.
    const reloading = reload().then((result) => {
      const tell = () => onReload?.(result);
      return reporting = reporting.then(tell, tell);
    }).catch((error) => errors.push(error)).then(() => {
      if (errors.length > 0) report(errors[0]);
      else lastError = undefined;
      if ([...folders()].some((folder) => !armed.has(folder))) poke();
    }).finally(() => reloads.delete(reloading));
    reloads.add(reloading);
  }

  function close(): void {
    closed = true;
    watchers.delete(handle);
    clearTimeout(timer);
    arming = Promise.all([arming, disarm()]);
  }

  const errors = arm(new Set(folders()));
  if (errors.length > 0) {
    close();
    throw errors[0];
  }
  watchers.add(handle);
  poke();
  return {
    close,
    [Symbol.dispose]: close,
    async [Symbol.asyncDispose]() {
      close();
      await arming;
      await Promise.all(reloads);
    },
  };
}

/** Each link that is followed to reach one of these folders. */
function linksOnTheWay(folders: Iterable<string>): string[] {
  const paths = new Set(Array.from(folders, (folder) => resolve(folder)));
  const links = [];
  for (const path of paths) {
    paths.add(dirname(path));
    try {
      if (!host().mayRead(path)) continue;
      const target = host().readLinkSync(path);
      paths.add(resolve(realPathIfAny(dirname(path)) ?? dirname(path), target));
      links.push(path);
    } catch {
      // It is no link.
    }
  }
  return links;
}
