import type { Backend } from "../internal/platform/backend.ts";
import type { FileInfo, Stat } from "./types.ts";

/** The fields to copy. Each runtime adds fields of its own, which are left out. */
const FIELDS =
  "isFile isDirectory size mode uid gid dev ino nlink rdev blksize blocks atime mtime ctime".split(
    " ",
  ) as (keyof FileInfo)[];

export function toStat(info: FileInfo, backend: Backend): Stat {
  const { isDirectory, mode, uid, gid } = info;
  const allows = (bit: number): boolean => {
    const user = backend.user();
    if (mode === null) return true;
    if (user.uid === 0) return bit !== 1 || isDirectory || (mode & 0o111) !== 0;
    return (mode >> ((user.uid ?? uid) === uid ? 6 : user.gid === gid ? 3 : 0) & bit) !== 0;
  };
  // These getters are not enumerable, because looking up the user needs `--allow-sys`.
  return Object.defineProperties(Object.fromEntries(FIELDS.map((field) => [field, info[field]])), {
    owned: { get: () => (backend.user().uid ?? uid) === uid },
    readable: { get: () => allows(4) },
    writable: { get: () => allows(2) },
    executable: { get: () => allows(1) },
  }) as unknown as Stat;
}
