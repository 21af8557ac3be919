// Lists a whole directory tree. A copy or a move makes this list before it changes anything.
import { InvalidError } from "../internal/errors.ts";
import { backendOf } from "../internal/platform/host.ts";
import { quote } from "../internal/quote.ts";
import type { FileOperations } from "./file_operations.ts";
import { attempt, isSame, lstatIfAny, mayBeGarbled, NOT_UTF8 } from "./io.ts";
import type { FileInfo } from "./types.ts";

/** An absolute path, and the filesystem that it is in. */
export interface Place {
  filesystem: FileOperations;
  path: string;
}

export interface TreeEntry extends Place {
  /** The names that lead from the top of the tree to this entry. It is empty for the top. */
  names: string[];
  /** The entry's details. For a link that is followed, these are the details of its target. */
  info: FileInfo;
  isLink: boolean;
  /** Whether the entry was reached through a link, and so does not belong to the tree. */
  isBehindLink: boolean;
}

export function below({ filesystem, path }: Place, names: string[]): Place {
  return {
    filesystem,
    path: names.reduce((above, name) => filesystem.absolute(name, above), path),
  };
}

/** Lists each directory before its contents. If the top is a link, it is always followed. */
export async function listTree(top: Place, followsLinks: boolean): Promise<TreeEntry[]> {
  const backend = backendOf(top.filesystem);
  const entries: TreeEntry[] = [];

  async function add(place: Place, names: string[], isLink: boolean, above: TreeEntry[]) {
    const { info, children } = await attempt("read", place.path, async () => {
      const isFollowed = !isLink || followsLinks || names.length === 0;
      const info = isFollowed ? await backend.stat(place.path) : backend.lstatSync(place.path);
      if (isLink && above.some((each) => isSame(each.info, info))) {
        throw new InvalidError("filesystem", "It is a link to a directory that it is in.");
      }
      return { info, children: info.isDirectory ? await backend.readDirectory(place.path) : [] };
    });
    const entry = {
      ...place,
      names,
      info,
      isLink,
      isBehindLink: above.some((each) => each.isLink),
    };
    entries.push(entry);
    for (const { name, isSymlink } of children) {
      const child = below(place, [name]);
      // A name that really contains U+FFFD exists and is listed once. Otherwise it is not UTF-8.
      if (
        mayBeGarbled(name) &&
        (!lstatIfAny(backend, child.path) || children.filter((each) => each.name === name)[1])
      ) throw new InvalidError("filesystem", `Cannot read ${quote(child.path)}: ${NOT_UTF8}`);
      await add(child, [...names, name], isSymlink, [...above, entry]);
    }
  }

  await add(top, [], !backend.lstatSync(top.path).isDirectory, []);
  return entries;
}
