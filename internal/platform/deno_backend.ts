import { basename } from "./native_path.ts";
import { type HostBackend, patiently } from "./backend.ts";
import { isWindows } from "./runtime.ts";
import type { OpenMode } from "./file_info.ts";

const FLAGS: Record<OpenMode, Deno.OpenOptions> = {
  r: { read: true },
  "r+": { read: true, write: true },
  w: { write: true, create: true, truncate: true },
  a: { append: true, create: true },
  wx: { write: true, createNew: true },
};

export const denoBackend: HostBackend = {
  posix: false,
  cwd: () => Deno.cwd(),
  tempDirectory: () =>
    Deno.build.os === "windows"
      ? Deno.env.get("TEMP") ?? "C:\\Windows\\Temp"
      : Deno.env.get("TMPDIR") || "/tmp",
  user: () => ({ uid: Deno.uid(), gid: Deno.gid() }),

  stat: (path) => Deno.stat(path),
  realPath: (path) => Deno.realPath(path),
  readDirectory: (path) => Array.fromAsync(Deno.readDir(path)),
  readFile: (path) => Deno.readFile(path),
  open: (path, mode, permissions) => Deno.open(path, { ...FLAGS[mode], mode: permissions }),
  makeDirectory: (path, mode) => Deno.mkdir(path, { recursive: true, mode }),
  remove: (path, recursive) => Deno.remove(path, { recursive }),
  rename: (from, to) => patiently(() => Deno.rename(from, to), isWindows),
  link: (from, to) => Deno.link(from, to),
  symlink: (text, path) => Deno.symlink(text, path),
  chown: (path, uid, gid) => Deno.chown(path, uid, gid),
  chmod: (path, permissions) => Deno.chmod(path, permissions),
  touch: (path, time) => Deno.utime(path, time, time),

  lstatSync: (path) => Deno.lstatSync(path),
  realPathSync: (path) => Deno.realPathSync(path),
  readDirectorySync: (path) => [...Deno.readDirSync(path)],
  readFileSync: (path) => Deno.readFileSync(path),
  appendSync(path, mode) {
    const file = Deno.openSync(path, { ...FLAGS.a, mode });
    return Object.assign(file, {
      size: () => file.seekSync(0, Deno.SeekMode.End),
      byteAt: (position: number) => denoBackend.mayRead(path) ? byteAt(path, position) : undefined,
    });
  },
  chmodSync: (path, permissions) => Deno.chmodSync(path, permissions),
  removeDirectorySync: (path) => Deno.removeSync(path),
  makeDirectorySync: (path) => Deno.mkdirSync(path, { recursive: true }),
  removeSync: (path) => Deno.removeSync(path),

  readTextSync: (path) => Deno.readTextFileSync(path),
  readLinkSync: (path) => Deno.readLinkSync(path),
  mayRead: (path) => Deno.permissions.querySync({ name: "read", path }).state === "granted",
  watch(directory, onChange) {
    const watcher = Deno.watchFs(directory, { recursive: false });
    let open = true;
    const reading = (async () => {
      for await (const { kind, paths } of watcher) {
        if (kind !== "access") paths.forEach((path) => onChange(basename(path)));
      }
    })().catch(() => {
      // The watcher has closed itself, and events were lost, which is reason to look again.
      open = false;
      onChange("");
    });
    return () => {
      if (open) watcher.close();
      open = false;
      // Deno counts watchers by path. Until this one has ended, a new one would share its watch,
      // which is dead if the folder was deleted.
      return reading;
    };
  },
};

function byteAt(path: string, position: number): number | undefined {
  const [file, byte] = [Deno.openSync(path), new Uint8Array(1)];
  try {
    file.seekSync(position, Deno.SeekMode.Start);
    return file.readSync(byte) ? byte[0] : undefined;
  } finally {
    file.close();
  }
}
