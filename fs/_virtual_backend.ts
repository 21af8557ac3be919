import { InvalidError } from "../internal/errors.ts";
import { POSIX } from "./_path_style.ts";
import { type Backend, codeOf, type Entry, systemError } from "../internal/platform/backend.ts";
import type { Roots } from "./_roots.ts";

/** Several directories of another backend, laid over each other. */
export function virtualBackend(roots: Roots): Backend {
  const { inner } = roots;

  /**
   * Returns the real directory of `path` in each root that has one. The first match is not
   * filtered, so listing a file fails.
   */
  function layers(path: string): string[] {
    const others = roots.roots.flatMap((root) => inside(path, [root]) ?? []);
    return [
      ...new Set([roots.read(path), ...others.filter((real) => inner.lstatSync(real).isDirectory)]),
    ];
  }

  function merge(path: string, listings: Entry[][]): Entry[] {
    const entries = new Map(listings.reverse().flat().map((entry) => [entry.name, entry]));
    return [...entries.values()].filter(({ name, isSymlink }) =>
      !isSymlink || inside(POSIX.resolve(path, name))
    );
  }

  /**
   * Returns the real path, or `undefined` for a link that loops, leads outside the roots or leads
   * to nothing.
   */
  function inside(path: string, among?: string[]): string | undefined {
    try {
      return roots.find(path, true, among);
    } catch (error) {
      if (!(error instanceof InvalidError) && codeOf(error) !== "ELOOP") throw error;
    }
  }

  // The async calls first wait a turn, so that what `roots` throws is a rejection.
  const soon = <T>(work: () => Promise<T>): Promise<T> => Promise.resolve().then(work);
  return {
    posix: true,
    cwd: () => "/",
    tempDirectory: () => (inner.makeDirectorySync(roots.write("/tmp")), "/tmp"),
    user: () => inner.user(),

    stat: (path) => soon(() => inner.stat(roots.read(path))),
    realPath: (path) => soon(() => Promise.resolve(roots.virtual(roots.read(path)))),
    readDirectory: async (path) =>
      merge(path, await Promise.all(layers(path).map((real) => inner.readDirectory(real)))),
    readFile: (path) => soon(() => inner.readFile(roots.read(path))),
    open: (path, mode, permissions) =>
      soon(() => {
        if (mode === "wx" && inside(path)) throw systemError("EEXIST", "File exists");
        const real = mode === "r" ? roots.read(path) : roots.change(path, mode !== "w");
        return inner.open(real, mode, permissions);
      }),
    makeDirectory: (path, permissions) =>
      soon(() => inner.makeDirectory(roots.raise(path), permissions)),
    remove: (path, recursive) => soon(() => inner.remove(roots.own(path), recursive)),
    rename: (from, to) =>
      soon(() => {
        const real = roots.own(from);
        if (inner.lstatSync(real).isDirectory && layers(from).length > 1) {
          throw new InvalidError("filesystem", "A later root has it too, and is not written to.");
        }
        return inner.rename(real, roots.create(to, false));
      }),
    link: (from, to) =>
      soon(() => {
        if (inside(to)) throw systemError("EEXIST", "File exists");
        return inner.link(roots.own(from), roots.create(to, false));
      }),
    chown: (path, uid, gid) => soon(() => inner.chown(roots.change(path), uid, gid)),
    chmod: (path, permissions) => soon(() => inner.chmod(roots.change(path), permissions)),
    touch: (path, time) => soon(() => inner.touch(roots.change(path), time)),

    lstatSync: (path) => inner.lstatSync(roots.read(path, false)),
    realPathSync: (path) => roots.virtual(roots.read(path)),
    readDirectorySync: (path) =>
      merge(path, layers(path).map((real) => inner.readDirectorySync(real))),
    readFileSync: (path) => inner.readFileSync(roots.read(path)),
    appendSync: (path, permissions) => inner.appendSync(roots.change(path), permissions),
    makeDirectorySync: (path) => inner.makeDirectorySync(roots.raise(path)),
    chmodSync: (path, permissions) => inner.chmodSync(roots.change(path), permissions),
    removeDirectorySync: (path) => inner.removeDirectorySync(roots.own(path)),
    removeSync: (path) => inner.removeSync(roots.own(path)),
  };
}
