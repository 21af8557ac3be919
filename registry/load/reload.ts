// What a `Registry`, an `IsolatedRegistry` and a hub share to keep the last good version of a plugin.
import { deferred } from "../../internal/deferred.ts";
import type { Exception } from "../../internal/exception.ts";
import { entryModule, modulePath } from "../../internal/platform/modules.ts";
import { slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import { Finder } from "../find/finder.ts";
import type { Bounds } from "./versions.ts";

/** How long a reload waits for one plugin, unless `loadTimeout` says otherwise. */
export const RELOAD_TIMEOUT = 30_000;

/** The attempts to replace one plugin. None waits for another, and the one that began last wins. */
export class Reloads {
  /** For each attempt that is under way, how to tell it that it no longer counts. */
  #underWay: (() => void)[] = [];
  #lastFailure: string | undefined;
  #logError: (message: string) => unknown;

  constructor(logError: (message: string) => unknown) {
    this.#logError = logError;
  }

  /**
   * Loads the next version, and has `settle` put it in use or report its failure, with no turn in
   * between. `discard` gets a version that loads after it has been overtaken.
   */
  async attempt<T>(
    load: () => Promise<T>,
    settle: (outcome: { next: T } | { error: Exception }) => unknown,
    discard?: (late: T) => unknown,
  ): Promise<void> {
    const underWay = this.#underWay;
    const { promise: overtaken, resolve: overtake } = deferred();
    underWay.push(overtake);
    const loading = load().then((next) => ({ next }), (error: Exception) => ({ error }));
    const outcome = await Promise.race([loading, overtaken]);
    if (outcome === undefined || !underWay.includes(overtake)) {
      return void loading.then((late) => "next" in late && discard?.(late.next));
    }
    for (const earlier of underWay.splice(0, underWay.indexOf(overtake) + 1)) earlier();
    const failure = "error" in outcome ? String(outcome.error) : undefined;
    // It is said once, since the log file itself may be in a folder that is watched.
    if (failure && failure !== this.#lastFailure) this.#logError(keptVersion(failure));
    this.#lastFailure = failure;
    await settle(outcome);
  }

  /** Ends the attempts that are under way, with no outcome. */
  cancel(): void {
    for (const overtake of this.#underWay.splice(0)) overtake();
  }
}

function keptVersion(error: unknown): string {
  return `${String(error).replace(/[^.?!]$/, "$&.")} The last good version stays in use.`;
}

/** Makes a finder and its layers look at the disk again, and gives the names that have appeared since. */
export async function lookAgain(finder: Finder): Promise<string[]> {
  const family = finder.family().filter((each) => each instanceof Finder);
  // A place that cannot be listed is reported by whoever asks for a plugin in it.
  const names = () => finder.names().catch(() => undefined);
  const late = Promise.all(family.map((each) => each.lateNames().catch(() => [])));
  const earlier = names();
  for (const each of family) each.forget();
  const [before, after = []] = await Promise.all([earlier, names()]);
  const known = new Set(before ?? after);
  for (const name of (await late).flat()) known.delete(name);
  return after.filter((name) => !known.has(name));
}

/** Tells which files are helpers: those under the path or in a linked package, except the entry module. */
export function boundsOf(finder: Finder, linked: Iterable<string> = []): Bounds {
  return {
    contains: (path) =>
      !/[\\/]node_modules[\\/]/.test(path) &&
      [...finder.roots(), ...linked].some((root) => path.startsWith(slashed(modulePath(root)))) &&
      toFileUrl(path).href !== entryModule(),
    mapped(specifier, from, isRequired) {
      try {
        const resolver = finder.resolver(finder.settings.base);
        const own = resolver.ownFile(specifier, from, isRequired);
        if (own !== undefined) return own;
        const place = resolver.place(specifier);
        return typeof place === "string" ? undefined : place.target;
      } catch {
        // The import will give the reason.
        return undefined;
      }
    },
  };
}
