import { MODULE_ENDING } from "../../internal/names.ts";
import { host, realPathIfAny } from "../../internal/platform/host.ts";
import { slashed } from "../../internal/platform/native_path.ts";

export interface Contents {
  /** The folder's modules and JSON files, except those under `node_modules`. */
  code: string[];
  /**
   * The links that lead out of the folder. Deno checks only a link's own path, so each must be
   * denied.
   */
  links: string[];
}

export function contentsOf(top: string): Contents {
  const [code, links, folders] = [[] as string[], [] as string[], [top]];
  for (const folder of folders) {
    const isOwn = !folder.slice(top.length).includes("node_modules");
    for (const { name, isDirectory, isSymlink } of host().readDirectorySync(folder)) {
      const path = folder + name;
      if (isDirectory) folders.push(slashed(path));
      else if (isSymlink && !realPathIfAny(path)?.startsWith(top)) links.push(path);
      else if (!isSymlink && isOwn && (MODULE_ENDING.test(name) || name.endsWith(".json"))) {
        code.push(path);
      }
    }
  }
  return { code, links };
}

/** A cache, since a package may have thousands of files. A reinstall changes the folder's time. */
const installed = new Map<string, { changedAt: number | undefined; links: string[] }>();

export function linksOfInstalled(folder: string): string[] {
  const changedAt = host().lstatSync(folder).mtime?.getTime();
  const known = installed.get(folder);
  if (known && changedAt !== undefined && known.changedAt === changedAt) return known.links;
  const { links } = contentsOf(folder);
  installed.set(folder, { changedAt, links });
  return links;
}
