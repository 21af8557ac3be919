// The list of all that a directory holds, which is made before any of it is copied or deleted.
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
  /** The way to it from the top of the tree, which itself has none. */
  names: string[];
  /** Of what a link leads to, if that link is followed. */
  info: FileInfo;
  isLink: boolean;
  /** Whether it was reached through a link, and so is not the tree's own. */
  isBehindLink: boolean;
}

export function below({ filesystem, path }: Place, names: string[]): Place {
  return {
    filesystem,
    path: names.reduce((above, name) => filesystem.absolute(name, above), path),
  };
}

/** Each directory comes before what it holds. If the top is a link, that one is always followed. */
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
      // A name that really has U+FFFD in it is there, and is listed only once.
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
