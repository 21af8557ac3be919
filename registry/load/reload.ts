import { entryModule, modulePath } from "../../internal/platform/modules.ts";
import { slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import { Finder } from "../find/finder.ts";
import type { Bounds } from "./versions.ts";

/** How long a reload waits for one plugin, unless `loadTimeout` says otherwise. */
export const RELOAD_TIMEOUT = 30_000;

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

/** Tells which files are helpers: those under the path, but for packages and the entry module. */
export function boundsOf(finder: Finder): Bounds {
  return {
    contains: (path) =>
      !/[\\/]node_modules[\\/]/.test(path) &&
      finder.roots().some((root) => path.startsWith(slashed(modulePath(root)))) &&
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
