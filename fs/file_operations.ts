import { InvalidError } from "../internal/errors.ts";
import { isObject } from "../internal/kinds.ts";
import { BOOLEAN, check, checkOptions, oneOf } from "../internal/options.ts";
import { cleanText, decodeText } from "../internal/text.ts";
import { type Backend, codeOf, systemError } from "../internal/platform/backend.ts";
import { backendOf } from "../internal/platform/host.ts";
import { withOpenFile } from "../internal/turns.ts";
import { using } from "../internal/using.ts";
import { writeAtomically } from "./atomic.ts";
import { attempt, bytesOf, isSame, modeOfCopy, pump, rawFiles, statIfAny, toHandle } from "./io.ts";
import { MODE, warnIfDecimal } from "./mode.ts";
import { toStat } from "./_stat.ts";
import { type PathLike, PathRules } from "./path_rules.ts";
import type { CopyOptions, FileHandle, FileInfo, OpenMode, Stat, WriteOptions } from "./types.ts";

/**
 * The methods of a `Filesystem` that read and write. This class is exported only as a type, so
 * create a `Filesystem` to use them.
 *
 * On the real filesystem, reading needs `--allow-read`, and changing needs `--allow-write`.
 *
 * A missing path causes a `NotFoundError`. An empty string as a path causes an `InvalidError`. Any
 * other failure causes an `Exception` whose `cause` is the system's error.
 *
 * @example Write, copy and delete a file
 * ```ts
 * import { MemoryFilesystem } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const fs = new MemoryFilesystem();
 * await fs.writeFile("a.txt", "Hi");
 * await fs.copyFile("a.txt", "b.txt");
 * await fs.deleteFile("a.txt");
 * assertEquals(await fs.readDirectory("/"), ["b.txt"]);
 * ```
 */
export class FileOperations extends PathRules {
  /**
   * Resolves to whether anything exists at `path`. A link counts only if its target exists. On the
   * real filesystem, it needs `--allow-read`.
   *
   * @throws {Exception} If the system reports a failure, or a permission is missing.
   */
  async pathExists(path: PathLike): Promise<boolean> {
    return await this.#info(path) !== undefined;
  }

  /**
   * Resolves to whether `path` is a file, or a link to a file. On the real filesystem, it needs
   * `--allow-read`.
   *
   * @throws {Exception} If the system reports a failure, or a permission is missing.
   */
  async fileExists(path: PathLike): Promise<boolean> {
    return (await this.#info(path))?.isFile ?? false;
  }

  /**
   * Resolves to whether `path` is a directory, or a link to a directory. On the real filesystem, it
   * needs `--allow-read`.
   *
   * @throws {Exception} If the system reports a failure, or a permission is missing.
   */
  async directoryExists(path: PathLike): Promise<boolean> {
    return (await this.#info(path))?.isDirectory ?? false;
  }

  /**
   * Resolves to the size, mode, times and other details of `path`. Links are followed. On the real
   * filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If `path` does not exist.
   */
  statPath(path: PathLike): Promise<Stat> {
    return this.#do(
      "stat",
      path,
      async (backend, path) => toStat(await backend.stat(path), backend),
    );
  }

  /**
   * Resolves to the absolute path, with every symbolic link replaced by its target. On the real
   * filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If `path` does not exist.
   */
  realPath(path: PathLike): Promise<string> {
    return this.#do("resolve", path, (backend, path) => backend.realPath(path));
  }

  /**
   * Sets the permissions of `path` to `mode`, an octal number such as `0o644`. On the real
   * filesystem, it needs `--allow-write`.
   *
   * @throws {NotFoundError} If `path` does not exist.
   * @throws {InvalidError} If `mode` is not a number from 0 to `0o7777`.
   */
  chmodPath(path: PathLike, mode: number): Promise<void> {
    return this.#do("change the mode of", path, (backend, path) => {
      check("filesystem", "The mode", mode, MODE);
      warnIfDecimal(mode);
      return backend.chmod(path, mode);
    });
  }

  /**
   * Creates an empty file, and resolves to `true`. If the file exists, it is left unchanged and the
   * result is `false`. On the real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If the parent directory does not exist.
   */
  createFile(path: PathLike): Promise<boolean> {
    return this.#inTurn("create", path, async (backend, path) => {
      try {
        await (await backend.open(path, "wx")).close();
        return true;
      } catch (error) {
        if (codeOf(error) === "EEXIST" && (await backend.stat(path)).isFile) return false;
        throw error;
      }
    });
  }

  /**
   * Sets the times of a file to now. If the file does not exist, it creates an empty one. On the
   * real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If the parent directory does not exist.
   */
  async touchFile(path: PathLike): Promise<void> {
    if (!await this.createFile(path)) {
      await this.#do("touch", path, (backend, path) => backend.touch(path, new Date()));
    }
  }

  /**
   * Deletes a file. For a link, it deletes the link and not the target. On the real filesystem, it
   * needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If `path` does not exist.
   * @throws {Exception} If `path` is a directory.
   */
  deleteFile(path: PathLike): Promise<void> {
    return this.#do("delete", path, (backend, path) => {
      if (backend.lstatSync(path).isDirectory) throw systemError("EISDIR", "It is a directory");
      return backend.remove(path, false);
    });
  }

  /**
   * Opens a file, and resolves to its handle. Close the handle, or hold it with `await using`.
   *
   * On the real filesystem, the mode `"r"` needs `--allow-read`. `"r+"` needs `--allow-read` and
   * `--allow-write`. The other modes need `--allow-write`.
   *
   * @param path The file to open.
   * @param mode `"r"` reads, and is the default. `"r+"` reads and writes. `"w"` empties or creates
   * the file. `"a"` appends. `"wx"` creates a file that must not exist yet.
   * @param permissions The permissions of the file if this call creates it, such as `0o600`.
   * @throws {NotFoundError} If the file to read, or the parent directory, does not exist.
   * @throws {Exception} If the mode is `"wx"` and the file exists.
   */
  openFile(path: PathLike, mode: OpenMode = "r", permissions?: number): Promise<FileHandle> {
    return this.#do("open", path, async (backend, path) => {
      check("filesystem", "The mode", mode, oneOf("r", "r+", "w", "a", "wx"));
      warnIfDecimal(permissions);
      return toHandle(await backend.open(path, mode, permissions));
    });
  }

  /**
   * Reads a file as text. On the real filesystem, it needs `--allow-read`.
   *
   * The file must be UTF-8, or UTF-16 with a byte-order mark. The mark is removed. CRLF becomes
   * `\n`, unless you set `keepLineEnds`.
   *
   * @example Read a file
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "a.txt": "Hi" } });
   * assertEquals(await fs.readFile("a.txt"), "Hi");
   * ```
   *
   * @throws {NotFoundError} If the file does not exist.
   * @throws {InvalidError} If the bytes are not valid text. The message names the line.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  readFile(path: PathLike, options: { keepLineEnds?: boolean } = {}): Promise<string> {
    return this.#inTurn("read", path, async (backend, path) => {
      checkOptions("filesystem", options, { keepLineEnds: BOOLEAN });
      return (options.keepLineEnds ? decodeText : cleanText)(
        await backend.readFile(path),
        "filesystem",
      );
    });
  }

  /**
   * Reads the bytes of a file, unchanged. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the file does not exist.
   */
  readBytes(path: PathLike): Promise<Uint8Array> {
    return this.#inTurn("read", path, (backend, path) => backend.readFile(path));
  }

  /**
   * Replaces the content of a file, or creates the file. A string is written as UTF-8.
   *
   * On the real filesystem, it needs `--allow-write`. With the option `atomic`, it also needs
   * `--allow-read`.
   *
   * @example Write a file into a new directory
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem();
   * await fs.writeFile("notes/a.txt", "Hi", { mkdir: true });
   * assertEquals(await fs.readFile("notes/a.txt"), "Hi");
   * ```
   *
   * @throws {NotFoundError} If the parent directory does not exist and `mkdir` is not set.
   * @throws {InvalidError} If `data` is not text or bytes, or an option is not valid.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  writeFile(path: PathLike, data: string | Uint8Array, options: WriteOptions = {}): Promise<void> {
    return this.#inTurn("write", path, async (backend, path) => {
      checkOptions("filesystem", options, { mkdir: BOOLEAN, mode: MODE, atomic: BOOLEAN });
      warnIfDecimal(options.mode);
      const bytes = bytesOf(data);
      const directory = this.absolute("..", path);
      if (options.mkdir) await backend.makeDirectory(directory);
      if (options.atomic) {
        return void await writeAtomically(backend, path, (file) => file.write(bytes), {
          mode: options.mode,
        });
      }
      await using(toHandle(await backend.open(path, "w", options.mode)), async (file) => {
        if (options.mode !== undefined) await backend.chmod(path, options.mode);
        await file.write(bytes);
      });
    });
  }

  /**
   * Adds `data` to the end of a file, and creates the file if it does not exist. On the real
   * filesystem, it needs `--allow-write`.
   *
   * @throws {NotFoundError} If the parent directory does not exist.
   */
  appendFile(path: PathLike, data: string | Uint8Array): Promise<void> {
    return this.#inTurn("append to", path, async (backend, path) => {
      const bytes = bytesOf(data);
      await using(toHandle(await backend.open(path, "a")), (file) => file.write(bytes));
    });
  }

  /**
   * Copies a file. `from` and `to` may each be a path, an open file, or a `File` of another
   * filesystem. On the real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * If `to` exists, the copy writes into that file, as `cp` does. So it follows a link, and it
   * fails on a read-only file.
   *
   * @throws {NotFoundError} If `from` does not exist, or the parent of `to` does not exist and
   * `mkdir` is not set.
   * @throws {InvalidError} If `from` and `to` are the same file.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  async copyFile(
    from: PathLike | FileHandle,
    to: PathLike | FileHandle,
    options: CopyOptions = {},
  ): Promise<void> {
    const [source, target] = [homeOf(from, this), homeOf(to, this)];
    const info = isHandle(from)
      ? await rawFiles.get(from)?.stat()
      : await source.#regularFile("copy", from);
    if (!isHandle(to)) await target.#prepare(to, options);
    const copy = async (reader: FileHandle): Promise<void> => {
      if (!isHandle(to)) return await target.#copyTo(to, reader, info, options.fileMode);
      refuseSame(await rawFiles.get(to)?.stat(), info);
      await pump(reader, to);
    };
    await withOpenFile(async () =>
      isHandle(from) ? copy(from) : using(await source.openFile(from), copy)
    );
  }

  /**
   * Moves a file, and keeps its modification time. A file at `to` is replaced. `to` may be on
   * another device, or be a `File` of another filesystem. On the real filesystem, it needs
   * `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If `from` does not exist, or the parent of `to` does not exist and
   * `mkdir` is not set.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  async moveFile(from: PathLike, to: PathLike, options: CopyOptions = {}): Promise<void> {
    const [source, target] = [homeOf(from, this), homeOf(to, this)];
    const moved = await source.#regularFile("move", from);
    await target.#prepare(to, options);
    const isLink = await source.#do(
      "move",
      from,
      (backend, path) => !backend.lstatSync(path).isFile,
    );
    if (
      backendOf(source) !== backendOf(target) ||
      (isLink && source.absolute(from) !== target.absolute(to))
    ) {
      await target.#do(
        "move to",
        to,
        async (backend, path) => refuseSame(await statIfAny(backend, path), moved),
      );
    }
    const renamed = backendOf(source) === backendOf(target) &&
      await source.#do(
        "move",
        from,
        (backend, path) =>
          backend.rename(path, target.absolute(to)).then(
            () => true,
            (error) => codeOf(error) === "EXDEV" ? false : Promise.reject(error),
          ),
      );
    if (!renamed) {
      await target.#inTurn("move to", to, async (backend, path) => {
        const fill = async (file: FileHandle) =>
          using(await source.openFile(from), (reader) => pump(reader, file));
        await writeAtomically(backend, path, fill, {
          mode: options.fileMode,
          moved,
        });
      });
      await source.deleteFile(from);
    } else if (options.fileMode !== undefined) await target.chmodPath(to, options.fileMode);
  }

  /**
   * Creates a directory and its missing parents. It does nothing if the directory exists.
   * `options.mode` sets the permissions of the new directories. On the real filesystem, it needs
   * `--allow-write`.
   *
   * @throws {Exception} If a file is at `path`.
   */
  createDirectory(path: PathLike, options: { mode?: number } = {}): Promise<void> {
    return this.#do("create", path, async (backend, path) => {
      checkOptions("filesystem", options, { mode: MODE });
      warnIfDecimal(options.mode);
      await backend.makeDirectory(path, options.mode);
    });
  }

  /**
   * Deletes a directory and everything in it. Links inside it are deleted, not followed. On the
   * real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If `path` does not exist.
   * @throws {InvalidError} If `path` is not a directory.
   * @throws {Exception} If it contains a read-only directory that is not empty, unless the user is
   * root.
   */
  deleteDirectory(path: PathLike): Promise<void> {
    return this.#do("delete", path, async (backend, absolute) => {
      if (!(await backend.stat(absolute)).isDirectory) {
        throw new InvalidError("filesystem", "It is not a directory.");
      }
      await backend.remove(absolute, true);
    });
  }

  /**
   * Resolves to the sorted names in a directory. If `all` is `true`, the list starts with `.` and
   * `..`. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   */
  readDirectory(path: PathLike, all: boolean = false): Promise<string[]> {
    return this.#do("list", path, async (backend, path) => {
      const names = (await backend.readDirectory(path)).map(({ name }) => name).sort();
      return all ? [this.curdir, this.updir, ...names] : names;
    });
  }

  /**
   * Yields the sorted names in a directory, for use with `for await`. On the real filesystem, it
   * needs `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   */
  async *openDirectory(path: PathLike): AsyncGenerator<string, void> {
    yield* await this.readDirectory(path);
  }

  async #do<T>(
    action: string,
    path: PathLike,
    work: (backend: Backend, path: string) => T,
  ): Promise<Awaited<T>> {
    // An empty string is most often a variable that was not set, and would mean the working directory.
    if (path === "") throw new InvalidError("filesystem", `Cannot ${action} an empty path.`);
    const absolute = this.absolute(path);
    return await attempt(action, absolute, () => work(backendOf(this), absolute));
  }

  /** Like `#do`, for work that holds a file open. It waits if too many files are open already. */
  #inTurn<T>(
    action: string,
    path: PathLike,
    work: (backend: Backend, path: string) => Promise<T>,
  ): Promise<T> {
    return this.#do(action, path, (backend, path) => withOpenFile(() => work(backend, path)));
  }

  #copyTo(
    to: PathLike,
    reader: FileHandle,
    info: FileInfo | undefined,
    fileMode: number | undefined,
  ): Promise<void> {
    return this.#do("copy to", to, async (backend, path) => {
      const there = await statIfAny(backend, path);
      refuseSame(there, info);
      const mode = fileMode ?? modeOfCopy(info, there);
      await using(toHandle(await backend.open(path, "w", mode)), async (writer) => {
        if (mode !== undefined && (there?.isFile ?? true)) await backend.chmod(path, mode);
        await pump(reader, writer);
      });
    });
  }

  #info(path: PathLike): Promise<FileInfo | undefined> {
    return this.#do("stat", path, statIfAny);
  }

  #regularFile(action: string, path: PathLike): Promise<FileInfo> {
    return this.#do(action, path, async (backend, path) => {
      const info = await backend.stat(path);
      if (info.isDirectory) throw systemError("EISDIR", "It is a directory");
      return info;
    });
  }

  async #prepare(to: PathLike, options: CopyOptions): Promise<void> {
    checkOptions("filesystem", options, { mkdir: BOOLEAN, dirMode: MODE, fileMode: MODE });
    warnIfDecimal(options.fileMode);
    if (options.mkdir) {
      await this.createDirectory(this.absolute("..", to), { mode: options.dirMode });
    }
  }
}

/** Returns the filesystem of `path` if that is a `Path` object, and otherwise `usual`. */
export function homeOf(path: unknown, usual: FileOperations): FileOperations {
  return isObject(path) && path.filesystem instanceof FileOperations ? path.filesystem : usual;
}

function isHandle(value: unknown): value is FileHandle {
  return isObject(value) && Symbol.asyncDispose in value;
}

/**
 * Throws if both are the same file. Opening the target would empty the source before it is read.
 */
function refuseSame(target: FileInfo | undefined, source: FileInfo | undefined): void {
  if (target?.isFile && isSame(target, source)) {
    throw new InvalidError("filesystem", "It is the file that is being copied or moved.");
  }
}
