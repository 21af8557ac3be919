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

/** Options for {@linkcode FileLogger}. Give either `filename` or `filenameFormat`. */
export interface FileLoggerOptions extends LoggerOptions {
  /** The file to append to. A relative one is taken from the working directory, at once. */
  filename?: string | URL;
  /** A filename with `strftime` codes or words such as `<DATE>`. The log follows it as it changes. */
  filenameFormat?: string;
  /** Keep the file open between lines. It is reopened within a second if moved or deleted. */
  keepOpen?: boolean;
  /** The `Filesystem` to write to. Default: the real one. */
  filesystem?: FileOperations;
  /** How many bytes to gather before writing. Default 0: a line is written when the call returns. */
  buffer?: number;
  /** How many files to keep, with the current one. Each part counts. Needs `--allow-read`. */
  maxFiles?: number;
  /** Bytes for one file. Then `app.log` goes on in `app.1.log`, and so on. Nothing is renamed. */
  maxSize?: number;
  /** The mode of the files that it makes, such as `0o600` or `"0600"`. Default: that of the file before, given `--allow-read`. */
  mode?: number | string;
  /** Gets a failure and the lines that were not written. Default: print them to standard error. */
  onError?: (error: Exception, lines: string[]) => void;
}

/**
 * Logs to a file, which may be named after the time. Needs `--allow-write`.
 *
 * @example
 * ```ts
 * import { FileLogger } from "@x/factory/log";
 *
 * const folder = await Deno.makeTempDir();
 * {
 *   using log = new FileLogger({ filenameFormat: `${folder}/app-<DATE>.log`, maxFiles: 14 });
 *   log.info("started");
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
  /** Whether `also` puts on the console every line that may yet fail to be written. */
  #isOnConsole = true;

  /** Creates the logger. No file is touched before the first line. */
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

  /** The name of the file that lines go to now. It is absolute if the working directory has changed. */
  expandFilename(): string {
    const time = this.time();
    const [name, path] = [this.#name(time), this.#path(time)];
    const shown = this.#absolute(name) === path ? name : path;
    return partPath(shown, extensionOf(this.#pathFormat), this.#sink.partOf(path));
  }

  /** Flushes, and lets the file go. The next line opens it again. */
  release(): void {
    this.#sink.release();
  }

  /** Writes what is buffered. */
  flush(): void {
    this.#sink.flush();
  }

  /** Flushes and closes the file. A line that comes later is still written, unbuffered. */
  close(): void {
    this.#sink.close();
  }

  /** Closes the logger. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** Appends the line to the file of its own time. */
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

  /** The mode of the file itself, or of the one before it, which after a restart has to be looked for. */
  #modeBefore(
    path: string,
    previous: string | undefined,
    extension: string | undefined,
  ): number | undefined {
    const backend = this.#backend;
    const modeOf = (file: string | undefined) => {
      try {
        const info = file && host().mayRead(file) ? backend.lstatSync(file) : undefined;
        // An old file may have been made read-only, and no log should be everyone's to write by chance.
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
      // A folder that cannot be listed has no say.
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
    // A handler that logs to this logger fails again, and must not be called for that.
    if (this.#onError !== undefined && !this.#reporting) {
      this.#reporting = true;
      try {
        return this.#onError(error, lines);
      } catch {
        // The lines still have standard error to go to.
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
