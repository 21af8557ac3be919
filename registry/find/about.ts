// What can be known of a plugin without running any of it.
import { textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import type { About } from "../types.ts";
import { descriptionIn } from "./_description.ts";
import { isFile } from "./packages.ts";
import {
  foldersAbove,
  type Manifest,
  packageAbove,
  type Project,
  readOwnProject,
} from "./project.ts";
import { tryResolve } from "./resolver.ts";
import type { Found, Origin } from "../core/source.ts";

/** A manifest with none of these, as in a `dist` folder, only says how to load its files. */
const OWN_KEYS = ["name", "version", "description", "engines", "peerDependencies"];

/** `hostProjects` are those that the host is in, whose manifests are no plugin's. It throws if one cannot be read. */
export function aboutOf(found: Found, hostProjects: Project[]): About {
  const { name, spelling, location, origin } = found;
  if (origin.kind === "broken") throw origin.fault;
  const url = fileOf(origin);
  const manifest = url ? manifestFor(origin, url, hostProjects) : undefined;
  const description = textOf(manifest?.description) ?? found.description ??
    (url && descriptionIn(textIfAny(fromFileUrl(url)) ?? "", name));
  const version = textOf(manifest?.version) ?? found.version;
  return { name, spelling, location, version, description, manifest };
}

function fileOf(origin: Origin): string | undefined {
  if (origin.kind === "file") return origin.url;
  if (origin.kind !== "module") return undefined;
  if (origin.file) return origin.file;
  // Deno says where a package is in its own cache once the lock has it.
  const url = tryResolve(import.meta, origin.specifier);
  return url?.startsWith("file:") && isFile(url) ? url : undefined;
}

/** A file in a plugin's folder has that plugin's manifest, so a second name is no way round `admit`. */
function manifestFor(origin: Origin, url: string, hostProjects: Project[]): Manifest | undefined {
  let outermost: Manifest | undefined;
  for (const home of homesOf(origin, url, hostProjects)) {
    if (hostProjects.some((project) => project.folder === home)) break;
    const manifest = manifestOf(readOwnProject(home));
    if (manifest && OWN_KEYS.some((key) => key in manifest)) return manifest;
    outermost = manifest ?? outermost;
  }
  return outermost;
}

/** The folders that may hold its manifest, the nearest first. */
function homesOf(origin: Origin, url: string, hostProjects: Project[]): string[] {
  const inPackage = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+\//.exec(url)?.[0];
  const installed = inPackage ? [fromFileUrl(inPackage)] : [];
  if (origin.kind === "file" && origin.root) {
    const [root, own] = [slashed(origin.root), origin.folder && slashed(origin.folder)];
    return foldersAbove(own ? toFileUrl(own).href : url)
      .filter((folder) => folder !== root && folder.startsWith(root)).concat(installed);
  }
  if (installed.length > 0) return installed;
  // A table names a folder's plugin by its entry.
  const isEntry = origin.kind === "file" && /\/(?:mod|index)\.\w+$/.test(url);
  const homes = [isEntry && fromFileUrl(new URL(".", url)), packageAbove(url, hostProjects)];
  return homes.filter((home) => typeof home === "string");
}

/** A folder may have both, and one of them only for its tools. */
function manifestOf({ npm, deno }: Project): Manifest | undefined {
  return [npm, deno].find((each) => each?.version ?? each?.description) ?? npm ?? deno;
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}
