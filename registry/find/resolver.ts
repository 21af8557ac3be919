import { isPlainObject } from "../../internal/kinds.ts";
import { host } from "../../internal/platform/host.ts";
import { pnpFolder, resolverAt } from "../../internal/platform/modules.ts";
import { dirname, fromFileUrl, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import { isDeno } from "../../internal/platform/runtime.ts";
import { quote } from "../../internal/quote.ts";
import { mappingOf } from "./_import_map.ts";
import { type Base, baseUrl, hasScheme, isMeta } from "./locations.ts";
import {
  installed,
  isFile,
  isForOthers,
  isNpmOrJsr,
  matchKey,
  ownPart,
  parsePackage,
  partOf,
  type Target,
} from "./packages.ts";
import {
  dependenciesOf,
  foldersAbove,
  hasMember,
  importsOf,
  type Manifest,
  type Project,
  projectsAbove,
  readManifest,
} from "./project.ts";

export const META_ADVICE =
  'If it is in the import map of a workspace member, pass the option "base": import.meta.';

/** Where a specifier leads, or why it leads nowhere. A file there may not exist. */
type Place = Target | "unexported" | "unimportable" | "unknown";

/** What to import, and the file that it is if that is sure. If not, only an import can tell. */
export type Resolution = { specifier: string; file?: string } | "absent" | "unknown";

interface Asker {
  resolve?(specifier: string): string;
}

/**
 * Says what a module at `base` would import. Only if that is nothing, what this library would. The runtime
 * is asked wherever it can be. The manifests are read where it cannot, and to tell absent from broken.
 */
export class Resolver {
  #base: Base;
  #folders: string[] | undefined;
  #projects: Project[] | undefined;
  /** By folder, the package that its modules are in. */
  #scopes = new Map<string, Project | undefined>();

  constructor(base: Base) {
    this.#base = base;
  }

  /** The projects that `base` is in, the nearest first. */
  projects(): Project[] {
    return this.#projects ??= projectsAbove(baseUrl(this.#base));
  }

  forget(): void {
    this.#projects = undefined;
    this.#scopes.clear();
  }

  /** It throws for a package that promises a file and lacks it, or has it but not for `import`. */
  resolve(specifier: string, place: Place = this.place(specifier)): Resolution {
    if (place === "unimportable") {
      throw new Error(
        'Its package exports it only under other conditions, such as "require". ' +
          'Its "exports" need an "import" or a "default" condition.',
      );
    }
    if (typeof place === "string") return place === "unexported" ? "absent" : place;
    const { target, promised } = place;

    // Where it is all the same, an `importer` gets what the user wrote, and Deno needs no permission.
    const shortest = tryResolve(import.meta, specifier) === target ? specifier : target;
    if (!target.startsWith("file:") || !host().mayRead(fromFileUrl(target))) {
      return { specifier: shortest };
    }
    if (isFile(target)) return { specifier: shortest, file: target };
    if (!promised) return "absent";
    throw new Error(`Its package names ${target}, which is missing.`);
  }

  place(specifier: string): Place {
    if (hasScheme(specifier)) return this.#pinned(specifier);
    return this.fromBase(specifier) ?? this.#fromLibrary(specifier);
  }

  /** Gives nothing if a module at `base` does not know the specifier. */
  fromBase(specifier: string): Place | undefined {
    const asker = isMeta(this.#base) && canResolve(this.#base)
      ? this.#base
      : resolverAt(baseUrl(this.#base));
    if (asker === undefined) return this.#byManifests(specifier, true);
    const told = tryResolve(asker, specifier);
    if (told?.startsWith("file:") && isFile(told)) return { target: told, promised: true };
    if (told !== undefined && !/^(?:file|https?):/.test(told)) return tentative(told);

    const read = this.#byManifests(specifier, false);
    // Deno 2.5 knows no pattern with an ending among a project's own `imports`.
    if (told === undefined) {
      return explainsRefusal(read) || specifier.startsWith("#") ? read : undefined;
    }
    if (typeof read !== "object") return tentative(told);
    // Once a package is loaded, Deno resolves it to a URL that a package may not import, or into its cache.
    return isNpmOrJsr(read.target) ? read : { target: told, promised: read.promised };
  }

  /** As `fromBase`, for what the project declares. Deno can fetch that even if the project is not the one in force. */
  declared(specifier: string): Place | undefined {
    const place = this.fromBase(specifier);
    if (place !== undefined) return place;
    const read = this.#byManifests(specifier, false);
    return typeof read === "object" && isNpmOrJsr(read.target) ? read : undefined;
  }

  /** What the project's import map makes of a specifier, whether or not this runtime has one. */
  mapped(specifier: string): string | undefined {
    const from = baseUrl(this.#base);
    return this.projects().map((project) => mappingOf(project, specifier, from)).find(Boolean)
      ?.target;
  }

  /** The URL of a file that the module at this path names through the package.json nearest to it. */
  ownFile(specifier: string, path: string, isRequired: boolean): string | undefined {
    const scope = this.#scopeOf(dirname(path));
    const url = scope && ownPart(scope, specifier, isRequired);
    if (url === undefined || !isDeno || isRequired) return url;
    // For Deno's `import`, the project's import map and the `imports` of its package.json come first.
    const isTaken = specifier.startsWith("#") ? this.fromBase(specifier) : this.mapped(specifier);
    return isTaken ? undefined : url;
  }

  #scopeOf(directory: string): Project | undefined {
    if (!this.#scopes.has(directory)) {
      const [folder, above] = [slashed(directory), dirname(directory)];
      const npm = readManifest(`${folder}package.json`);
      const isTop = above === directory;
      this.#scopes.set(directory, npm ? { folder, npm } : isTop ? undefined : this.#scopeOf(above));
    }
    return this.#scopes.get(directory);
  }

  #above(): string[] {
    return this.#folders ??= foldersAbove(baseUrl(this.#base));
  }

  #fromLibrary(specifier: string): Place {
    const told = tryResolve(import.meta, specifier);
    if (told !== undefined && !told.includes("/node_modules/")) return byRuntime(specifier, told);
    const read = inNodeModules(specifier, foldersAbove(import.meta.url));
    if (told === undefined) {
      return (canResolve(import.meta) && !explainsRefusal(read) ? undefined : read) ?? "unknown";
    }
    return isFile(told) ? { target: told, promised: true } : read ?? byRuntime(specifier, told);
  }

  /** With `isGuess`, the runtime could not be asked about `base`, so it is asked about this library. */
  #byManifests(specifier: string, isGuess: boolean): Place | undefined {
    const ours = isGuess ? tryResolve(import.meta, specifier) : undefined;
    const name = parsePackage(specifier)?.name ?? "";
    const builtIn = ours?.startsWith("node:") ? tentative(ours) : undefined;
    // On Deno, what a project names comes first.
    if (builtIn && !isDeno) return builtIn;
    for (const project of this.projects()) {
      const mapping = isDeno ? mappingOf(project, specifier, baseUrl(this.#base)) : undefined;
      if (mapping) {
        return isGuess && !mapping.isScoped
          ? this.#imported(specifier, mapping.target, project)
          : tentative(mapping.target);
      }
      const range = dependenciesOf(project).get(name);
      if (range === undefined) continue;
      // Only the runtime knows what a range such as `catalog:` stands for.
      const byCatalog = ours === undefined ? undefined : byRuntime(specifier, ours);
      return this.#inPackages(specifier) ??
        (isDeno ? onNpm(specifier, range) ?? byCatalog : undefined);
    }
    return builtIn ?? this.#inPackages(specifier);
  }

  /** What a deno.json maps a specifier to. Only a workspace member's map can differ from this library's. */
  #imported(specifier: string, mapped: string, project: Project): Place {
    const told = tryResolve(import.meta, specifier);
    const isMember = this.projects().some((above) => hasMember(above, project.folder));
    if (told && (!isMember || told === mapped)) return byRuntime(specifier, told);
    // The runtime is not sure to apply a member's map to the plugins either, so this is not guessed.
    if (
      isMember && mapped.startsWith("file:") &&
      mapped !== new URL(`./${specifier}`, baseUrl(this.#base)).href
    ) {
      throw new Error(`${quote(specifier)} cannot be resolved from here. ${META_ADVICE}`);
    }
    return tentative(mapped);
  }

  /** Through the `imports` or `exports` of the package that `base` is in, or in node_modules. */
  #inPackages(specifier: string): Place | undefined {
    const { folder = "", npm = {} } = this.projects().find(({ npm }) => npm) ?? {};
    if (specifier.startsWith("#")) {
      const own = isPlainObject(npm.imports) ? matchKey(npm.imports, specifier) : undefined;
      if (!own?.target.startsWith("./")) return own && this.#inPackages(own.target);
      return { ...own, target: new URL(own.target, toFileUrl(folder)).href };
    }
    const { name, subpath = "" } = parsePackage(specifier) ?? {};
    if (npm.exports && npm.name === name) return inPackage(folder, subpath, npm);
    const inPnp = name && pnpFolder(name, this.#above()[0]);
    if (inPnp) return inPackage(inPnp, subpath);
    const isIgnored = isDeno &&
      this.projects().findLast(({ deno }) => deno)?.deno?.nodeModulesDir === "none";
    return isIgnored ? undefined : inNodeModules(specifier, this.#above());
  }

  /** A specifier of npm or JSR that has no version gets the one that the project has. */
  #pinned(specifier: string): Place {
    const { registry, name = "", version, subpath = "" } = parsePackage(specifier) ?? {};
    if (registry === undefined || version !== undefined) return tentative(specifier);
    for (const project of this.projects()) {
      const pin = [...importsOf(project).values()].map(parsePackage).find((other) =>
        other?.registry === registry && other.name === name && other.version
      );
      if (pin && isDeno) return tentative(`${registry}:${name}@${pin.version}${subpath}`);
      const range = registry === "npm" ? dependenciesOf(project).get(name) : undefined;
      if (range === undefined) continue;
      return inNodeModules(name + subpath, this.#above()) ?? onNpm(name + subpath, range) ??
        tentative(specifier);
    }
    return tentative(specifier);
  }
}

export function tryResolve(
  meta: Asker,
  specifier: string,
): string | undefined {
  try {
    return meta.resolve?.(specifier);
  } catch {
    return undefined;
  }
}

/** A bundler or a test runner may leave `resolve` out, or make it throw. */
function canResolve(meta: Asker): boolean {
  return tryResolve(meta, "node:fs") !== undefined;
}

/** Whether the manifests say why the runtime finds nothing. They must not find what it has refused. */
function explainsRefusal(place: Place | undefined): boolean {
  return typeof place === "string" ||
    (!!place?.target.startsWith("file:") && !isFile(place.target));
}

function tentative(target: string): Target {
  return { target, promised: false };
}

/** Of a package, the runtime says too little to tell absent from broken without importing it. */
function byRuntime(specifier: string, told: string): Target {
  return tentative(
    /^(?:npm|jsr):|\/node_modules\/|\/npm\/.*\/\d+\.\d/.test(told) ? specifier : told,
  );
}

function inNodeModules(specifier: string, folders: string[]): Place | undefined {
  const { name, subpath = "" } = parsePackage(specifier) ?? {};
  const folder = name && installed(name, folders);
  return folder ? inPackage(folder, subpath) : undefined;
}

function inPackage(folder: string, subpath: string, manifest?: Manifest): Place {
  return partOf(folder, subpath, manifest) ??
    (isForOthers(folder, subpath, manifest) ? "unimportable" : "unexported");
}

/** Deno can keep a package.json's dependencies in its own cache. */
function onNpm(specifier: string, range: string): Target | undefined {
  const { name, subpath } = parsePackage(specifier)!;
  if (isNpmOrJsr(range)) return tentative(range + subpath);
  return /[:/]/.test(range) ? undefined : tentative(`npm:${name}@${range || "*"}${subpath}`);
}
