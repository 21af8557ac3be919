// Which files are a plugin's own, and so may be read by its process.
import { MODULE_ENDING } from "../../internal/names.ts";
import { host, realOrGiven } from "../../internal/platform/host.ts";
import { dirname, fromFileUrl, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import type { Finder } from "../../registry/find/finder.ts";
import type { Vetted } from "../../registry/load/vetting.ts";
import type { DenoFacts } from "./_deno_facts.ts";
import { contentsOf, linksOfInstalled } from "./_folder_contents.ts";
import { ImportsWalk } from "./_imports_walk.ts";
import { InstalledPackages } from "./_installed.ts";

const COMMON_JS = /\b(?:module\.exports|exports(?:\.|\[|,)|require\s*\()/;

/** What a process may read with no grant. */
export interface Reach {
  /** Files and folders. */
  readable: string[];
  /** Paths inside those folders that are not the plugin's, such as a link that leads elsewhere. */
  denied: string[];
  /** The folders of the installed packages that it depends on. */
  packages: string[];
  /** Its own modules and the files that they import. */
  files: string[];
  /** Whether any of its own files may be CommonJS. */
  hasCommonJs: boolean;
}

export interface OwnCode extends Reach {
  specifier: string;
  /** The folders in which a change can change the code. */
  folders: string[];
  /** Differs whenever the code does. */
  fingerprint: string;
}

export const NO_REACH: Reach = {
  readable: [],
  denied: [],
  packages: [],
  files: [],
  hasCommonJs: false,
};

/**
 * A package or a folder plugin owns its folder. Any plugin also owns the modules that it imports
 * from under the search path. It owns another imported file there only if a `_` makes it private.
 */
export async function ownCode(
  { found, stamp }: Vetted,
  finder: Finder,
  facts: DenoFacts,
): Promise<OwnCode> {
  const { origin } = found;
  const packages = new InstalledPackages(facts);
  const walk = new ImportsWalk(finder, packages);
  const fingerprintOf = (entry: string) => JSON.stringify([entry, stamp, [...walk.texts].sort()]);
  if (origin.kind === "file") {
    const entry = realOrGiven(origin.path);
    const reach = await reachOf(
      walk,
      packages,
      [entry],
      origin.folder && slashed(realOrGiven(origin.folder)),
    );
    return {
      ...reach,
      specifier: toFileUrl(entry).href,
      folders: [...new Set([...walk.texts.keys()].map(dirname))],
      fingerprint: fingerprintOf(entry),
    };
  }
  if (origin.kind !== "module") throw new Error("Only a module can be isolated.");

  const specifier = origin.file ?? origin.specifier;
  const home = walk.packageOf(origin.file);
  const isInstalled = home?.includes("node_modules");
  if (isInstalled) packages.addFolder(home!);
  await walk.follow(origin.specifier, undefined);
  const reach = isInstalled
    ? { ...await reachOf(walk, packages, []), readable: [home!] }
    : await reachOf(walk, packages, origin.file ? [fromFileUrl(origin.file)] : [], home);
  return { ...reach, specifier, folders: [], fingerprint: fingerprintOf(specifier) };
}

async function reachOf(
  walk: ImportsWalk,
  packages: InstalledPackages,
  entries: string[],
  own?: string,
): Promise<Reach> {
  const { code, links: denied } = own ? contentsOf(own) : { code: [], links: [] };
  await walk.from([...entries, ...code]);
  const whole = own ? [own] : [];
  for (const [folder, isDependency] of walk.siblings) {
    if (!isDependency || folder === own) continue;
    // A package's source folder may hold secrets such as `.env`, which a published package does
    // not.
    for (const { name, isDirectory, isSymlink } of host().readDirectorySync(folder)) {
      if (name.startsWith(".") || isSymlink || name.includes(",")) continue;
      whole.push(isDirectory ? slashed(folder + name) : folder + name);
      if (isDirectory) denied.push(...contentsOf(whole.at(-1)!).links);
    }
  }
  const files = [...walk.texts.keys()];
  const isCovered = (path: string) =>
    whole.some((each) => path === each || path.startsWith(slashed(each)));
  return {
    readable: [...whole, ...files.filter((path) => !isCovered(path))],
    denied: [...denied, ...[...packages.folders].flatMap(linksOfInstalled)],
    packages: [...packages.folders],
    files,
    hasCommonJs: [...walk.texts].some(([path, text = ""]) =>
      MODULE_ENDING.test(path) && COMMON_JS.test(text)
    ),
  };
}
