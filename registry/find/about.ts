// What can be known of a plugin without running any of it.
import { textIfAny } from "../../internal/platform/host.ts";
import { fromFileUrl, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import type { About } from "../types.ts";
import {
  foldersAbove,
  type Manifest,
  packageAbove,
  type Project,
  readOwnProject,
} from "./project.ts";
import type { Found, Origin } from "../core/source.ts";

/** A manifest with none of these, as in a `dist` folder, only says how to load its files. */
const OWN_KEYS = ["name", "version", "description", "engines", "peerDependencies"];

/** `hostProjects` are those that the host is in, whose manifests are no plugin's. It throws if one cannot be read. */
export function aboutOf(found: Found, hostProjects: Project[]): About {
  const { name, spelling, location, origin } = found;
  if (origin.kind === "broken") throw origin.fault;
  const url = origin.kind === "file"
    ? origin.url
    : origin.kind === "module"
    ? origin.file
    : undefined;
  const manifest = url ? manifestFor(origin, url, hostProjects) : undefined;
  const description = textOf(manifest?.description) ?? found.description ??
    (url && openingParagraph(textIfAny(fromFileUrl(url)) ?? ""));
  const version = textOf(manifest?.version) ?? found.version;
  return { name, spelling, location, version, description, manifest };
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

/** The first paragraph of the first doc comment above a module's code that has one, on one line. */
function openingParagraph(source: string): string | undefined {
  const preamble = /\s+|(?:\/\/|#!).*|\/\*[^]*?\*\/|["']use \w+["'];?/gy;
  for (const [comment] of source.matchAll(preamble)) {
    if (!/^\/\*\*[^/]/.test(comment)) continue;
    const text = comment.slice(3, -2).split(/\r\n?|\n/)
      .map((line) => line.trim().replace(/^\*+/, "").trim()).join("\n").trim()
      .replace(/^@(?:module\b.*|(?:file(?:overview)?|description)\b)\s*/, "");
    const paragraph = text.split(/\n\n|^@|\s@module\b/m)[0]!.replaceAll("\n", " ").trim();
    if (paragraph !== "" && !/^(?:copyright|\(c\)|©)\s/i.test(paragraph)) return paragraph;
  }
}
