// What the package.json and deno.json files at and above a module say.
import { parse } from "@std/jsonc/parse";
import { escape } from "@std/regexp/escape";
import { isPlainObject } from "../../internal/kinds.ts";
import { host, realPathIfAny, textIfAny } from "../../internal/platform/host.ts";
import { dirname, fromFileUrl, resolve, slashed } from "../../internal/platform/native_path.ts";
import { messageOf, quote } from "../../internal/quote.ts";

export type Manifest = Record<string, unknown>;

/** A folder, and the manifests that it has. */
export interface Project {
  /** It ends in a separator. */
  folder: string;
  npm?: Manifest;
  deno?: Manifest;
}

/** In bytes. */
const MAX_MANIFEST = 2 * 2 ** 20;

export const MANIFESTS = ["package.json", "deno.json", "deno.jsonc"];

/** It gives nothing for a file that is missing or cannot be read, and throws for one that is no manifest. */
export function readManifest(path: string): Manifest | undefined {
  const real = realPathIfAny(path);
  const info = real === undefined ? undefined : host().lstatSync(real);
  // A pipe of that name would never end.
  if (!info?.isFile) return undefined;
  try {
    if (info.size > MAX_MANIFEST) throw new Error(`it is over ${MAX_MANIFEST / 2 ** 20} MiB`);
    const text = textIfAny(path);
    if (text?.slice(0, 8).includes("\0")) throw new Error("it is in UTF-16. Save it as UTF-8.");
    const manifest: unknown = text?.trim() && parse(text);
    return isPlainObject(manifest) ? manifest : undefined;
  } catch (cause) {
    throw new Error(`${quote(path)} is not valid: ${messageOf(cause)}`, { cause });
  }
}

export function readProject(folder: string): Project {
  return {
    folder,
    npm: readManifest(`${folder}package.json`),
    deno: readManifest(`${folder}deno.json`) ?? readManifest(`${folder}deno.jsonc`),
  };
}

/** As `readProject`, but it throws for a manifest that is there and gives nothing. */
export function readOwnProject(folder: string): Project {
  const project = readProject(folder);
  const names = host().readDirectorySync(folder).map(({ name }) => name);
  const unread = MANIFESTS.find((name) =>
    names.includes(name) && !(name === "package.json" ? project.npm : project.deno)
  );
  if (unread) throw new Error(`${quote(folder + unread)} cannot be read, or holds no object.`);
  return project;
}

/** The nearest folder above a file whose manifest has a name, unless it is one of `hostProjects`. */
export function packageAbove(url: string | undefined, hostProjects: Project[]): string | undefined {
  for (const folder of foldersAbove(url)) {
    if (hostProjects.some((project) => project.folder === folder)) return undefined;
    const { npm, deno } = readProject(folder);
    if (npm?.name ?? deno?.name) return folder;
  }
}

/** The folder of a module and each one above it. There are none unless it is a file. */
export function foldersAbove(url: string | undefined): string[] {
  if (!url?.startsWith("file:")) return [];
  const folders = [slashed(fromFileUrl(new URL(".", url)))];
  for (let up; (up = slashed(dirname(folders.at(-1)!))) !== folders.at(-1);) folders.push(up);
  return folders;
}

export function textsOf(table: unknown): [string, string][] {
  return Object.entries(isPlainObject(table) ? table : {}).filter((entry) =>
    typeof entry[1] === "string"
  ) as [string, string][];
}

/** The import map of a project's deno.json, and the file that holds it. */
export function importMapOf({ deno = {}, folder }: Project): { map: Manifest; path: string } {
  const isSeparate = typeof deno.importMap === "string" && !deno.imports && !deno.scopes;
  const path = resolve(folder, isSeparate ? deno.importMap as string : "deno.json");
  return { map: isSeparate ? readManifest(path) ?? {} : deno, path };
}

export function importsOf(project: Project): Map<string, string> {
  return new Map(textsOf(importMapOf(project).map.imports));
}

/** The projects that a module is in, the nearest first. Only that one has to be valid. */
export function projectsAbove(url: string | undefined): Project[] {
  const projects: Project[] = [];
  for (const folder of foldersAbove(url)) {
    try {
      const project = readProject(folder);
      if (project.npm ?? project.deno) projects.push(project);
    } catch (error) {
      if (projects.length === 0) throw error;
    }
  }
  return projects;
}

/** The packages that a project's package.json names, each with its range of versions. */
export function dependenciesOf({ npm = {} }: Project): Map<string, string> {
  const { peerDependencies, optionalDependencies, devDependencies, dependencies } = npm;
  return new Map(
    [peerDependencies, optionalDependencies, devDependencies, dependencies].flatMap(textsOf),
  );
}

/** Whether a project works without this one of its dependencies. */
export function isOptional({ npm = {} }: Project, name: string): boolean {
  const declares = (table: unknown) => Object.hasOwn(Object(table), name);
  return declares(npm.optionalDependencies) ||
    !(declares(npm.dependencies) || declares(npm.devDependencies));
}

export function isWorkspace({ npm, deno }: Project): boolean {
  return !!(deno?.workspace ?? npm?.workspaces);
}

/** Whether a workspace lists this folder among its members. */
export function hasMember({ folder, npm, deno }: Project, member: string): boolean {
  const patterns = [deno?.workspace, Object(deno?.workspace).members, npm?.workspaces].filter(
    Array.isArray,
  ).flat();
  return patterns.some((pattern) => {
    const parts = slashed(resolve(folder, String(pattern))).split(/\*+/).map(escape);
    return new RegExp(`^${parts.join(String(pattern).includes("**") ? ".*" : "[^\\\\/]*")}$`).test(
      member,
    );
  });
}
