// Which files are a plugin's own, and so may be read by its process.
import { host, realPathIfAny, textIfAny } from "../../internal/platform/host.ts";
import { dirname, fromFileUrl, slashed, toFileUrl } from "../../internal/platform/native_path.ts";
import type { Finder } from "../../registry/find/finder.ts";
import { foldersAbove, readManifest } from "../../registry/find/project.ts";
import type { Found } from "../../registry/find/source.ts";
import { importsIn } from "../../registry/load/imports.ts";
import { boundsOf } from "../../registry/load/reload.ts";

const MODULE = /\.[cm]?[jt]sx?$/;

export interface OwnCode {
  specifier: string;
  /** Files and folders. */
  readable: string[];
  /** Links in them that lead elsewhere. */
  denied: string[];
  /** The folders in which a change can change the code. */
  folders: string[];
  /** Differs whenever the code does. */
  fingerprint: string;
}

/**
 * A package or a folder plugin owns its folder. Any plugin also owns the modules that it imports
 * from under the search path, and there the other files that it imports if they are private by name.
 */
export async function ownCode(found: Found, finder: Finder): Promise<OwnCode> {
  const { origin } = found;
  if (origin.kind === "broken") throw origin.fault;
  if (origin.kind === "module") {
    const specifier = origin.file ?? origin.specifier;
    const path = origin.file && fromFileUrl(origin.file);
    const home = foldersAbove(origin.file).find((folder) =>
      readManifest(`${folder}package.json`)?.name
    );
    const isPackage = home &&
      !finder.path.resolver(finder.settings.base).projects().some(({ folder }) => folder === home);
    const readable = isPackage ? [home] : path ? [path] : [];
    const { links } = isPackage && !home.includes("node_modules")
      ? await contents(home)
      : { links: [] };
    return { specifier, readable, denied: links, folders: [], fingerprint: specifier };
  }
  if (origin.kind !== "file") throw new Error("Only a module can be isolated.");

  const real = (path: string) => realPathIfAny(path) ?? path;
  const entry = real(origin.path);
  const folder = origin.folder && slashed(real(origin.folder));
  const roots = finder.roots().map((root) => slashed(real(root)));
  const { mapped } = boundsOf(finder);
  const { files, links } = folder ? await contents(folder) : { files: [], links: [] };
  const texts = new Map([entry, ...files].map((path) => [path, textIfAny(path)]));
  for (const [path, text] of texts) {
    for (const helper of MODULE.test(path) ? importsIn(text ?? "", path, mapped).keys() : []) {
      const target = real(helper);
      const root = roots.find((root) => target.startsWith(root));
      const isOwn = root && (MODULE.test(target) || /(?:^|[\\/])_/.test(target.slice(root.length)));
      if (isOwn && !texts.has(target) && isFileOrAbsent(target)) {
        texts.set(target, textIfAny(target));
      }
    }
  }
  const outside = [...texts.keys()].filter((path) => !folder || !path.startsWith(folder));
  return {
    specifier: toFileUrl(entry).href,
    readable: [...folder ? [folder] : [], ...outside],
    denied: links,
    folders: [...new Set([...texts.keys()].map(dirname))],
    fingerprint: JSON.stringify([...texts].sort()),
  };
}

function isFileOrAbsent(path: string): boolean {
  return realPathIfAny(path) === undefined || host().lstatSync(path).isFile;
}

/** A folder's code, and its links that lead out of it. Deno judges a link by where it is. */
async function contents(top: string): Promise<{ files: string[]; links: string[] }> {
  const [files, links, folders] = [[] as string[], [] as string[], [top]];
  for (const folder of folders) {
    for (const { name, isDirectory, isSymlink } of await host().readDirectory(folder)) {
      const path = folder + name;
      if (isDirectory) folders.push(slashed(path));
      if (isSymlink && !realPathIfAny(path)?.startsWith(top)) links.push(path);
      const isCode = !isDirectory && !isSymlink && (MODULE.test(name) || name.endsWith(".json"));
      if (isCode && !folder.slice(top.length).includes("node_modules")) files.push(path);
    }
  }
  return { files, links };
}
