import { InvalidError } from "../internal/errors.ts";
import { ANY, checkOptions } from "../internal/options.ts";
import { backends } from "../internal/platform/backend.ts";
import { backendOf, redirects } from "../internal/platform/host.ts";
import { Roots } from "./_roots.ts";
import { virtualBackend } from "./_virtual_backend.ts";
import { Filesystem } from "./filesystem.ts";
import type { PathLike } from "./path_rules.ts";

/** Options for a {@linkcode VirtualFilesystem}. */
export interface VirtualFilesystemOptions {
  /**
   * The directory that becomes `/`. With several directories, an earlier one hides the same paths
   * in a later one.
   */
  root: PathLike | readonly PathLike[];
  /** The filesystem that holds the roots. Default: the real filesystem. */
  filesystem?: Filesystem;
}

/**
 * A {@linkcode Filesystem} that shows one or more directories, called roots, as `/`. Use it to
 * override a theme's files, or to keep an untrusted path inside a directory.
 *
 * On the real filesystem, every operation needs `--allow-read` for the roots. Changing a file also
 * needs `--allow-write` for the first root.
 *
 * - It reads from the first root that has the path. A listing merges all roots.
 * - It writes only to the first root. Before it appends to, touches or chmods a file of a later
 *   root, it copies that file and its mode to the first root.
 * - Deleting or moving a file of a later root throws an `InvalidError`. So does moving a directory
 *   that a later root also has.
 * - `..` stops at `/`. A link that leads outside the roots, or to nothing, is not listed. Using
 *   such a link throws an `InvalidError`.
 *
 * Links are checked with blocking calls just before each use. So this class cannot stop another
 * process that replaces a link between the check and the use.
 *
 * @example Override the files of one directory with another
 * ```ts
 * import { MemoryFilesystem, VirtualFilesystem } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const filesystem = new MemoryFilesystem({
 *   files: { "mine/logo": "my logo", "theme/logo": "their logo", "theme/font": "their font" },
 * });
 * const site = new VirtualFilesystem({ root: ["/mine", "/theme"], filesystem });
 *
 * assertEquals(await site.readFile("/logo"), "my logo");
 * assertEquals(await site.readFile("/font"), "their font");
 * ```
 */
export class VirtualFilesystem extends Filesystem {
  #roots: Roots;

  /**
   * Creates the filesystem. The roots need not exist yet.
   *
   * @throws {InvalidError} If `root` is missing or empty, or an option is not valid.
   */
  constructor(options: VirtualFilesystemOptions) {
    super();
    checkOptions("filesystem", options, {
      root: ANY,
      filesystem: ["a Filesystem", (value) => value instanceof Filesystem],
    });
    const { root = [], filesystem = Filesystem.shared() } = options;
    const roots = [root].flat();
    if (roots.length === 0 || roots.includes("")) {
      throw new InvalidError("filesystem", 'A virtual filesystem needs a "root".');
    }
    this.#roots = new Roots(backendOf(filesystem), roots.map((root) => filesystem.absolute(root)));
    backends.set(this, virtualBackend(this.#roots));
    // The virtual backend maps and checks paths itself, so the two overrides below must not
    // redirect I/O.
    redirects.delete(this);
  }

  /** The absolute paths of the roots, in order. */
  get roots(): string[] {
    return [...this.#roots.roots];
  }

  /**
   * Returns the real path in the first root that has `path`. If no root has it, this returns where
   * it would be written. It only reports: overriding it does not redirect I/O. On the real
   * filesystem, it needs `--allow-read`.
   *
   * @throws {InvalidError} If a link on the way leads outside the roots, or to nothing.
   */
  override definitiveRead(path: PathLike): string {
    return this.#roots.find(this.absolute(path)) ?? this.definitiveWrite(path);
  }

  /**
   * Returns the real path of `path` in the first root. It does no I/O, and does not check links. It
   * only reports: overriding it does not redirect I/O.
   */
  override definitiveWrite(path: PathLike): string {
    return this.#roots.join(this.#roots.roots[0]!, this.absolute(path));
  }
}
