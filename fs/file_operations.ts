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
 * The half of a `Filesystem` that reads and writes. On Deno it needs `--allow-read`, and
 * `--allow-write` to change anything.
 *
 * A path that is not there is a `NotFoundError`. Any other failure is an `Exception` whose `cause`
 * is the system's error.
 */
export class FileOperations extends PathRules {
  /** Whether there is anything at the path. */
  async pathExists(path: PathLike): Promise<boolean> {
    return await this.#info(path) !== undefined;
  }

  /** Whether there is a file at the path. */
  async fileExists(path: PathLike): Promise<boolean> {
    return (await this.#info(path))?.isFile ?? false;
  }

  /** Whether there is a directory at the path. */
  async directoryExists(path: PathLike): Promise<boolean> {
    return (await this.#info(path))?.isDirectory ?? false;
  }

  /** What the system records about the path. Links are followed. */
  statPath(path: PathLike): Promise<Stat> {
    return this.#do(
      "stat",
      path,
      async (backend, path) => toStat(await backend.stat(path), backend),
    );
  }

  /** The absolute path with every link resolved. */
  realPath(path: PathLike): Promise<string> {
    return this.#do("resolve", path, (backend, path) => backend.realPath(path));
  }

  /** Sets the permission bits. */
  chmodPath(path: PathLike, mode: number): Promise<void> {
    return this.#do("change the mode of", path, (backend, path) => {
      check("filesystem", "The mode", mode, MODE);
      warnIfDecimal(mode);
      return backend.chmod(path, mode);
    });
  }

  /** Makes an empty file unless there is one, and says whether it did. */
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

  /** Makes an empty file, or sets the times of the one that is there to now. */
  async touchFile(path: PathLike): Promise<void> {
    if (!await this.createFile(path)) {
      await this.#do("touch", path, (backend, path) => backend.touch(path, new Date()));
    }
  }

  /** Deletes a file or a link. */
  deleteFile(path: PathLike): Promise<void> {
    return this.#do("delete", path, (backend, path) => {
      if (backend.lstatSync(path).isDirectory) throw systemError("EISDIR", "It is a directory");
      return backend.remove(path, false);
    });
  }

  /** Opens a file. `permissions` are those of a file that this creates. */
  openFile(path: PathLike, mode: OpenMode = "r", permissions?: number): Promise<FileHandle> {
    return this.#do("open", path, async (backend, path) => {
      check("filesystem", "The mode", mode, oneOf("r", "r+", "w", "a", "wx"));
      warnIfDecimal(permissions);
      return toHandle(await backend.open(path, mode, permissions));
    });
  }

  /**
   * Reads text in UTF-8, or in UTF-16 with a byte-order mark. The mark is dropped and CRLF becomes
   * `\n`, unless `keepLineEnds` is set. Bytes that are not valid are an `InvalidError`.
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

  /** Reads a file exactly as it is. */
  readBytes(path: PathLike): Promise<Uint8Array> {
    return this.#inTurn("read", path, (backend, path) => backend.readFile(path));
  }

  /** Replaces a file's content. A string is written as UTF-8. */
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

  /** Adds to the end of a file, which is made if need be. */
  appendFile(path: PathLike, data: string | Uint8Array): Promise<void> {
    return this.#inTurn("append to", path, async (backend, path) => {
      const bytes = bytesOf(data);
      await using(toHandle(await backend.open(path, "a")), (file) => file.write(bytes));
    });
  }

  /** Copies a file. Either end may be an open file, or a `File` of another filesystem. */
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

  /** Moves a file, to another device or filesystem too. */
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

  /** Makes a directory and those that lead to it. One that is there already is no error. */
  createDirectory(path: PathLike, options: { mode?: number } = {}): Promise<void> {
    return this.#do("create", path, async (backend, path) => {
      checkOptions("filesystem", options, { mode: MODE });
      warnIfDecimal(options.mode);
      await backend.makeDirectory(path, options.mode);
    });
  }

  /** Deletes a directory and all that it holds. Links in it are not followed. */
  deleteDirectory(path: PathLike): Promise<void> {
    return this.#do("delete", path, async (backend, absolute) => {
      if (!(await backend.stat(absolute)).isDirectory) {
        throw new InvalidError("filesystem", "It is not a directory.");
      }
      await backend.remove(absolute, true);
    });
  }

  /** The sorted names in a directory. `all` adds `.` and `..`. */
  readDirectory(path: PathLike, all: boolean = false): Promise<string[]> {
    return this.#do("list", path, async (backend, path) => {
      const names = (await backend.readDirectory(path)).map(({ name }) => name).sort();
      return all ? [this.curdir, this.updir, ...names] : names;
    });
  }

  /** The names in a directory, for `for await`. */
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

  /** For work that has a file open, of which only so much may go on at once. */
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

/** The filesystem that a path names as its own, or else `usual`. */
export function homeOf(path: unknown, usual: FileOperations): FileOperations {
  return isObject(path) && path.filesystem instanceof FileOperations ? path.filesystem : usual;
}

function isHandle(value: unknown): value is FileHandle {
  return isObject(value) && Symbol.asyncDispose in value;
}

/** Writing to it would destroy it before it was read. */
function refuseSame(target: FileInfo | undefined, source: FileInfo | undefined): void {
  if (target?.isFile && isSame(target, source)) {
    throw new InvalidError("filesystem", "It is the file that is being copied or moved.");
  }
}
