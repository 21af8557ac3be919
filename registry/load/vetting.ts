// The step that comes before any plugin's code runs, in a `Registry`, an `IsolatedRegistry` or a hub.
import { textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl } from "../../internal/platform/native_path.ts";
import type { Found } from "../core/source.ts";
import type { Finder } from "../find/finder.ts";
import { dependenciesOf, foldersAbove, importsOf } from "../find/project.ts";

/** A plugin that has been found and may be loaded. */
export interface Vetted {
  found: Found;
  /** The text of its entry file, if it has one that can be read. */
  text: string | undefined;
  /** For a plugin that is in a package, a text that differs once the package has been upgraded. */
  stamp: string | undefined;
}

/** The files that have been seen with code in them, and for each finder the names. */
const filesWithCode = /* @__PURE__ */ new Set<string>();
const namesWithCode = /* @__PURE__ */ new WeakMap<Finder, Set<string>>();

/**
 * Throws the reason if a plugin is broken, is refused by `admit`, or has been emptied. Otherwise it
 * returns the text of the plugin's entry file.
 */
export async function vet(finder: Finder, found: Found, timeout?: number): Promise<Vetted["text"]> {
  const { name, origin } = found;
  if (origin.kind === "broken") throw origin.fault;
  if (finder.settings.admit) await finder.admit(found, timeout);
  const path = origin.kind === "file"
    ? origin.path
    : origin.kind === "module" && origin.file && fromFileUrl(origin.file);
  if (!path) return undefined;
  const text = textIfAny(path);
  if (text !== undefined) refuseIfEmptied(finder, name, path, text);
  return text;
}

/**
 * Finds and vets a plugin, and has `fingerprint` say which version of its code is there. No code runs.
 * It returns nothing for a name that is not there, and throws a `LoadError` for any other fault.
 */
export async function findCode<Code>(
  finder: Finder,
  name: string,
  fingerprint: (vetted: Vetted) => Code | Promise<Code>,
): Promise<Code | undefined> {
  const found = await finder.find(name);
  if (found === undefined) return undefined;
  try {
    const text = await vet(finder, found);
    return await fingerprint({ found, text, stamp: packageStamp(found, text, finder) });
  } catch (cause) {
    throw finder.loadError(found, cause);
  }
}

/**
 * An editor or a copy may leave a file empty. As CommonJS it would export an object, and so replace
 * the good version with one that has none of its methods.
 */
function refuseIfEmptied(finder: Finder, name: string, path: string, text: string): void {
  const names = namesWithCode.get(finder) ?? new Set<string>();
  if (/\S/.test(text)) {
    namesWithCode.set(finder, names.add(name));
    filesWithCode.add(path);
  } else if (names.has(name) || filesWithCode.has(path)) throw new Error("Its file is empty.");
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

function packageStamp(
  { origin, location }: Found,
  text: Vetted["text"],
  finder: Finder,
): string | undefined {
  if (origin.kind === "file") {
    return origin.url.includes("/node_modules/") ? versionAbove(origin.url)?.version : undefined;
  }
  if (origin.kind !== "module") return undefined;
  if (origin.file === undefined) return declaredRange(location, finder);
  // A linked package is rebuilt without a new version.
  return `${versionAbove(origin.file)?.version}\n${text}`;
}

/** Of a package in Deno's own cache, only what the project asks for can be seen. */
function declaredRange(specifier: string, finder: Finder): string | undefined {
  return finder.resolver(finder.settings.base).projects()
    .flatMap((project) => [...importsOf(project), ...dependenciesOf(project)])
    .find(([name]) => `${specifier}/`.startsWith(name.replace(/\/?$/, "/")))?.[1];
}
