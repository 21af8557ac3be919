// Follows a plugin's imports to the files and the packages that its process must be able to read.
import { MODULE_ENDING } from "../../internal/names.ts";
import { host, realOrGiven, realPathIfAny, textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { parsePackage } from "../../registry/find/packages.ts";
import { packageAbove } from "../../registry/find/project.ts";
import { Resolver } from "../../registry/find/resolver.ts";
import { importsIn } from "../../registry/load/imports.ts";
import { boundsOf } from "../../registry/load/reload.ts";
import { specifiersIn } from "../../registry/load/specifiers.ts";
import type { InstalledPackages } from "./_installed.ts";
import { declares } from "./_project.ts";

/** Matches a path in Deno's npm cache, and captures the package's name. */
const IN_NPM_CACHE = /\/npm\/[^/]+\/((?:@[^/]+\/)?[^/]+)\/\d+\.\d[^/]*\//;

/**
 * A plugin's source is not trusted, so the walk follows only what the host's project offers: a
 * module under the search path, an installed package, or what another package of the project
 * exports.
 */
export class ImportsWalk {
  /** By real path, the text of each file that was reached. */
  readonly texts = new Map<string, string | undefined>();
  /** By folder, the workspace members and linked packages, and whether the host depends on each. */
  readonly siblings = new Map<string, boolean>();
  #finder: Finder;
  #resolver: Resolver;
  #packages: InstalledPackages;

  constructor(finder: Finder, packages: InstalledPackages) {
    this.#finder = finder;
    this.#resolver = finder.resolver(finder.settings.base);
    this.#packages = packages;
  }

  async from(files: string[]): Promise<void> {
    const { mapped } = boundsOf(this.#finder);
    const roots = this.#finder.roots().map((root) => slashed(realOrGiven(root)));
    for (const file of files) this.#add(file);
    for (const [path, text = ""] of this.texts) {
      if (!MODULE_ENDING.test(path)) continue;
      const sibling = [...this.siblings.keys()].find((folder) => path.startsWith(folder));
      const specifiers = specifiersIn(text, path);
      for (const helper of importsIn(specifiers, path, mapped).keys()) {
        const target = realOrGiven(helper);
        const root = roots.find((root) => target.startsWith(root));
        const isPrivate = root && /(?:^|[\\/])_/.test(target.slice(root.length));
        const isOwn = (root && MODULE_ENDING.test(target)) || isPrivate ||
          (sibling && target.startsWith(sibling));
        if (isOwn) this.#add(target);
      }
      for (const specifier of new Set(specifiers.map(({ text }) => text))) {
        await this.follow(specifier, path, sibling);
      }
    }
  }

  /**
   * Follows a specifier if it names a package. `sibling` is the linked package that imports it, if
   * any.
   */
  async follow(specifier: string, from: string | undefined, sibling?: string): Promise<void> {
    const name = parsePackage(specifier)?.name;
    if (name === undefined || /^[./]|(?:^|\/)\.\.(?:\/|$)|[%\\]/.test(specifier)) return;
    const isInstalled = from !== undefined && this.#packages.addFrom(name, from);
    const target = (sibling && placeOf(new Resolver(toFileUrl(sibling).href), specifier)) ??
      placeOf(this.#resolver, specifier) ?? "";
    const onNpm = target.startsWith("npm:") ? parsePackage(target)?.name : undefined;
    const cached = onNpm ??
      (target.includes("/node_modules/") ? undefined : IN_NPM_CACHE.exec(target)?.[1]);
    if (cached !== undefined) {
      if (from !== undefined && cached !== name) this.#packages.addFrom(cached, from);
      await this.#packages.addCached(cached);
    } else if (target.startsWith("file:") && !isInstalled) this.#addPackageOf(target, specifier);
  }

  /** The nearest folder above a file that is a package, unless the host is in that package. */
  packageOf(url: string | undefined): string | undefined {
    return packageAbove(url, this.#resolver.projects());
  }

  #addPackageOf(url: string, specifier: string): void {
    const file = realOrGiven(fromFileUrl(url));
    const home = this.packageOf(toFileUrl(file).href);
    if (home === undefined) return;
    if (/[\\/]node_modules[\\/]/.test(home)) return this.#packages.addFolder(home);
    if (!MODULE_ENDING.test(file)) return;
    this.siblings.set(
      home,
      this.siblings.get(home) || declares(this.#resolver.projects(), specifier),
    );
    this.#add(file);
    this.#add(`${home}package.json`);
  }

  #add(path: string): void {
    const isFileOrAbsent = realPathIfAny(path) === undefined || host().lstatSync(path).isFile;
    if (!this.texts.has(path) && isFileOrAbsent) this.texts.set(path, textIfAny(path));
  }
}

function placeOf(resolver: Resolver, specifier: string): string | undefined {
  try {
    // The process is Deno, and has the project's import map whatever the host is.
    const mapped = resolver.mapped(specifier);
    if (mapped?.startsWith("npm:")) return mapped;
    const place = resolver.place(specifier);
    return typeof place === "string" ? undefined : place.target;
  } catch {
    // The import will report the reason.
    return undefined;
  }
}
