// Copies and moves a directory with all that it holds, within one filesystem or between two.
import { InvalidError } from "../internal/errors.ts";
import { checkOptions } from "../internal/options.ts";
import { codeOf, systemError } from "../internal/platform/backend.ts";
import { backendOf } from "../internal/platform/host.ts";
import { quote } from "../internal/quote.ts";
import { withOpenFile } from "../internal/turns.ts";
import { using } from "../internal/using.ts";
import { isWithin } from "./_path_style.ts";
import { below, listTree, type Place, type TreeEntry } from "./_tree.ts";
import { makeLike, syncDirectory, temporaryName, writeAtomically } from "./atomic.ts";
import { COPY_OPTIONS, homeOf } from "./file_operations.ts";
import { attempt, isSame, permissionsOf, pump, statIfAny } from "./io.ts";
import type { PathLike } from "./path_rules.ts";
import type { CopyOptions, FileHandle } from "./types.ts";

export async function copyTree(from: Place, to: PathLike, options: CopyOptions): Promise<void> {
  const [source, target] = await ends("copy", from, to, options);
  const entries = await listToCopy("copy", source, target);
  await makeParent(target, options);
  await writeTree(entries, target, options, false);
}

export async function moveTree(from: Place, to: PathLike, options: CopyOptions): Promise<void> {
  const [source, target] = await ends("move", from, to, options);
  const backend = backendOf(target.filesystem);
  if (backendOf(source.filesystem) !== backend) return await moveByCopy(source, target, options);

  // Where letter case does not count, a new spelling of a name leads to the directory itself.
  const isItself = source.path === target.path ||
    (source.path.toLowerCase() === target.path.toLowerCase() &&
      isSame(await statIfAny(backend, source.path), await statIfAny(backend, target.path)));
  if (!isItself) {
    const real = await source.filesystem.realPath(source.path);
    const near = await target.filesystem.realPath(await nearestThere(target));
    if (isWithin(real, near, source.filesystem.separator)) throw intoItself("move", source, target);
    await checkVacant(target);
  }
  await makeParent(target, options);
  try {
    await attempt("move", source.path, () => backend.rename(source.path, target.path));
  } catch (error) {
    if (codeOf((error as Error).cause) !== "EXDEV") throw error;
    return await moveByCopy(source, target, options);
  }
  await setModes(target, options);
}

/** Checks the arguments, and gives both ends with absolute paths. */
async function ends(
  action: string,
  from: Place,
  to: PathLike,
  options: CopyOptions,
): Promise<[source: Place, target: Place]> {
  checkOptions("filesystem", options, COPY_OPTIONS);
  if (to === "") throw new InvalidError("filesystem", `Cannot ${action} to an empty path.`);
  const [{ filesystem }, home] = [from, homeOf(to, from.filesystem)];
  const path = filesystem.absolute(from.path);
  await attempt(action, path, async () => {
    if ((await backendOf(filesystem).stat(path)).isDirectory) return;
    throw new InvalidError("filesystem", "It is not a directory.");
  });
  return [{ filesystem, path }, { filesystem: home, path: home.absolute(to) }];
}

/** Lists the source, and refuses what could not be copied. */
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

/** The new path never has a part of the tree, and nothing is deleted before it has the whole. */
async function moveByCopy(source: Place, target: Place, options: CopyOptions): Promise<void> {
  const entries = await listToCopy("move", source, target);
  await checkVacant(target);
  await makeParent(target, options);
  const backend = backendOf(target.filesystem);
  const temporary = below(target, ["..", temporaryName()]);
  try {
    await writeTree(entries, temporary, options, true);
    await attempt("move to", target.path, async () => {
      await backend.rename(temporary.path, target.path);
      await syncDirectory(backend, below(target, [".."]).path);
    });
  } catch (error) {
    await backend.remove(temporary.path, true).catch(() => {});
    throw error;
  }
  // One by one, so that a file which has been added since the listing is not lost.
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

async function writeTree(
  entries: TreeEntry[],
  top: Place,
  { dirMode, fileMode }: CopyOptions,
  isMove: boolean,
): Promise<void> {
  const backend = backendOf(top.filesystem);
  const made: [path: string, entry: TreeEntry][] = [];
  for (const entry of entries) {
    const { path } = below(top, entry.names);
    if (entry.info.isFile && !isMove) await top.filesystem.copyFile(entry, path, { fileMode });
    else {
      await attempt(isMove ? "move to" : "copy to", path, async () => {
        if (entry.info.isFile) return await writeMoved(entry, below(top, entry.names), fileMode);
        if (!entry.info.isDirectory) return await writeLink(entry, below(top, entry.names));
        if ((await statIfAny(backend, path))?.isDirectory) return;
        // Its own mode comes last, since that may not let anything be put into it.
        await backend.makeDirectory(path, 0o700);
        made.push([path, entry]);
      });
    }
  }
  for (const [path, { info }] of made.reverse()) {
    await attempt("change the mode of", path, async () => {
      if (isMove && info.mtime) await backend.touch(path, info.mtime);
      const mode = isMove ? dirMode : dirMode ?? permissionsOf(info);
      await makeLike(backend, path, await backend.stat(path), isMove ? info : undefined, mode);
    });
  }
}

async function writeMoved(entry: TreeEntry, to: Place, mode: number | undefined): Promise<void> {
  const fill = async (file: FileHandle) =>
    using(await entry.filesystem.openFile(entry.path), (reader) => pump(reader, file));
  await withOpenFile(() =>
    writeAtomically(backendOf(to.filesystem), to.path, fill, { mode, moved: entry.info })
  );
}

/** It is made beside its place and renamed, which replaces a file or a link but never a directory. */
async function writeLink(entry: TreeEntry, to: Place): Promise<void> {
  const backend = backendOf(to.filesystem);
  const temporary = below(to, ["..", temporaryName()]).path;
  await backend.symlink!(backendOf(entry.filesystem).readLinkSync!(entry.path), temporary);
  await backend.rename(temporary, to.path).catch(async (error) => {
    await backend.remove(temporary, false);
    throw error;
  });
}

/** Gives a tree that was renamed the modes that a copy of it would have got. */
async function setModes(top: Place, { dirMode, fileMode }: CopyOptions): Promise<void> {
  if (dirMode === undefined && fileMode === undefined) return;
  for (const { path, info, isLink, isBehindLink } of (await listTree(top, false)).reverse()) {
    const mode = info.isDirectory ? dirMode : fileMode;
    if (mode !== undefined && !isLink && !isBehindLink) await top.filesystem.chmodPath(path, mode);
  }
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
    const there = await statIfAny(backend, path);
    if (!there || (there.isDirectory && (await backend.readDirectory(path)).length === 0)) return;
    throw systemError("EEXIST", "Something other than an empty directory is there");
  });
}

/** The path itself if something is there, or else the nearest directory above it that is. */
async function nearestThere(place: Place): Promise<string> {
  const above = below(place, [".."]);
  const isEnd = above.path === place.path || await place.filesystem.pathExists(place.path);
  return isEnd ? place.path : await nearestThere(above);
}

function intoItself(action: string, source: Place, target: Place): InvalidError {
  const info = `Cannot ${action} ${quote(source.path)} to ${quote(target.path)}`;
  return new InvalidError("filesystem", `${info}: That is the directory itself, or is inside it.`);
}
