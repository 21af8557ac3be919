import { entryModule, modulePath } from "../../internal/platform/modules.ts";
import { slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import type { Finder } from "../find/finder.ts";
import type { Bounds } from "./versions.ts";

/** How long a reload waits for one plugin, unless `loadTimeout` says otherwise. */
export const RELOAD_TIMEOUT = 30_000;

/** Makes the finder look at the disk again, and gives the names that have appeared since it last did. */
export async function lookAgain(finder: Finder): Promise<string[]> {
  // A place that cannot be listed is reported by whoever asks for a plugin in it.
  const names = () => finder.names().catch(() => undefined);
  const late = finder.lateNames().catch(() => []);
  const earlier = names();
  finder.forget();
  const [before, after = []] = await Promise.all([earlier, names()]);
  const known = new Set(before ?? after);
  for (const name of await late) known.delete(name);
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
        const resolver = finder.path.resolver(finder.settings.base);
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
