import { InvalidError, NotFoundError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { check, DATA } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { toBytes } from "../internal/text.ts";
import { infoOf } from "../internal/wrap.ts";
import { type Backend, codeOf, isAbsent, type RawFile } from "../internal/platform/backend.ts";
import type { FileHandle, FileInfo } from "./types.ts";

/** Runs file access so that a failure says what was being done, and to which path. */
export async function attempt<T>(action: string, path: string, work: () => T): Promise<Awaited<T>> {
  try {
    return await work();
  } catch (cause) {
    throw failure(action, path, cause);
  }
}

export function failure(action: string, path: string, cause: unknown): Exception {
  const Kind = cause instanceof InvalidError
    ? InvalidError
    : isAbsent(cause)
    ? NotFoundError
    : Exception;
  const hint = Kind === NotFoundError && mayBeGarbled(path) ? `. ${NOT_UTF8}` : "";
  const info = `Cannot ${action} ${quote(path)}: ${infoOf(cause)}${hint}`;
  return new Kind("filesystem", info, { cause });
}

export const NOT_UTF8 = "A name that is not valid UTF-8 cannot be used. Rename it.";

/**
 * Whether `path` may come from a name that is not UTF-8. A listing shows its bad bytes as U+FFFD,
 * and the listed name cannot be opened.
 */
export function mayBeGarbled(path: string): boolean {
  return path.includes("\uFFFD");
}

/**
 * Returns `undefined` if the path is missing, is a loop of links, or leads outside a virtual root.
 */
export async function statIfAny(backend: Backend, path: string): Promise<FileInfo | undefined> {
  try {
    return await backend.stat(path);
  } catch (error) {
    if (!isAbsent(error) && codeOf(error) !== "ELOOP" && !(error instanceof InvalidError)) {
      throw error;
    }
  }
}

/**
 * Returns `undefined` if the path is missing. A link is not followed, so it is neither a file nor a
 * directory.
 */
export function lstatIfAny(backend: Backend, path: string): FileInfo | undefined {
  try {
    return backend.lstatSync(path);
  } catch (error) {
    if (!isAbsent(error)) throw error;
  }
}

export function bytesOf(data: string | Uint8Array): Uint8Array {
  check("filesystem", "The content", data, DATA);
  return toBytes(data, "filesystem");
}

/** The open file behind each handle that this library made. */
export const rawFiles: WeakMap<FileHandle, RawFile> = /* @__PURE__ */ new WeakMap();

export function permissionsOf(info: FileInfo | undefined): number | undefined {
  return typeof info?.mode === "number" ? info.mode & 0o777 : undefined;
}

/**
 * Returns the permissions for a copy. The group and other users gain none that they lacked on the
 * replaced file.
 */
export function modeOfCopy(
  source: FileInfo | undefined,
  replaced: FileInfo | undefined,
): number | undefined {
  const own = source?.isFile ? permissionsOf(source) : undefined;
  return own && own & ((permissionsOf(replaced) ?? 0o777) | 0o700);
}

/**
 * Whether both describe the same file or directory. It is `false` if the system has no inode
 * numbers.
 */
export function isSame(one: FileInfo | undefined, other: FileInfo | undefined): boolean {
  return !!one?.ino && one.ino === other?.ino && one.dev === other.dev;
}

export function toHandle(file: RawFile): FileHandle {
  let closing: Promise<void> | undefined;
  const close = () => closing ??= Promise.resolve().then(() => file.close());
  const handle: FileHandle = {
    read: (buffer) => file.read(buffer),
    async write(data) {
      const bytes = bytesOf(data);
      for (let done = 0; done < bytes.length;) done += await file.write(bytes.subarray(done));
    },
    sync: () => file.sync(),
    close,
    [Symbol.asyncDispose]: close,
  };
  rawFiles.set(handle, file);
  return handle;
}

export async function pump(from: FileHandle, to: FileHandle): Promise<void> {
  const buffer = new Uint8Array(65_536);
  for (let count; (count = await from.read(buffer)) !== null;) {
    await to.write(buffer.subarray(0, count));
  }
}
