// What the place that a plugin was found in says of it.
import { realOrGiven, textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl, slashed } from "../../internal/platform/native_path.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { dependenciesOf, foldersAbove, importsOf } from "../../registry/find/project.ts";
import type { Found } from "../../registry/core/source.ts";

/** The paths of a plugin's own file and folder, as they are given and as they really are. */
export function placesOf({ origin }: Found): string[] {
  const both = (path: string) => [path, realOrGiven(path)];
  if (origin.kind === "file") {
    return [
      ...both(origin.path),
      ...origin.folder ? both(origin.folder).map((folder) => slashed(folder)) : [],
    ];
  }
  if (origin.kind !== "module" || origin.file === undefined) return [];
  // A plugin outside node_modules may share its package.json with the host.
  const home = origin.file.includes("/node_modules/") ? versionAbove(origin.file) : undefined;
  return [fromFileUrl(origin.file), ...home ? [home.folder] : []];
}

/** For a plugin that is in a package, a text that differs once the package has been upgraded. */
export function packageStamp({ origin, location }: Found, finder: Finder): string | undefined {
  if (origin.kind === "file") {
    return origin.url.includes("/node_modules/") ? versionAbove(origin.url)?.version : undefined;
  }
  if (origin.kind !== "module") return undefined;
  if (origin.file === undefined) return declaredRange(location, finder);
  // A linked package is rebuilt without a new version.
  return `${versionAbove(origin.file)?.version}\n${textIfAny(fromFileUrl(origin.file))}`;
}

function versionAbove(url: string): { folder: string; version: string } | undefined {
  for (const folder of foldersAbove(url)) {
    const version = /"version"\s*:\s*"(.*?)"/.exec(textIfAny(`${folder}package.json`) ?? "")?.[1];
    if (version !== undefined) return { folder, version };
  }
}

/** Of a package in Deno's own cache, only what the project asks for can be seen. */
function declaredRange(specifier: string, finder: Finder): string | undefined {
  return finder.resolver(finder.settings.base).projects()
    .flatMap((project) => [...importsOf(project), ...dependenciesOf(project)])
    .find(([name]) => `${specifier}/`.startsWith(name.replace(/\/?$/, "/")))?.[1];
}
