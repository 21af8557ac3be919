// The import map of a deno.json, for a base that cannot ask the runtime.
import { isPlainObject } from "../../internal/kinds.ts";
import { toFileUrl } from "../../internal/platform/native_path.ts";
import { isPathLike } from "./locations.ts";
import { isNpmOrJsr } from "./packages.ts";
import { importMapOf, type Project, textsOf } from "./project.ts";

export interface Mapping {
  target: string;
  /** Whether it holds only for some modules, so that this library's own `resolve` would not know it. */
  isScoped: boolean;
}

/** What a project's map makes of a specifier in the module `from`. */
export function mappingOf(
  project: Project,
  specifier: string,
  from: string | undefined,
): Mapping | undefined {
  const { map, path } = importMapOf(project);
  const url = toFileUrl(path);
  const scopes = Object.entries(isPlainObject(map.scopes) ? map.scopes : {})
    .map(([scope, imports]) => ({ scope: new URL(scope, url).href, imports }))
    .filter(({ scope }) => scope.endsWith("/") ? from?.startsWith(scope) : from === scope)
    .sort((a, b) => b.scope.length - a.scope.length);
  for (const imports of [...scopes.map((each) => each.imports), map.imports]) {
    const target = apply(imports, specifier);
    if (target === undefined) continue;
    return {
      target: isPathLike(target) ? new URL(target, url).href : target,
      isScoped: imports !== map.imports,
    };
  }
}

/** The key of a package stands for its parts too. */
function apply(imports: unknown, specifier: string): string | undefined {
  const [key, target] = textsOf(imports)
    .filter(([key, target]) =>
      specifier === key ||
      (key.endsWith("/") || isNpmOrJsr(target)) &&
        specifier.startsWith(key.replace(/\/?$/, "/"))
    )
    .sort(([a], [b]) => b.length - a.length)[0] ?? [];
  return target && target + specifier.slice(key!.length);
}
