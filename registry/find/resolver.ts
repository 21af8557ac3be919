import { isPlainObject } from "../../internal/kinds.ts";
import { host } from "../../internal/platform/host.ts";
import { entryModule } from "../../internal/platform/modules.ts";
import { fromFileUrl, toFileUrl } from "../../internal/platform/native_path.ts";
import { isDeno } from "../../internal/platform/runtime.ts";
import { quote } from "../../internal/quote.ts";
import { installed, isFile, matchKey, parsePackage, partOf, type Target } from "./packages.ts";
import {
  dependenciesOf,
  foldersAbove,
  importsOf,
  isWorkspace,
  type Project,
  readProject,
} from "./project.ts";
import { type Base, baseUrl, hasScheme, isMeta, isPathLike } from "./locations.ts";

export const META_ADVICE =
  'If it is in the import map of a workspace member, pass the option "base": import.meta.';

/** Where a specifier leads, or why it leads nowhere. A file there may not exist. */
type Place = Target | "unexported" | "unknown";

/** What to import, and the file that it is if that is sure. If not, only an import can tell. */
export type Resolution = { specifier: string; file?: string } | "absent" | "unknown";

/** Says what a module at `base` would import. Only if that is nothing, what this library would. */
export class Resolver {
  #base: Base;
  #folders: string[] | undefined;
  #projects: Project[] | undefined;

  constructor(base: Base) {
    this.#base = base;
  }

  /** The projects that `base` is in, the nearest first. */
  projects(): Project[] {
    return this.#projects ??= this.#above().map(readProject).filter(({ npm, deno }) => npm ?? deno);
  }

  forget(): void {
    this.#projects = undefined;
  }

  /** It throws for a package that promises a file and lacks it. */
  resolve(specifier: string, place: Place = this.place(specifier)): Resolution {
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

  /** Gives nothing if neither the project nor what it has installed knows the specifier. */
  fromBase(specifier: string): Place | undefined {
    const meta = isMeta(this.#base) && this.#base.resolve ? this.#base : undefined;
    const told = meta && tryResolve(meta, specifier);
    if (told?.startsWith("file:") && isFile(told)) return { target: told, promised: true };
    const name = parsePackage(specifier)?.name ?? "";
    for (const project of this.projects()) {
      const mapped = isDeno ? mapOf(project, specifier) : undefined;
      // Once a JSR package is loaded, Deno resolves it to a URL that a package may not import.
      if (mapped && told) return tentative(/^(?:npm|jsr):/.test(mapped) ? mapped : told);
      if (mapped) return this.#imported(specifier, mapped, project);
      const range = dependenciesOf(project).get(name);
      if (range === undefined) continue;
      return this.#inPackages(specifier) ?? (isDeno ? onNpm(specifier, range) : undefined);
    }
    return this.#inPackages(specifier) ?? (told ? tentative(told) : undefined);
  }

  #above(): string[] {
    return this.#folders ??= foldersAbove(baseUrl(this.#base));
  }

  #fromLibrary(specifier: string): Place {
    const told = tryResolve(import.meta, specifier);
    const inPackage = told === undefined || told.includes("/node_modules/");
    return (inPackage ? inNodeModules(specifier, foldersAbove(import.meta.url)) : undefined) ??
      (told === undefined ? "unknown" : byRuntime(specifier, told));
  }

  /** What a deno.json maps a specifier to. The runtime knows best, if that map is the one in force. */
  #imported(specifier: string, mapped: string, project: Project): Place {
    const told = tryResolve(import.meta, specifier);
    const isMember = this.projects().slice(this.projects().indexOf(project) + 1).some(isWorkspace);
    const inForce = !isMember && entryModule()?.startsWith(toFileUrl(project.folder).href);
    if (told && (inForce || told === mapped)) return byRuntime(specifier, told);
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
    if (npm.exports && npm.name === name) return partOf(folder, subpath, npm) ?? "unexported";
    return inNodeModules(specifier, this.#above());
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
  meta: { resolve?(specifier: string): string },
  specifier: string,
): string | undefined {
  try {
    return meta.resolve?.(specifier);
  } catch {
    return undefined;
  }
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
  return folder ? partOf(folder, subpath) ?? "unexported" : undefined;
}

/** Deno can keep a package.json's dependencies in its own cache. */
function onNpm(specifier: string, range: string): Target | undefined {
  const { name, subpath } = parsePackage(specifier)!;
  if (/^(?:npm|jsr):/.test(range)) return tentative(range + subpath);
  return /[:/]/.test(range) ? undefined : tentative(`npm:${name}@${range || "*"}${subpath}`);
}

/** Applies the import map of a deno.json, in which a package's key stands for its parts too. */
function mapOf(project: Project, specifier: string): string | undefined {
  const [key, target] = [...importsOf(project)]
    .filter(([key, target]) =>
      specifier === key ||
      (key.endsWith("/") || /^(?:npm|jsr):/.test(target)) &&
        specifier.startsWith(key.replace(/\/?$/, "/"))
    )
    .sort(([a], [b]) => b.length - a.length)[0] ?? [];
  if (target === undefined) return undefined;
  const mapped = target + specifier.slice(key!.length);
  return isPathLike(mapped) ? new URL(mapped, toFileUrl(project.folder)).href : mapped;
}
