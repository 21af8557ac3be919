// Copies and moves a directory tree, within one filesystem or between two.
import { InvalidError } from "../internal/errors.ts";
import { BOOLEAN, checkOptions } from "../internal/options.ts";
import { type Backend, codeOf, systemError } from "../internal/platform/backend.ts";
import { backendOf } from "../internal/platform/host.ts";
import { isWindows } from "../internal/platform/runtime.ts";
import { quote } from "../internal/quote.ts";
import { withOpenFile } from "../internal/turns.ts";
import { using } from "../internal/using.ts";
import { isWithin } from "./_path_style.ts";
import { below, listTree, type Place, type TreeEntry } from "./_tree.ts";
import {
  type AtomicOptions,
  makeLike,
  syncDirectory,
  temporaryName,
  writeAtomically,
} from "./atomic.ts";
import { homeOf } from "./file_operations.ts";
import { attempt, isSame, lstatIfAny, modeOfCopy, permissionsOf, pump, statIfAny } from "./io.ts";
import { TREE_MODE } from "./mode.ts";
import type { PathLike } from "./path_rules.ts";
import type { CopyOptions, FileHandle, FileInfo } from "./types.ts";

export async function copyTree(from: Place, to: PathLike, options: CopyOptions): Promise<void> {
  const [source, target] = await ends("copy", from, to, options);
  const entries = await listToCopy("copy", source, target);
  await makeParent(target, options);
  await writeCopy(entries, target, options);
}

export async function moveTree(from: Place, to: PathLike, options: CopyOptions): Promise<void> {
  const [source, target] = await ends("move", from, to, options);
  const backend = backendOf(target.filesystem);
  if (backendOf(source.filesystem) !== backend) return await moveByCopy(source, target, options);

  // On a filesystem that ignores letter case, a new spelling of the name is the same directory.
  const isItself = source.path === target.path ||
    (source.path.toLowerCase() === target.path.toLowerCase() &&
      isSame(lstatIfAny(backend, source.path), lstatIfAny(backend, target.path)));
  if (!isItself) {
    const real = await source.filesystem.realPath(source.path);
    const near = await target.filesystem.realPath(await nearestThere(target));
    if (isWithin(real, near, source.filesystem.separator)) throw intoItself("move", source, target);
    await checkVacant(target);
  }
  const setsModes = options.dirMode !== undefined || options.fileMode !== undefined;
  const entries = setsModes ? await listTree(source, false) : [];
  await makeParent(target, options);
  try {
    await attempt("move", source.path, () => {
      // Windows cannot rename over a directory, even an empty one.
      if (isWindows && !isItself && lstatIfAny(backend, target.path)) {
        backend.removeDirectorySync(target.path);
      }
      return backend.rename(source.path, target.path);
    });
  } catch (error) {
    if (codeOf((error as Error).cause) !== "EXDEV") throw error;
    return await moveByCopy(source, target, options);
  }
  await setModes(entries, target, options);
}

/** Checks the arguments, and returns the source and the target with absolute paths. */
async function ends(
  action: string,
  from: Place,
  to: PathLike,
  options: CopyOptions,
): Promise<[source: Place, target: Place]> {
  checkOptions("filesystem", options, { mkdir: BOOLEAN, dirMode: TREE_MODE, fileMode: TREE_MODE });
  if (to === "") throw new InvalidError("filesystem", `Cannot ${action} to an empty path.`);
  const [{ filesystem }, home] = [from, homeOf(to, from.filesystem)];
  const path = filesystem.absolute(from.path);
  await attempt(action, path, async () => {
    if ((await backendOf(filesystem).stat(path)).isDirectory) return;
    throw new InvalidError("filesystem", "It is not a directory.");
  });
  return [{ filesystem, path }, { filesystem: home, path: home.absolute(to) }];
}

/** Lists the source, and throws if any entry could not be copied. */
async function listToCopy(action: string, source: Place, target: Place): Promise<TreeEntry[]> {
  const keepsLinks = [source, target].every(({ filesystem }) => backendOf(filesystem).symlink);
  const entries = await listTree(source, !keepsLinks);
  // Two filesystems may show one directory under different paths.
  const near = await statIfAny(backendOf(target.filesystem), await nearestThere(target));
  for (const { path, info, isLink } of entries) {
    if (info.isDirectory && isSame(info, near)) throw intoItself(action, source, target);
    if (info.isDirectory || info.isFile || (isLink && keepsLinks)) continue;
    const reason = "It is no file, directory or link.";
    throw new InvalidError("filesystem", `Cannot ${action} ${quote(path)}: ${reason}`);
  }
  return entries;
}

/**
 * Copies to a temporary name, renames, and then deletes the source. So the new path never has a
 * partial tree, and nothing is deleted before the copy is complete.
 */
async function moveByCopy(source: Place, target: Place, options: CopyOptions): Promise<void> {
  const entries = await listToCopy("move", source, target);
  await checkVacant(target);
  await makeParent(target, options);
  const backend = backendOf(target.filesystem);
  const temporary = below(target, ["..", temporaryName()]);
  try {
    await writeMoved(entries, temporary, options);
    await attempt("move to", target.path, async () => {
      await backend.rename(temporary.path, target.path);
      await syncDirectory(backend, below(target, [".."]).path);
    });
  } catch (error) {
    await backend.remove(temporary.path, true).catch(() => {});
    throw error;
  }
  // Delete only the listed entries, so that a file which was added since the listing is not lost.
  const old = backendOf(source.filesystem);
  for (const { path, info, isLink, isBehindLink } of entries.toReversed()) {
    if (isBehindLink) continue;
    await attempt(
      `finish the move to ${quote(target.path)} by deleting`,
      path,
      () => info.isDirectory && !isLink ? old.removeDirectorySync(path) : old.remove(path, false),
    );
  }
}

/**
 * Copies the entries over what is at `top`. It follows no link below `top`, so it changes nothing
 * elsewhere.
 */
async function writeCopy(
  entries: TreeEntry[],
  top: Place,
  { dirMode, fileMode }: CopyOptions,
): Promise<void> {
  // Directories get their modes last, because a read-only directory could not be filled.
  const modes: [path: string, mode: number | undefined][] = [];
  try {
    for (const entry of entries) {
      const [to, { info }] = [below(top, entry.names), entry];
      const there = await attempt("copy to", to.path, () => makeWay(entry, to, entries[0]!));
      if (info.isFile && !there) {
        await top.filesystem.copyFile(entry, to.path, { fileMode });
        continue;
      }
      await attempt("copy to", to.path, async () => {
        const [backend, path] = writtenAt(to);
        // Replace the old file instead of writing into it. It may be read-only or have hard links.
        if (info.isFile) {
          return await writeFile(entry, to, { mode: fileMode ?? modeOfCopy(info, there) });
        }
        if (!info.isDirectory) return await writeLink(entry, to);
        const mode = dirMode ?? permissionsOf(info);
        if (!there?.isDirectory) {
          await backend.makeDirectory(path, 0o700);
          modes.push([to.path, mode]);
        } else if (isReadOnly(mode) && isReadOnly(permissionsOf(there))) {
          // An earlier copy made this directory read-only. Unlock it until this copy ends.
          await backend.chmod(path, there.mode! & 0o7777 | 0o700);
          modes.push([to.path, there.mode! & 0o7777]);
        }
      });
    }
  } finally {
    for (const [path, mode] of modes.reverse()) {
      if (mode === undefined) continue;
      await attempt("change the mode of", path, () => backendOf(top.filesystem).chmod(path, mode));
    }
  }
}

/**
 * Returns what is at the entry's target. If that is a link and the entry is a file or a directory,
 * it deletes the link.
 */
async function makeWay(
  entry: TreeEntry,
  to: Place,
  source: TreeEntry,
): Promise<FileInfo | undefined> {
  const [backend, path] = writtenAt(to);
  if (entry === source) return await statIfAny(backend, path);
  const there = lstatIfAny(backend, path);
  if (isSame(there, source.info)) {
    throw new InvalidError("filesystem", "It is the directory that is being copied.");
  }
  const staysLink = !entry.info.isFile && !entry.info.isDirectory;
  if (
    staysLink && there?.isFile &&
    isSame(there, await statIfAny(backendOf(entry.filesystem), entry.path).catch(() => undefined))
  ) {
    throw new InvalidError("filesystem", "It would be replaced by a link to itself.");
  }
  if (!there || there.isFile || there.isDirectory || staysLink) return there;
  await backend.remove(path, false);
}

/** Writes a tree at a new path, keeps its owners and times, and syncs each file to the disk. */
async function writeMoved(
  entries: TreeEntry[],
  top: Place,
  { dirMode, fileMode }: CopyOptions,
): Promise<void> {
  for (const entry of entries) {
    const to = below(top, entry.names);
    await attempt("move to", to.path, async () => {
      if (entry.info.isFile) await writeFile(entry, to, { mode: fileMode, moved: entry.info });
      else if (!entry.info.isDirectory) await writeLink(entry, to);
      else await backendOf(to.filesystem).makeDirectory(to.path, 0o700);
    });
  }
  for (const { names, info } of entries.filter(({ info }) => info.isDirectory).reverse()) {
    const [backend, path] = writtenAt(below(top, names));
    await attempt("change the mode of", path, async () => {
      if (info.mtime) await backend.touch(path, info.mtime);
      await makeLike(backend, path, await backend.stat(path), info, dirMode);
    });
  }
}

async function writeFile(entry: TreeEntry, to: Place, options: AtomicOptions): Promise<void> {
  const fill = async (file: FileHandle) =>
    using(await entry.filesystem.openFile(entry.path), (reader) => pump(reader, file));
  await withOpenFile(() => writeAtomically(backendOf(to.filesystem), to.path, fill, options));
}

/**
 * Creates the link under a temporary name and renames it. A rename replaces a file or a link, but
 * never a directory.
 */
async function writeLink(entry: TreeEntry, to: Place): Promise<void> {
  const backend = backendOf(to.filesystem);
  const temporary = below(to, ["..", temporaryName()]).path;
  await backend.symlink!(backendOf(entry.filesystem).readLinkSync!(entry.path), temporary);
  await backend.rename(temporary, to.path).catch(async (error) => {
    await backend.remove(temporary, false);
    throw error;
  });
}

/** Applies `dirMode` and `fileMode` to a tree that was moved by renaming. */
async function setModes(
  entries: TreeEntry[],
  top: Place,
  { dirMode, fileMode }: CopyOptions,
): Promise<void> {
  for (const { names, info, isLink, isBehindLink } of entries.toReversed()) {
    const mode = info.isDirectory ? dirMode : fileMode;
    if (mode === undefined || isLink || isBehindLink) continue;
    await top.filesystem.chmodPath(below(top, names).path, mode);
  }
}

/** A subclass of `Filesystem` may read a path from one place and write it to another. */
function writtenAt({ filesystem, path }: Place): [Backend, string] {
  const backend = backendOf(filesystem);
  return backend.unwrap?.(path) ?? [backend, path];
}

function isReadOnly(mode: number | undefined): boolean {
  return mode !== undefined && (mode & 0o200) === 0;
}

async function makeParent(target: Place, { mkdir, dirMode }: CopyOptions): Promise<void> {
  const [{ filesystem }, { path }] = [target, below(target, [".."])];
  if (mkdir) return await filesystem.createDirectory(path, { mode: dirMode });
  // The root of a virtual filesystem need not exist yet.
  if (path === filesystem.rootdir || await filesystem.directoryExists(target.path)) return;
  await attempt("find the directory", path, () => backendOf(filesystem).stat(path));
}

function checkVacant({ filesystem, path }: Place): Promise<void> {
  return attempt("move to", path, async () => {
    const backend = backendOf(filesystem);
    const there = lstatIfAny(backend, path);
    if (!there || (there.isDirectory && (await backend.readDirectory(path)).length === 0)) return;
    throw systemError("EEXIST", "Something other than an empty directory is there");
  });
}

/** Returns the path itself if it exists, and otherwise its nearest ancestor that exists. */
async function nearestThere(place: Place): Promise<string> {
  const above = below(place, [".."]);
  const isEnd = above.path === place.path || await place.filesystem.pathExists(place.path);
  return isEnd ? place.path : await nearestThere(above);
}

function intoItself(action: string, source: Place, target: Place): InvalidError {
  const info = `Cannot ${action} ${quote(source.path)} to ${quote(target.path)}`;
  return new InvalidError("filesystem", `${info}: That is the directory itself, or is inside it.`);
}
