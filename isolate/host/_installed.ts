// The folders of the installed packages that a plugin imports, and of all their dependencies. A
// package reads its own files, such as fonts or WebAssembly, and needs a grant for that like any
// code.
import { host, realPathIfAny } from "../../internal/platform/host.ts";
import { slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import { installed } from "../../registry/find/packages.ts";
import { foldersAbove, type Manifest, readManifest } from "../../registry/find/project.ts";
import type { DenoFacts } from "./_deno_facts.ts";

const NAME = /^(?:@\w[\w.-]*\/)?\w[\w.-]*$/;
/** A link in node_modules may lead anywhere, and a plugin's folder can bring its own. */
const IN_NODE_MODULES = /[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/.][^\\/]*[\\/]$/;

export class InstalledPackages {
  readonly folders = new Set<string>();
  #facts: DenoFacts;

  constructor(facts: DenoFacts) {
    this.#facts = facts;
  }

  /**
   * Looks for the package in the `node_modules` above `from`, adds it, and returns whether it was
   * found.
   */
  addFrom(name: string, from: string): boolean {
    if (!NAME.test(name)) return false;
    const above = foldersAbove(toFileUrl(from).href);
    // Where Deno manages node_modules, a package imported as `npm:` is only under `.deno/`.
    const folder = installed(name, [
      ...above,
      ...above.map((each) => `${each}node_modules/.deno/`),
    ]);
    if (folder === undefined || !IN_NODE_MODULES.test(folder)) return false;
    this.addFolder(folder);
    return true;
  }

  addFolder(folder: string): void {
    const manifest = !this.folders.has(folder) && manifestIn(folder);
    if (!manifest) return;
    this.folders.add(folder);
    for (const name of neededBy(manifest)) this.addFrom(name, folder);
  }

  /**
   * Adds every version of a package that is in Deno's cache, since the host cannot tell which one
   * is used.
   */
  async addCached(first: string): Promise<void> {
    const cache = await this.#facts.npmCache();
    const registries = cache ? foldersIn(slashed(cache)) : [];
    const names = new Set([first]);
    for (const name of names) {
      for (const registry of NAME.test(name) ? registries : []) {
        const folder = slashed(realPathIfAny(registry + name) ?? "");
        if (!folder.startsWith(registry) || this.folders.has(folder)) continue;
        this.folders.add(folder);
        for (const version of foldersIn(folder)) {
          for (const needed of neededBy(manifestIn(version) ?? {})) names.add(needed);
        }
      }
    }
  }
}

function neededBy({ dependencies, optionalDependencies, peerDependencies }: Manifest): string[] {
  return [dependencies, optionalDependencies, peerDependencies].flatMap((table) =>
    Object.keys(Object(table))
  );
}

/** Ignores a broken `package.json`, because importing the package reports that error. */
function manifestIn(folder: string): Manifest | undefined {
  try {
    return readManifest(`${folder}package.json`);
  } catch {
    return undefined;
  }
}

function foldersIn(folder: string): string[] {
  const real = realPathIfAny(folder);
  return real === undefined ? [] : host().readDirectorySync(real)
    .filter(({ isDirectory }) => isDirectory).map(({ name }) => slashed(slashed(real) + name));
}
