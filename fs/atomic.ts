// Writing a file so that a crash leaves the old content or the new.
import { InvalidError } from "../internal/errors.ts";
import { type Backend, codeOf, isAbsent } from "../internal/platform/backend.ts";
import { using } from "../internal/using.ts";
import { NATIVE, POSIX } from "./_path_style.ts";
import { permissionsOf, statIfAny, toHandle } from "./io.ts";
import type { FileHandle, FileInfo } from "./types.ts";

/** Matches the name of the temporary file of an atomic write. */
export const TEMPORARY = /^\.[\da-f-]{36}\.tmp$/;

export function temporaryName(): string {
  return `.${crypto.randomUUID()}.tmp`;
}

export interface AtomicOptions {
  /** The permissions of the new file. Default: those of the file that it replaces. */
  mode?: number;
  /** If the file exists, leave it unchanged and return `false`. */
  exclusive?: boolean;
  /**
   * The details of a file that is being moved here. Its owner and time are kept, and a link at the
   * target is replaced.
   */
  moved?: FileInfo;
}

/**
 * Writes a temporary file beside the target, syncs it and renames it. The target keeps its mode and
 * owner, and a symbolic link to it stays a link.
 */
export async function writeAtomically(
  outer: Backend,
  given: string,
  fill: (file: FileHandle) => Promise<void>,
  { mode, exclusive, moved }: AtomicOptions = {},
): Promise<boolean> {
  const [backend, named] = outer.unwrap?.(given) ?? [outer, given];
  const { resolve } = backend.posix ? POSIX : NATIVE;
  const path = exclusive || moved ? named : await behindLinks(backend, named);
  const old = exclusive ? undefined : await statIfAny(backend, path);
  if (old && !old.isFile && !old.isDirectory) {
    throw new InvalidError("filesystem", "It is not a regular file, and so cannot be replaced.");
  }
  const like = moved ?? old;
  const [directory, permissions] = [resolve(path, ".."), mode ?? permissionsOf(like)];
  const temporary = resolve(directory, temporaryName());
  let renamed = false;
  try {
    const raw = await backend.open(temporary, "wx", permissions);
    await using(toHandle(raw), async (file) => {
      await makeLike(backend, temporary, await raw.stat(), like, mode);
      await fill(file);
      await file.sync();
    });
    if (moved?.mtime) await backend.touch(temporary, moved.mtime);
    if (exclusive && !await claim(backend, temporary, path)) return false;
    if (!exclusive) renamed = await backend.rename(temporary, path).then(() => true);
  } finally {
    if (!renamed) await backend.remove(temporary, false).catch(() => {});
  }
  await syncDirectory(backend, directory);
  return true;
}

/** Syncs a directory. A new or removed name is durable only after this. */
export async function syncDirectory(backend: Backend, directory: string): Promise<void> {
  try {
    await using(toHandle(await backend.open(directory, "r")), (handle) => handle.sync());
  } catch (error) {
    // Windows and some network filesystems cannot do this, and do not need it.
    if (!["EISDIR", "EPERM", "EACCES", "EINVAL", "ENOTSUP"].includes(codeOf(error)!)) throw error;
  }
}

/**
 * Returns where a write to `path` would land, even if a link leads to a file that does not exist
 * yet.
 */
async function behindLinks(backend: Backend, path: string): Promise<string> {
  let info;
  try {
    info = backend.lstatSync(path);
    return info.isFile ? path : await backend.realPath(path);
  } catch (error) {
    if (!isAbsent(error)) throw error;
    if (!info || !backend.readLinkSync) return path;
    const folder = await backend.realPath(NATIVE.resolve(path, ".."));
    return behindLinks(backend, NATIVE.resolve(folder, backend.readLinkSync(path)));
  }
}

/**
 * Copies the owner and permissions of `like`, if there is one, to the new `path`. `mode` overrides
 * the permissions.
 */
export async function makeLike(
  backend: Backend,
  path: string,
  now: FileInfo,
  like: FileInfo | undefined,
  mode: number | undefined,
): Promise<void> {
  const sameGroup = !like || await keepOwner(backend, path, now, like);
  const own = permissionsOf(like);
  // If the group changed, the new group gets only the permissions of other users.
  const permissions = mode ??
    (sameGroup || own === undefined ? own : own & ~0o070 | (own & 7) << 3);
  if (permissions !== undefined) await backend.chmod(path, permissions);
}

/**
 * Tries to set the owner and group, and returns whether the group was kept. Only root may change
 * the owner. Other users may choose only among their own groups.
 */
async function keepOwner(
  backend: Backend,
  path: string,
  now: FileInfo,
  { uid, gid }: FileInfo,
): Promise<boolean> {
  if ((uid ?? now.uid) === now.uid && (gid ?? now.gid) === now.gid) return true;
  return await backend.chown(path, uid, gid).catch(() => backend.chown(path, null, gid)).then(
    () => true,
    () => false,
  );
}

/** Puts the temporary file at `path`, unless that exists. Returns whether it did. */
async function claim(backend: Backend, temporary: string, path: string): Promise<boolean> {
  try {
    await backend.link(temporary, path).catch(async (error) => {
      if (codeOf(error) === "EEXIST") throw error;
      // Without hard links, as on FAT, an empty file holds the name for a moment.
      await (await backend.open(path, "wx")).close();
      await backend.rename(temporary, path);
    });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}
