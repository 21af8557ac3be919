import { isPlainObject } from "../../internal/kinds.ts";
import { codeOf, type Entry, isAbsent } from "../../internal/platform/backend.ts";
import { host } from "../../internal/platform/host.ts";
import { dirname, fromFileUrl, resolve, slashed } from "../../internal/platform/native_path.ts";
import { isFile, partOf } from "./packages.ts";
import {
  type Claim,
  claimOf,
  ENTRY_RANK,
  isModule,
  MISSING_RANK,
  nameFor,
  whyHidden,
} from "./_plugin_files.ts";
import { MANIFESTS, readProject } from "./project.ts";

/** Links between folders can multiply the ways to one folder without ever forming a loop. */
const MAX_LINKS_TO_A_FOLDER = 64;
export const UNNAMED = "its name is not a valid plugin name";

export interface PluginFile extends Claim {
  path: string;
  /** Why it cannot be read, for a link that leads nowhere. */
  fault?: unknown;
}

export interface ScanOptions {
  depth?: number;
  /** Whether files are ranked as if the runtime could import them all. */
  anyExtension: boolean;
  /** The one extension that counts, with its dot. */
  only?: string;
}

/** What one directory of the search path holds. */
export class Listing {
  exists = true;
  /** When its top was read, as `Date.now` has it. */
  readonly since = Date.now();
  /** Every file that claims each name. */
  readonly files = new Map<string, PluginFile[]>();
  /** Folders that could not be read, by the name that their plugins would start with. */
  readonly unreadable = new Map<string, { path: string; fault: unknown }>();
  /** What is no plugin, by its way from the top of the directory. A folder's ends in a slash. */
  readonly skipped = new Map<string, string>();
  /** Every folder in which a change would change this listing or a plugin. */
  readonly folders = new Set<string>();
  /** The folders below the top, by the name that their plugins start with. */
  readonly subfolders = new Map<string, Subfolder[]>();
  /** The real folders that links lead to. */
  readonly linked = new Map<string, number>();
}

/** A folder on the way down. `trail` holds the real folder of each link that was followed to it. */
interface Folder {
  path: string;
  /** The way from the top of the directory: `""`, or such as `"a/b/"`. */
  way: string;
  level: number;
  trail: string[];
}

/** Reads a directory as far down as it is asked to, and each folder once. No module is run. */
export interface Scan {
  readonly listing: Listing;
  /** Reads the folders that could hold a plugin of this canonical name. It gives nothing if all have been. */
  reach(name: string): Promise<void> | undefined;
  reachAll(): Promise<void>;
}

/** A folder that has been seen. */
interface Subfolder extends Folder {
  /** What the names of its plugins start with. */
  name: string;
  reading?: Promise<void>;
}

export async function scan(root: string, options: ScanOptions): Promise<Scan> {
  const { depth = Infinity, anyExtension, only = "" } = options;
  const tooDeep = `it is deeper than the depth of ${depth}`;
  const listing = new Listing();

  /** The folders that are not yet read to their end. */
  const unread = new Set<Subfolder>();
  const byName = listing.subfolders;

  function read(folder: Subfolder): Promise<void> {
    return folder.reading ??= enter(folder).catch((fault) => {
      if (isAbsent(fault) || codeOf(fault) === "ELOOP") return;
      listing.unreadable.set(folder.name, { path: folder.path.slice(0, -1), fault });
    }).finally(() => unread.delete(folder));
  }

  async function reach(name: string): Promise<void> {
    const parts = name.split(".");
    for (let end = 1; end <= parts.length; end++) {
      for (const folder of byName.get(parts.slice(0, end).join(".")) ?? []) await read(folder);
    }
  }

  async function reachAll(): Promise<void> {
    for (const folder of unread) await read(folder);
  }

  async function enter(folder: Folder): Promise<void> {
    // Deno's async listing goes to another thread for each entry, which takes several times as long.
    const entries = host().readDirectorySync(folder.path);
    listing.folders.add(folder.path);
    if (folder.level > 0 && !only && entries.some(({ name }) => MANIFESTS.includes(name))) {
      addNamedEntry(folder);
    }
    for (const entry of entries) {
      const hidden = whyHidden(entry.name);
      if (hidden) listing.skipped.set(folder.way + entry.name + (entry.isFile ? "" : "/"), hidden);
      else if (entry.isFile) addFile(folder, entry.name);
      else await addOther(folder, entry);
    }
  }

  function add(file: PluginFile): boolean {
    const name = nameFor(file.spelling);
    if (name === undefined) return false;
    const claims = listing.files.get(name);
    if (claims === undefined) listing.files.set(name, [file]);
    else if (!claims.some(({ path }) => path === file.path)) claims.push(file);
    return true;
  }

  function addFile({ path, way, level }: Folder, file: string, fault?: unknown): void {
    const claim = file.endsWith(only) ? claimOf(way, file, anyExtension) : `it is no ${only} file`;
    const reason = typeof claim === "string"
      ? claim
      : level > 0 && level >= depth && !claim.isEntry
      ? tooDeep
      : !add(Object.assign(claim, { path: path + file, fault })) && UNNAMED;
    if (reason) listing.skipped.set(way + file, reason);
  }

  function addNamedEntry({ path, way }: Folder): void {
    const claim = { spelling: way.slice(0, -1), isEntry: true, rank: ENTRY_RANK };
    try {
      const url = namedEntry(path);
      if (url === undefined || (isFile(url) && !isModule(url))) return;
      const fault = isFile(url) ? undefined : new Error("Its folder names it, but it is missing.");
      listing.folders.add(dirname(fromFileUrl(url)));
      add({ ...claim, path: fromFileUrl(url), fault, rank: fault ? MISSING_RANK : ENTRY_RANK });
    } catch (fault) {
      add({ ...claim, path, fault, rank: MISSING_RANK });
    }
  }

  async function addOther(folder: Folder, entry: Entry): Promise<void> {
    const [path, way] = [folder.path + entry.name, `${folder.way}${entry.name}/`];
    // The scope of a package is no level of its own.
    const isScope = folder.way === "" && entry.name.startsWith("@");
    const name = nameFor(isScope ? entry.name.slice(1) : way.slice(0, -1));
    const level = folder.level + (isScope ? 0 : 1);
    let kind: { isFile: boolean; isDirectory: boolean } = entry;
    try {
      if (entry.isSymlink) kind = await host().stat(path);
      if (kind.isFile) {
        addFile(folder, entry.name);
        listing.folders.add(dirname(resolve(folder.path, host().readLinkSync(path))));
        // Only watching needs this, and it may take more permission than loading does.
        await host().realPath(path).then((real) => listing.folders.add(dirname(real)), () => {});
      }
      if (!kind.isDirectory) return;
      if (name === undefined || level > depth) {
        return void listing.skipped.set(way, name ? tooDeep : "its name cannot start a plugin's");
      }
      const trail = entry.isSymlink ? await follow(path, folder.trail) : folder.trail;
      if (trail === undefined) return;
      const subfolder = { name, path: slashed(path), way, level, trail };
      unread.add(subfolder);
      byName.set(name, [...byName.get(name) ?? [], subfolder]);
    } catch (fault) {
      if (!kind.isDirectory && isModule(entry.name)) return addFile(folder, entry.name, fault);
      if (name === undefined || isAbsent(fault) || codeOf(fault) === "ELOOP") return;
      listing.unreadable.set(name, { path, fault });
    }
  }

  /** Gives nothing for a link back to a folder that the scan is already inside. */
  async function follow(link: string, trail: string[]): Promise<string[] | undefined> {
    const target = slashed(await host().realPath(link));
    const below = [...trail, slashed(await host().realPath(dirname(link)))];
    if (below.some((folder) => folder.startsWith(target))) return undefined;
    listing.linked.set(target, (listing.linked.get(target) ?? 0) + 1);
    if (listing.linked.get(target)! <= MAX_LINKS_TO_A_FOLDER) return below;
    throw new Error(`More than ${MAX_LINKS_TO_A_FOLDER} chains of links lead to ${target}`);
  }

  try {
    await enter({ path: slashed(root), way: "", level: 0, trail: [] });
  } catch (error) {
    if (!isAbsent(error)) throw error;
    listing.exists = false;
  }
  return { listing, reach: (name) => unread.size > 0 ? reach(name) : undefined, reachAll };
}

/** The URL of the module that a folder's deno.json or package.json names as its entry. */
function namedEntry(folder: string): string | undefined {
  const { deno, npm } = readProject(folder);
  const manifest = [deno, npm].find((each) => isPlainObject(each) && (each.exports ?? each.main));
  return manifest && partOf(folder, "", manifest)?.target;
}
