import type * as Fs from "node:fs";
import type * as Os from "node:os";
import type Process from "node:process";
import { builtin, isWindows } from "./runtime.ts";
import { type Entry, type HostBackend, patiently } from "./backend.ts";
import type { FileInfo } from "./file_info.ts";

/** The backend for Node and Bun. */
export function nodeBackend(): HostBackend {
  const fs = builtin<typeof Fs>("node:fs");
  const process = builtin<typeof Process>("node:process");
  const { promises } = fs;
  return {
    posix: false,
    cwd: () => process.cwd(),
    tempDirectory: () => builtin<typeof Os>("node:os").tmpdir(),
    user: () => ({ uid: process.getuid?.(), gid: process.getgid?.() }),

    stat: (path) => promises.stat(path).then(toInfo),
    realPath: (path) => promises.realpath(path),
    readDirectory: async (path) =>
      (await promises.readdir(path, { withFileTypes: true })).map(toEntry),
    readFile: (path) => promises.readFile(path).then(toBytes),
    async open(path, mode, permissions) {
      const file = await promises.open(path, mode, permissions);
      return {
        async read(buffer) {
          const { bytesRead } = await file.read(buffer, 0, buffer.length, null);
          return bytesRead === 0 && buffer.length > 0 ? null : bytesRead;
        },
        write: async (bytes) => (await file.write(bytes)).bytesWritten,
        sync: () => file.sync(),
        stat: () => file.stat().then(toInfo),
        close: () => file.close(),
      };
    },
    makeDirectory: (path, mode) => promises.mkdir(path, { recursive: true, mode }),
    remove: (path, recursive) =>
      recursive ? promises.rm(path, { recursive }) : promises.unlink(path),
    rename: (from, to) => patiently(() => promises.rename(from, to), isWindows),
    link: (from, to) => promises.link(from, to),
    symlink: (text, path) => promises.symlink(text, path),
    chown: (path, uid, gid) => promises.chown(path, uid ?? -1, gid ?? -1),
    chmod: (path, permissions) => promises.chmod(path, permissions),
    touch: (path, time) => promises.utimes(path, time, time),

    lstatSync: (path) => toInfo(fs.lstatSync(path)),
    // The other realpathSync collapses ".." in a link's target before it follows links.
    realPathSync: (path) => fs.realpathSync.native(path),
    readDirectorySync: (path) => fs.readdirSync(path, { withFileTypes: true }).map(toEntry),
    readFileSync: (path) => toBytes(fs.readFileSync(path)),
    appendSync(path, permissions) {
      const fd = fs.openSync(path, "a", permissions);
      return {
        writeSync: (bytes) => fs.writeSync(fd, bytes),
        size: () => fs.fstatSync(fd).size,
        byteAt(position) {
          const [reader, byte] = [fs.openSync(path, "r"), new Uint8Array(1)];
          try {
            return fs.readSync(reader, byte, 0, 1, position) ? byte[0] : undefined;
          } finally {
            fs.closeSync(reader);
          }
        },
        close: () => fs.closeSync(fd),
      };
    },
    chmodSync: (path, permissions) => fs.chmodSync(path, permissions),
    removeDirectorySync: (path) => fs.rmdirSync(path),
    makeDirectorySync: (path) => void fs.mkdirSync(path, { recursive: true }),
    removeSync: (path) => fs.unlinkSync(path),

    readTextSync: (path) => fs.readFileSync(path, "utf8"),
    readLinkSync: (path) => fs.readlinkSync(path),
    mayRead: () => true,
    watch(directory, onChange) {
      const watcher = fs.watch(directory, (_, name) => onChange(name ?? ""));
      watcher.on("error", () => onChange(""));
      return () => watcher.close();
    },
  };
}

function toInfo(stats: Fs.Stats): FileInfo {
  const { atime, mtime, ctime } = stats;
  return {
    ...stats,
    atime,
    mtime,
    ctime,
    isFile: stats.isFile(),
    isDirectory: stats.isDirectory(),
  };
}

function toEntry(entry: Fs.Dirent): Entry {
  return {
    name: entry.name,
    isFile: entry.isFile(),
    isDirectory: entry.isDirectory(),
    isSymlink: entry.isSymbolicLink(),
  };
}

/** A Buffer's `slice` shares memory, so callers get a plain array. */
function toBytes(buffer: Uint8Array): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}
