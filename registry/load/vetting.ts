// What is asked of a plugin's code before a hub or an isolated process may run it.
import { textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl } from "../../internal/platform/native_path.ts";
import type { Found } from "../core/source.ts";
import type { Finder } from "../find/finder.ts";
import { dependenciesOf, foldersAbove, importsOf } from "../find/project.ts";
import { refuseIfEmptied } from "./reload.ts";

/** A plugin that has been found and may be loaded. */
export interface Vetted {
  found: Found;
  /** For a plugin that is in a package, a text that differs once the package has been upgraded. */
  stamp: string | undefined;
}

/** Finds a plugin, and throws a `LoadError` if it is broken, refused by `admit` or emptied. */
export async function vet(finder: Finder, name: string): Promise<Vetted | undefined> {
  const found = await finder.find(name);
  if (found === undefined) return undefined;
  const { origin } = found;
  try {
    if (origin.kind === "broken") throw origin.fault;
    await finder.admit(found);
    const path = origin.kind === "file"
      ? origin.path
      : origin.kind === "module" && origin.file && fromFileUrl(origin.file);
    if (path) refuseIfEmptied(finder, found.name, path, textIfAny(path));
    return { found, stamp: packageStamp(found, finder) };
  } catch (cause) {
    throw finder.loadError(found, cause);
  }
}

/** The nearest package above a file that has a version. */
export function versionAbove(url: string): { folder: string; version: string } | undefined {
  for (const folder of foldersAbove(url)) {
    const version = versionIn(textIfAny(`${folder}package.json`));
    if (typeof version === "string") return { folder, version };
  }
}

function versionIn(manifest = "{}"): unknown {
  try {
    return JSON.parse(manifest.trimStart())?.version;
  } catch {
    // The import will say what is wrong with it.
    return undefined;
  }
}

function packageStamp({ origin, location }: Found, finder: Finder): string | undefined {
  if (origin.kind === "file") {
    return origin.url.includes("/node_modules/") ? versionAbove(origin.url)?.version : undefined;
  }
  if (origin.kind !== "module") return undefined;
  if (origin.file === undefined) return declaredRange(location, finder);
  // A linked package is rebuilt without a new version.
  return `${versionAbove(origin.file)?.version}\n${textIfAny(fromFileUrl(origin.file))}`;
}

/** Of a package in Deno's own cache, only what the project asks for can be seen. */
function declaredRange(specifier: string, finder: Finder): string | undefined {
  return finder.resolver(finder.settings.base).projects()
    .flatMap((project) => [...importsOf(project), ...dependenciesOf(project)])
    .find(([name]) => `${specifier}/`.startsWith(name.replace(/\/?$/, "/")))?.[1];
}
