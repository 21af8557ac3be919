import { backendOf } from "../internal/platform/host.ts";
import { attempt, statIfAny } from "./io.ts";
import { FileOperations } from "./file_operations.ts";
import {
  classFor,
  Directory,
  File,
  Path,
  type PathParts,
  type VisitorLike,
  visitorOf,
} from "./path.ts";
import type { PathLike } from "./path_rules.ts";
import type { Visit, Visitor } from "./visitor.ts";

/**
 * The real filesystem of this machine. `Filesystem.shared()` returns the instance that `file()`,
 * `dir()` and `path()` use.
 *
 * Its own methods return `Path`, `File` and `Directory` objects. It inherits two more groups:
 *
 * - {@linkcode PathRules} has synchronous methods for the text of paths, such as `absolute` and
 *   `relative`. They need no permission.
 * - {@linkcode FileOperations} has async methods for I/O, such as `readFile`, `writeFile` and
 *   `copyFile`. Reading needs `--allow-read`, and changing needs `--allow-write`.
 *
 * To redirect all I/O to other paths, override `definitiveRead` and `definitiveWrite` in a
 * subclass.
 *
 * @example Write and read by path
 * ```ts
 * import { Filesystem } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const fs = Filesystem.shared();
 * const note = fs.tempFile();
 *
 * await fs.writeFile(note, "Hello");
 * assertEquals(await fs.readFile(note), "Hello");
 * await fs.deleteFile(note);
 * ```
 */
export class Filesystem extends FileOperations {
  /** The root directory. */
  get root(): Directory {
    return this.directory(this.rootdir);
  }

  /**
   * Joins `parts`, and returns a {@linkcode Path} in this filesystem. It does no I/O.
   *
   * @throws {InvalidError} If the path is an empty string.
   */
  path(...parts: PathParts): Path {
    return new Path(parts.flat(), this);
  }

  /**
   * Joins `parts`, and returns a {@linkcode File} in this filesystem. The file need not exist.
   *
   * @throws {InvalidError} If the path is an empty string.
   */
  file(...parts: PathParts): File {
    return new File(parts.flat(), this);
  }

  /**
   * Joins `parts`, and returns a {@linkcode Directory} in this filesystem. The directory need not
   * exist. With no argument, it returns the working directory.
   *
   * @throws {InvalidError} If the path is an empty string.
   */
  directory(...parts: PathParts): Directory {
    return new Directory(parts.length === 0 ? this.cwd() : parts.flat(), this);
  }

  /**
   * Lists the directory at `path`, as {@linkcode Directory.prototype.children} does. On the real
   * filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   */
  directoryChildren(path: PathLike, all?: boolean): Promise<Path[]> {
    return this.directory(path).children(all);
  }

  /**
   * Looks at what is at `path`, and resolves to a `File` or a `Directory`. If `path` is neither, or
   * does not exist, the result is a plain `Path`. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {Exception} If the system reports a failure, or a permission is missing.
   */
  async directoryChild(path: PathLike): Promise<Path> {
    const absolute = this.absolute(path);
    return new (classFor(
      await attempt("stat", absolute, () => statIfAny(backendOf(this), absolute)),
    ))(path, this);
  }

  /**
   * Returns the system's directory for temporary files. With `parts`, it returns that path below
   * it. It does not create the directory.
   *
   * On the real filesystem, it needs `--allow-env=TMPDIR`, or `--allow-env=TEMP` on Windows.
   * Without that, it throws Deno's `NotCapable` error.
   */
  tempDirectory(...parts: PathParts): Directory {
    return this.directory(backendOf(this).tempDirectory(), ...parts);
  }

  /**
   * Returns a file in the system's directory for temporary files. The default `name` is random. It
   * does not create the file, and nothing deletes the file for you.
   *
   * On the real filesystem, it needs `--allow-env=TMPDIR`, or `--allow-env=TEMP` on Windows.
   * Without that, it throws Deno's `NotCapable` error.
   */
  tempFile(name: string = `${crypto.randomUUID()}.tmp`): File {
    return this.tempDirectory().file(name);
  }

  /**
   * Creates a {@linkcode Visitor} from `options`. If `options` is already a visitor, it returns
   * that.
   *
   * @throws {InvalidError} If an option is unknown or not valid.
   */
  visitor(options?: VisitorLike): Visitor<Path> {
    return visitorOf(options);
  }

  /**
   * Walks the contents of the root directory, as {@linkcode Directory.prototype.visit} does. On the
   * real filesystem, it needs `--allow-read`.
   */
  visit(visitor?: VisitorLike): Visit<Path> {
    return this.root.visit(visitor);
  }

  /**
   * Walks the root directory, and applies the visitor's rules to the root too. See
   * {@linkcode Path.prototype.accept}. On the real filesystem, it needs `--allow-read`.
   */
  accept(visitor?: VisitorLike): Visit<Path> {
    return this.root.accept(visitor);
  }

  /**
   * Walks the contents of the root directory, and resolves to an array of the entries found. See
   * {@linkcode Directory.prototype.visit}. On the real filesystem, it needs `--allow-read`.
   */
  collect(visitor?: VisitorLike): Promise<Path[]> {
    return this.root.collect(visitor);
  }
}
