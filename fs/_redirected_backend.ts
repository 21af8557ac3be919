import type { Backend } from "../internal/platform/backend.ts";

/** Wraps `inner`, and maps each path through `read` or `write` before it is used. */
export function redirectedBackend(
  inner: Backend,
  read: (path: string) => string,
  write: (path: string) => string,
): Backend {
  const first =
    <Rest extends unknown[], T>(rename: typeof read, call: (path: string, ...rest: Rest) => T) =>
    (path: string, ...rest: Rest): T => call(rename(path), ...rest);
  return {
    posix: inner.posix,
    cwd: inner.cwd,
    tempDirectory: inner.tempDirectory,
    user: inner.user,
    unwrap: (path) => [inner, write(path)],

    stat: first(read, inner.stat),
    realPath: first(read, inner.realPath),
    readDirectory: first(read, inner.readDirectory),
    readFile: first(read, inner.readFile),
    open: (path, mode, permissions) =>
      inner.open((mode === "r" ? read : write)(path), mode, permissions),
    makeDirectory: first(write, inner.makeDirectory),
    remove: first(write, inner.remove),
    rename: (from, to) => inner.rename(write(from), write(to)),
    link: (from, to) => inner.link(write(from), write(to)),
    chmod: first(write, inner.chmod),
    chown: first(write, inner.chown),
    touch: first(write, inner.touch),

    lstatSync: first(read, inner.lstatSync),
    realPathSync: first(read, inner.realPathSync),
    readDirectorySync: first(read, inner.readDirectorySync),
    readFileSync: first(read, inner.readFileSync),
    appendSync: first(write, inner.appendSync),
    makeDirectorySync: first(write, inner.makeDirectorySync),
    chmodSync: first(write, inner.chmodSync),
    removeSync: first(write, inner.removeSync),
    removeDirectorySync: first(write, inner.removeDirectorySync),
  };
}
