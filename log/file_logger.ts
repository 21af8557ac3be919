import type { LogLike } from "../base/log_like.ts";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { BOOLEAN, checkOptions, FUNCTION, integer, LOCATION, TEXT } from "../internal/options.ts";
import { escapeControls, messageOf, quote } from "../internal/quote.ts";
import type { FileOperations } from "../fs/file_operations.ts";
import { type Backend, backends } from "../internal/platform/backend.ts";
import { backendOf, host, toPath } from "../internal/platform/host.ts";
import { dirname, resolve } from "../internal/platform/native_path.ts";
import type { LogLevel } from "./level.ts";
import { Logger, type LoggerOptions } from "./logger.ts";
import { zoneNamed } from "./_clock.ts";
import { printsToConsole } from "./_console.ts";
import { FileSink } from "./_file_sink.ts";
import { filenameCodes, warnOfCodes } from "./_filename_format.ts";
import { MODE, modeBits } from "./_mode.ts";
import { extensionOf, partPath } from "./_parts.ts";
import { otherLogs, Pruner } from "./_prune.ts";
import { LOGGER_RULES } from "./_rules.ts";
import { timeFormatter } from "./_time_codes.ts";

/**
 * Options for a {@linkcode FileLogger}. Set either `filename` or `filenameFormat`, not both. All
 * the {@linkcode LoggerOptions} work too.
 */
export interface FileLoggerOptions extends LoggerOptions {
  /**
   * The file to append to. A relative path is resolved against the working directory when the
   * logger is created. Missing folders are created.
   *
   * This name is never expanded. If it contains `<DATE>` or `%Y`, the logger prints a warning,
   * because you probably meant `filenameFormat`.
   */
  filename?: string | URL;
  /**
   * A file name that changes with the time, such as `logs/app-<DATE>.log`. Each line goes to the
   * file for its own time.
   *
   * The name may contain `<DATE>`, `<TIME>`, `<YEAR>`, `<MONTH>`, `<DAY>`, `<HOURS>`, `<MINUTES>`
   * and `<SECONDS>`. It may also contain the codes of `strftime`, except `%N`.
   */
  filenameFormat?: string;
  /**
   * If `true`, the file stays open between writes, which is faster. If the file is moved or
   * deleted, the logger opens it again within a second. Default: `false`.
   */
  keepOpen?: boolean;
  /**
   * The `Filesystem` to write to, such as a `MemoryFilesystem` in a test. Default: the real
   * filesystem.
   */
  filesystem?: FileOperations;
  /**
   * How many bytes to collect before writing them. With the default, 0, each line is in the file
   * when the log call returns.
   *
   * The buffer is written when it is full, and at the latest after a second. It is also written:
   *
   * - For each `error` or `fatal` line.
   * - Before the logger changes to another file.
   * - By `flush`, `release` and `close`.
   * - When the process exits or crashes.
   *
   * If a signal kills the process, the buffered lines are lost.
   */
  buffer?: number;
  /**
   * How many log files to keep, including the current file. Each part from `maxSize` counts as a
   * file. This option needs `filenameFormat` or `maxSize`, and the permission `--allow-read`. By
   * default, no file is deleted.
   *
   * The logger deletes the oldest files when it writes the first line of a file. It deletes only
   * regular files whose names this format could have produced, including those of earlier runs. It
   * also deletes dated folders that become empty. If the name has a year, a file's age comes from
   * its name. Otherwise it comes from the last write.
   *
   * A logger that keeps 20 or more files does not list the folder for every new part. It lists the
   * folder about once in `maxFiles / 20` parts, so a new part costs the same however many files are
   * kept. If another program adds or removes a file, the logger may notice that many parts later.
   */
  maxFiles?: number;
  /**
   * The most bytes in one file. When `app.log` is full, the logger continues in the part
   * `app.1.log`, then in `app.2.log`. No file is renamed. By default, there is no limit.
   *
   * A line is never split, so a line that is longer than `maxSize` has a part to itself. If several
   * processes share the file, a part can exceed the limit by one write from each other process.
   *
   * The logger recognises a part only by its name. If another logger writes to `app.1.log`, this
   * logger appends to that file too, and `maxFiles` may delete it. Name the other file `app-1.log`
   * instead.
   */
  maxSize?: number;
  /**
   * The permissions of the files that the logger creates, whatever the umask is. A file that
   * already has lines keeps its own permissions.
   *
   * Write an octal number such as `0o600`, or a string such as `"0600"`, `"0o600"` or `"600"`. A
   * string works in a hub file of any format. A decimal number that looks like a mode, such as
   * `600` or `440`, is refused.
   *
   * By default, a new file copies the permissions of the previous log file, even after a restart.
   * That needs `--allow-read` and read access to the folder. The owner can always write to such a
   * file, and users outside its group never can.
   */
  mode?: number | string;
  /**
   * Called when the logger cannot write, or cannot delete old files. It receives the error and the
   * lines that were not written.
   *
   * By default, the logger prints the error once to standard error. It also prints the lost lines
   * there, unless `also` has already put them on the console.
   */
  onError?: (error: Exception, lines: string[]) => void;
}

/**
 * Logs to a file. It can start a new file by date or by size, and delete old files. It has all the
 * methods of {@linkcode Logger}, such as `info` and `child`.
 *
 * It needs `--allow-write` for the folder. It also needs `--allow-read` for the option `maxFiles`,
 * and to copy the permissions of an earlier file. A failed write does not throw. It goes to the
 * option `onError`.
 *
 * Every write appends whole lines, so several processes can share one file on a local disk. If a
 * killed process or a full disk left half a line at the end of the file, the next logger starts on
 * a new line. It can detect that only if it may read the file.
 *
 * Close the logger when you are done, or hold it with `using`. On Deno 2.5, a test fails if it does
 * not close a logger that has `keepOpen` or `buffer`.
 *
 * @example Write one file for each day, and keep two weeks
 * ```ts
 * import { FileLogger } from "@x/factory/log";
 * import { assertStringIncludes } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * {
 *   using log = new FileLogger({ filenameFormat: `${folder}/app-<DATE>.log`, maxFiles: 14 });
 *   log.info("started");
 *   assertStringIncludes(await Deno.readTextFile(log.expandFilename()), "[info] started");
 * }
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export class FileLogger extends Logger implements Disposable {
  #backend: Backend;
  #sink: FileSink;
  #name: (time: number) => string;
  #pathFormat: string;
  #path: (time: number) => string;
  #absolute: (path: string) => string;
  #current = "";
  #second = NaN;
  #onError: FileLoggerOptions["onError"];
  #reporting = false;
  #lastReport = "";
  #also: LogLike[];
  #isBuffered: boolean;
  /**
   * Whether `also` has printed every unwritten line to the console, so that a failure need not
   * print them again.
   */
  #isOnConsole = true;

  /**
   * Creates a logger. It does not touch any file until it logs its first line.
   *
   * @throws {InvalidError} If an option is unknown or not valid, or you set both or neither of
   * `filename` and `filenameFormat`. Also if `maxFiles` is set without `filenameFormat` or
   * `maxSize`.
   */
  constructor(options: FileLoggerOptions) {
    checkOptions("log", options, {
      ...LOGGER_RULES,
      filename: LOCATION,
      filenameFormat: TEXT,
      keepOpen: BOOLEAN,
      filesystem: ["a Filesystem", (value) => backends.has(value as object)],
      buffer: integer(0, 2 ** 30),
      maxFiles: integer(1),
      maxSize: integer(1),
      mode: MODE,
      onError: FUNCTION,
    });
    const {
      filename,
      filenameFormat,
      keepOpen = false,
      filesystem,
      buffer = 0,
      maxFiles,
      maxSize,
      mode,
      onError,
      ...rest
    } = options;
    super(rest);
    if ((filename === undefined) === (filenameFormat === undefined)) {
      throw new InvalidError("log", 'Give either "filename" or "filenameFormat".');
    }
    if (maxFiles !== undefined && (filenameFormat ?? maxSize) === undefined) {
      throw new InvalidError(
        "log",
        '"maxFiles" needs "filenameFormat" or "maxSize": a fixed name is one file.',
      );
    }
    if (filename !== undefined) warnOfCodes(toPath(filename));
    const format = filenameFormat === undefined
      ? asFormat(toPath(filename!))
      : filenameCodes(filenameFormat);
    const zone = zoneNamed(options.timeZone);
    const backend = this.#backend = filesystem ? backendOf(filesystem) : hostOrNoDisk();
    this.#absolute = (path) => filesystem?.absolute(path) ?? resolve(backend.cwd(), path);
    this.#also = [options.also ?? []].flat();
    this.#isBuffered = buffer > 0;
    this.#pathFormat = absoluteFormat(format, this.#absolute);
    const extension = extensionOf(format);
    this.#name = timeFormatter(format, zone);
    this.#path = timeFormatter(this.#pathFormat, zone);

    this.#onError = onError;
    const pruner = maxFiles &&
      new Pruner(this.#backend, this.#pathFormat, maxFiles, maxSize ? extension : undefined);
    this.#sink = new FileSink({
      backend: this.#backend,
      keepOpen,
      buffer,
      maxSize,
      extension,
      modeFor: (path, previous) =>
        modeBits(mode) ?? this.#modeBefore(path, previous, maxSize ? extension : undefined),
      onNewFile: (path, followsLast) => pruner && this.#prune(pruner, path, followsLast),
      onFailure: (cause, path, lines) => this.#report(`write to ${quote(path)}`, cause, lines),
    });
  }

  /**
   * Returns the name of the file that lines go to now. The name is relative if you passed a
   * relative name, unless the working directory has changed since. It does no I/O.
   */
  expandFilename(): string {
    const time = this.time();
    const [name, path] = [this.#name(time), this.#path(time)];
    const shown = this.#absolute(name) === path ? name : path;
    return partPath(shown, extensionOf(this.#pathFormat), this.#sink.partOf(path));
  }

  /**
   * Writes the buffered lines, and closes the file. The next line opens the file again. A failure
   * goes to `onError`.
   */
  release(): void {
    this.#sink.release();
  }

  /**
   * Writes the buffered lines now. A failure goes to `onError`.
   *
   * @example Write a buffered line at once
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { FileLogger } from "@x/factory/log";
   * import { assertEquals } from "@std/assert";
   *
   * const filesystem = new MemoryFilesystem();
   * using log = new FileLogger({ filename: "a.log", format: "<message>", buffer: 512, filesystem });
   *
   * log.info("started");
   * log.flush();
   * assertEquals(await filesystem.readFile("a.log"), "started\n");
   * ```
   */
  flush(): void {
    this.#sink.flush();
  }

  /**
   * Writes the buffered lines, and closes the file. A failure goes to `onError`. A line that is
   * logged later is still written, but without a buffer and without keeping the file open.
   */
  close(): void {
    this.#sink.close();
  }

  /** Calls {@linkcode FileLogger.prototype.close} at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** Appends one finished line to the file for `time`. */
  protected override write(line: string, level: LogLevel, time: number): void {
    if (Math.floor(time / 1000) !== this.#second) this.#follow(time);
    this.#isOnConsole = (this.#isOnConsole || !this.#isBuffered) &&
      this.#also.some((other) => printsToConsole(other, level));
    this.#sink.append(line, time);
    if (level === "error" || level === "fatal") this.#sink.flush();
  }

  #follow(time: number): void {
    this.#second = Math.floor(time / 1000);
    const path = this.#path(time);
    if (path !== this.#current) this.#sink.switchTo(this.#current = path);
  }

  /**
   * Returns the mode of the file if it exists, or else of the previous log file. After a restart,
   * it must search the folder for that file.
   */
  #modeBefore(
    path: string,
    previous: string | undefined,
    extension: string | undefined,
  ): number | undefined {
    const backend = this.#backend;
    const modeOf = (file: string | undefined) => {
      try {
        const info = file && host().mayRead(file) ? backend.lstatSync(file) : undefined;
        // Add the owner's write bit, since an old log may be read-only. Never copy the write bit of
        // others.
        return info?.isFile && info.mode !== null ? info.mode & 0o775 | 0o200 : undefined;
      } catch {
        return undefined;
      }
    };
    try {
      const mayList = host().mayRead(dirname(this.#pathFormat.replace(/%[^%].*/s, "_")));
      return modeOf(path) ?? modeOf(previous) ??
        (mayList ? modeOf(otherLogs(backend, this.#pathFormat, path, extension)[0]) : undefined);
    } catch {
      // If the folder cannot be listed, the new file gets the default mode.
      return undefined;
    }
  }

  #prune(pruner: Pruner, current: string, followsLast: boolean): void {
    try {
      pruner.prune(current, followsLast);
    } catch (cause) {
      this.#report("delete old log files", cause, []);
    }
  }

  #report(action: string, cause: unknown, lines: string[]): void {
    const error = new Exception("log", `Cannot ${action}: ${messageOf(cause)}`, { cause });
    // If the handler logs to this logger, that write fails too. It must not call the handler again.
    if (this.#onError !== undefined && !this.#reporting) {
      this.#reporting = true;
      try {
        return this.#onError(error, lines);
      } catch {
        // The handler failed, so print the lines to standard error below.
      } finally {
        this.#reporting = false;
      }
    }
    if (error.message !== this.#lastReport) console.error(escapeControls(error.message));
    this.#lastReport = error.message;
    if (!this.#isOnConsole) { for (const line of lines) console.error(line); }
  }
}

/** Where the runtime has no files, each write fails as it would on a read-only disk. */
function hostOrNoDisk(): Backend {
  try {
    return host();
  } catch (lack) {
    const fail = () => {
      throw lack;
    };
    return new Proxy({} as Backend, { get: (_, call) => call === "cwd" ? () => "/" : fail });
  }
}

function asFormat(text: string): string {
  return text.replaceAll("%", "%%");
}

/** A `%` in the name of the working directory is text, not a code. */
function absoluteFormat(format: string, absolute: (path: string) => string): string {
  return asFormat(absolute(format.replaceAll("%", "\0"))).replaceAll("\0", "%");
}
