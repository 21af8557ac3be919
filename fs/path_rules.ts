import { InvalidError } from "../internal/errors.ts";
import { Prototype } from "../base/prototype.ts";
import { check } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { redirectedBackend } from "./_redirected_backend.ts";
import { type Backend, backends } from "../internal/platform/backend.ts";
import { backendOf, redirects, toPath } from "../internal/platform/host.ts";
import { slashed } from "../internal/platform/native_path.ts";
import { NATIVE, type PathStyle, POSIX } from "./_path_style.ts";

/** A path: a string, a `file:` URL, or a `Path` object. */
export type PathLike = string | URL | { readonly path: string };

const PATH = [
  "a string, a file: URL or a Path",
  (text: unknown) => typeof text === "string",
] as const;

/**
 * The methods of a `Filesystem` that work on the text of paths. This class is exported only as a
 * type, so create a `Filesystem` to use them.
 *
 * The methods are synchronous, do no I/O and need no permission. They throw an `InvalidError` for
 * an argument that is not a {@linkcode PathLike}.
 *
 * @example Convert between absolute and relative paths
 * ```ts
 * import { MemoryFilesystem } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const fs = new MemoryFilesystem();
 * assertEquals(fs.absolute("../img/a.png", "/site/css"), "/site/img/a.png");
 * assertEquals(fs.relative("/site/img/a.png", "/site"), "img/a.png");
 * ```
 */
export class PathRules extends Prototype {
  /** The name for the current directory: `.`. */
  readonly curdir = ".";
  /** The name for the parent directory: `..`. */
  readonly updir = "..";

  /** Creates an instance for the real filesystem. */
  constructor() {
    super();
    backends.set(this, undefined);
    const { definitiveRead, definitiveWrite } = PathRules.prototype;
    if (this.definitiveRead === definitiveRead && this.definitiveWrite === definitiveWrite) return;
    let redirected: Backend | undefined;
    redirects.set(
      this,
      (own) =>
        redirected ??= redirectedBackend(
          own,
          (path) => this.definitiveRead(path),
          (path) => this.definitiveWrite(path),
        ),
    );
  }

  /**
   * The character between the names of a path. It is `\` in the real filesystem of Windows, and
   * otherwise `/`.
   */
  get separator(): string {
    return this.#style.separator;
  }

  /** The path of the root directory, which is one separator. */
  get rootdir(): string {
    return this.separator;
  }

  /** Returns the absolute path of the working directory. */
  cwd(): string {
    return backendOf(this).cwd();
  }

  /** Returns whether `path` starts at the root. */
  isAbsolute(path: PathLike): boolean {
    return this.#style.isAbsolute(textOf(path));
  }

  /** Returns whether `path` does not start at the root. */
  isRelative(path: PathLike): boolean {
    return !this.isAbsolute(path);
  }

  /**
   * Splits `path` into its volume, its directory and its name. `"/srv/app.ts"` becomes
   * `["", "/srv", "app.ts"]`. The volume, such as `C:`, is empty except on Windows.
   */
  splitPath(path: PathLike): [volume: string, directory: string, name: string] {
    const { root, dir, base } = this.#style.parse(textOf(path) || ".");
    const volume = root.replace(/[/\\]$/, "");
    return [volume, dir.slice(volume.length), base];
  }

  /** Joins a volume, a directory and a name into one path. It reverses `splitPath`. */
  joinPath(volume: string, directory: string, name: string): string {
    return volume + this.joinDirectory([directory, name].filter(Boolean));
  }

  /**
   * Splits `path` into its names. If `path` starts at the root, the first name is empty:
   * `"/srv/app"` becomes `["", "srv", "app"]`.
   */
  splitDirectory(path: PathLike): string[] {
    return textOf(path).split(this.#style.separators).filter((name, index) =>
      name !== "" || index === 0
    );
  }

  /** Joins `parts` into one path. It removes `.` and doubled separators, and keeps `..`. */
  joinDirectory(...parts: (PathLike | readonly PathLike[])[]): string {
    const text = parts.flat().map(textOf).join(this.separator);
    if (text === "") return parts.flat().length > 0 ? this.rootdir : this.curdir;
    const { root } = this.#style.parse(text);
    const names = text.slice(root.length).split(this.#style.separators).filter((name) =>
      name !== "" && name !== "."
    );
    return root.replaceAll("/", this.separator) + names.join(this.separator) || this.curdir;
  }

  /**
   * Returns the path of `second` below `first`, even if `second` is absolute.
   *
   * @throws {InvalidError} If the two paths are on different Windows volumes.
   */
  mergePaths(first: PathLike, second: PathLike): string {
    const [[volume], [other]] = [this.splitPath(first), this.splitPath(second)];
    if (volume && other && volume.toLowerCase() !== other.toLowerCase()) {
      throw new InvalidError(
        "filesystem",
        `Cannot merge paths on the volumes ${quote(volume)} and ${quote(other)}.`,
      );
    }
    return (volume || other) +
      this.joinDirectory(
        [textOf(first).slice(volume.length), textOf(second).slice(other.length)].filter(Boolean),
      );
  }

  /** Returns `path` with `.` and `..` resolved. It looks only at the text, and not at links. */
  collapseDirectory(path: PathLike): string {
    return this.joinDirectory(this.#style.normalize(textOf(path) || "."));
  }

  /** Returns `path` with a separator at its end. */
  slashDirectory(path: PathLike): string {
    return slashed(textOf(path) || ".", this.separator);
  }

  /**
   * Returns the absolute form of `path`, with `.` and `..` resolved. A relative path starts at
   * `base`, which defaults to the working directory.
   */
  absolute(path: PathLike, base?: PathLike): string {
    const text = textOf(path);
    if (this.#style.isAbsolute(text)) return this.#style.resolve(text);
    return this.#style.resolve(base === undefined ? this.cwd() : this.absolute(base), text);
  }

  /** Returns the relative path from `base` to `path`. `base` defaults to the working directory. */
  relative(path: PathLike, base: PathLike = this.cwd()): string {
    return this.#style.relative(this.absolute(base), this.absolute(path)) || this.curdir;
  }

  /** Returns the path that a write to `path` really goes to. It calls `definitiveWrite`. */
  definitive(path: PathLike): string {
    return this.definitiveWrite(path);
  }

  /**
   * Returns the path that a read of `path` really comes from. By default, that is the absolute
   * path. Override this in a subclass to redirect all reading.
   */
  definitiveRead(path: PathLike): string {
    return this.absolute(path);
  }

  /**
   * Returns the path that a write to `path` really goes to. By default, that is the absolute path.
   * Override this in a subclass to redirect all writing.
   */
  definitiveWrite(path: PathLike): string {
    return this.absolute(path);
  }

  get #style(): PathStyle {
    return backends.get(this)?.posix ? POSIX : NATIVE;
  }
}

function textOf(path: PathLike): string {
  const text = typeof path === "string"
    ? path
    : path instanceof URL && path.protocol === "file:"
    ? toPath(path)
    : (path as { path?: string })?.path ?? path;
  check("filesystem", "A path", text, PATH);
  return text as string;
}
