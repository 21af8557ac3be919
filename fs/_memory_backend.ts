import {
  type Appender,
  type Backend,
  type Entry,
  type RawFile,
  systemError,
} from "../internal/platform/backend.ts";
import type { FileInfo, OpenMode } from "./types.ts";

interface Node {
  ino: number;
  mode: number;
  mtime: number;
  /** The entries of a directory. A file has none. */
  children?: Map<string, Node>;
  /**
   * The file's content. It may be longer than `size`, so that appending does not copy the file each
   * time.
   */
  bytes: Uint8Array;
  size: number;
}

/**
 * One counter for all memory filesystems, so that two of their files never have the same inode
 * number.
 */
let inodes = 0;

function node(mode: number, children?: Map<string, Node>): Node {
  return { ino: ++inodes, mode, mtime: Date.now(), children, bytes: new Uint8Array(), size: 0 };
}

function notEmpty(): Error {
  return systemError("ENOTEMPTY", "Directory not empty");
}

/** Wraps a synchronous function, so that it returns a promise and rejects instead of throwing. */
function later<Args extends unknown[], T>(
  action: (...args: Args) => T,
): (...args: Args) => Promise<T> {
  return (...args) => new Promise((resolve) => resolve(action(...args)));
}

/**
 * A tree of files that lives in this process alone. It has no links, and records modes without
 * enforcing them.
 */
export function memoryBackend(): Backend {
  const root = node(0o755, new Map());

  function entriesOf({ children }: Node): Map<string, Node> {
    if (children === undefined) throw systemError("ENOTDIR", "Not a directory");
    return children;
  }

  function find(path: string): Node {
    return path.split("/").filter(Boolean).reduce((at, name) => {
      const next = entriesOf(at).get(name);
      if (next === undefined) throw systemError("ENOENT", "No such file or directory");
      return next;
    }, root);
  }

  function place(path: string): [siblings: Map<string, Node>, name: string] {
    const cut = path.lastIndexOf("/");
    if (cut === path.length - 1) throw systemError("EISDIR", "Is a directory");
    return [entriesOf(find(path.slice(0, cut))), path.slice(cut + 1)];
  }

  function asFile(file: Node): Node {
    if (file.children) throw systemError("EISDIR", "Is a directory");
    return file;
  }

  const stat = (path: string): FileInfo => infoOf(find(path));

  function infoOf({ ino, mode, mtime, children, size }: Node): FileInfo {
    const time = new Date(mtime);
    return {
      isFile: !children,
      isDirectory: !!children,
      size,
      ino,
      mode: mode | (children ? 0o40000 : 0o100000),
      nlink: 1,
      atime: time,
      mtime: time,
      ctime: time,
      dev: null,
      uid: null,
      gid: null,
      rdev: null,
      blksize: null,
      blocks: null,
    };
  }

  function open(path: string, mode: OpenMode, permissions = 0o644): RawFile & Appender {
    if (mode[0] !== "r") {
      const [siblings, name] = place(path);
      if (!siblings.has(name)) siblings.set(name, node(permissions));
      else if (mode === "wx") throw systemError("EEXIST", "File exists");
    }
    const file = asFile(find(path));
    if (mode === "w") Object.assign(file, { bytes: new Uint8Array(), size: 0, mtime: Date.now() });
    let at = 0;
    let closed = false;
    const allow = (allowed: boolean): void => {
      if (closed || !allowed) throw systemError("EBADF", "Bad file descriptor");
    };
    const writeSync = (bytes: Uint8Array): number => {
      allow(mode !== "r");
      if (mode === "a") at = file.size;
      if (at + bytes.length > file.bytes.length) {
        const grown = new Uint8Array(Math.max(at + bytes.length, file.size * 2));
        grown.set(file.bytes);
        file.bytes = grown;
      }
      file.bytes.set(bytes, at);
      file.size = Math.max(file.size, at += bytes.length);
      file.mtime = Date.now();
      return bytes.length;
    };
    return {
      read: later((buffer) => {
        allow(mode[0] === "r");
        if (at >= file.size) return null;
        const piece = file.bytes.subarray(at, Math.min(file.size, at + buffer.length));
        buffer.set(piece);
        at += piece.length;
        return piece.length;
      }),
      writeSync,
      write: later(writeSync),
      sync: () => Promise.resolve(),
      stat: later(() => infoOf(file)),
      size: () => file.size,
      byteAt: (position) => position < file.size ? file.bytes[position] : undefined,
      close: () => void (closed = true),
    };
  }

  function readDirectory(path: string): Entry[] {
    return Array.from(
      entriesOf(find(path)),
      ([name, { children }]) => ({
        name,
        isFile: !children,
        isDirectory: !!children,
        isSymlink: false,
      }),
    );
  }

  function readFile(path: string): Uint8Array {
    const { bytes, size } = asFile(find(path));
    return bytes.slice(0, size);
  }

  function makeDirectory(path: string, permissions = 0o755): void {
    const last = path.split("/").filter(Boolean).reduce((at, name) => {
      if (!entriesOf(at).has(name)) at.children!.set(name, node(permissions, new Map()));
      return at.children!.get(name)!;
    }, root);
    if (!last.children) throw systemError("EEXIST", "File exists");
  }

  function remove(path: string): void {
    find(path);
    const [siblings, name] = place(path);
    siblings.delete(name);
  }

  function rename(from: string, to: string): void {
    const file = find(from);
    const [siblings, name] = place(to);
    const old = siblings.get(name);
    if (old && !file.children) asFile(old);
    else if (old && old !== file && entriesOf(old).size > 0) throw notEmpty();
    remove(from);
    siblings.set(name, file);
  }

  function link(from: string, to: string): void {
    const [siblings, name] = place(to);
    if (siblings.has(name)) throw systemError("EEXIST", "File exists");
    siblings.set(name, find(from));
  }

  const chmod = (path: string, permissions: number): void => void (find(path).mode = permissions);
  const realPath = (path: string): string => find(path) && path;
  return {
    posix: true,
    cwd: () => "/",
    tempDirectory: () => (makeDirectory("/tmp"), "/tmp"),
    user: () => ({}),
    stat: later(stat),
    realPath: later(realPath),
    readDirectory: later(readDirectory),
    readFile: later(readFile),
    open: later(open),
    makeDirectory: later(makeDirectory),
    remove: later(remove),
    rename: later(rename),
    link: later(link),
    chmod: later(chmod),
    chown: () => Promise.resolve(),
    touch: later((path, time) => void (find(path).mtime = +time)),
    lstatSync: stat,
    realPathSync: realPath,
    readDirectorySync: readDirectory,
    readFileSync: readFile,
    appendSync: (path, permissions) => open(path, "a", permissions),
    chmodSync: chmod,
    removeDirectorySync(path) {
      if (entriesOf(find(path)).size > 0) throw notEmpty();
      remove(path);
    },
    makeDirectorySync: makeDirectory,
    removeSync: remove,
  };
}
