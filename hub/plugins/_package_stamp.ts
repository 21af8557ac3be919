import { textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl } from "../../internal/platform/native_path.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { dependenciesOf, foldersAbove, importsOf } from "../../registry/find/project.ts";
import type { Found } from "../../registry/find/source.ts";

/** For a plugin that is in a package, a text that differs once the package has been upgraded. */
export function packageStamp({ origin, location }: Found, finder: Finder): string | undefined {
  if (origin.kind === "file") {
    return origin.url.includes("/node_modules/") ? versionAbove(origin.url) : undefined;
  }
  if (origin.kind !== "module") return undefined;
  if (origin.file === undefined) return declaredRange(location, finder);
  // A linked package is rebuilt without a new version.
  return `${versionAbove(origin.file)}\n${textIfAny(fromFileUrl(origin.file))}`;
}

function versionAbove(url: string): string | undefined {
  for (const folder of foldersAbove(url)) {
    const version = /"version"\s*:\s*"(.*?)"/.exec(textIfAny(`${folder}package.json`) ?? "")?.[1];
    if (version !== undefined) return version;
  }
}

/** Of a package in Deno's own cache, only what the project asks for can be seen. */
function declaredRange(specifier: string, finder: Finder): string | undefined {
  return finder.path.resolver(finder.settings.base).projects()
    .flatMap((project) => [...importsOf(project), ...dependenciesOf(project)])
    .find(([name]) => `${specifier}/`.startsWith(name.replace(/\/?$/, "/")))?.[1];
}
