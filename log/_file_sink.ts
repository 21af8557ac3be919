import { backgroundTimer, onExit } from "../internal/platform/runtime.ts";
import { type Appender, type Backend, isAbsent } from "../internal/platform/backend.ts";
import { dirname } from "../internal/platform/native_path.ts";

import { lastPart, nextPart, partPath } from "./_parts.ts";

/** Lines are promised to be written within a second. Half of that leaves room for a late timer. */
const INTERVAL = 500;
const SCRATCH_SIZE = 16_384;
const NEWLINE = 10;

const encoder = /* @__PURE__ */ new TextEncoder();
/** The sinks that hold lines, which must be written before the process ends. */
let waiting: Set<FileSink> | undefined;
let exiting = false;

function flushAll(): void {
  waiting!.forEach((sink) => sink.flush());
  // The application's exit handlers may log after this one, when no timer runs, so stop buffering.
  // If the timer below does run, the process has survived a handled error, and buffering resumes.
  exiting = true;
  backgroundTimer(() => exiting = false, 0);
}

export interface SinkOptions {
  backend: Backend;
  keepOpen: boolean;
  /** In bytes. 0 writes each line at once. */
  buffer: number;
  /**
   * The most bytes in one file. The next part then has a higher number, which goes before
   * `extension`.
   */
  maxSize: number | undefined;
  extension: string;
  /**
   * Returns the mode with which to create `path`. `previous` is the file that was written before
   * it.
   */
  modeFor(path: string, previous: string | undefined): number | undefined;
  /**
   * Called after the first write to each file. `followsLast` says whether it is the part after the
   * previous file.
   */
  onNewFile(path: string, followsLast: boolean): void;
  onFailure(cause: unknown, path: string, lines: string[]): void;
}

/**
 * Appends lines to a file. Each write holds whole lines only, which is what keeps the lines of
 * several processes apart.
 */
export class FileSink {
  #options: SinkOptions;
  /** The name of part 0, and the part that is being written, once that is known. */
  #name = "";
  #part: number | undefined;
  #announced = "";
  #path = "";
  #bytes: Uint8Array;
  #used = 0;
  /**
   * Lines that are not encoded yet, and are sure to fit in `#bytes`. Encoding them together is much
   * faster.
   */
  #text = "";
  #bufferedAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #file: Appender | undefined;
  #openedAt = 0;
  /** Whether the file ends inside a line. */
  #torn = false;
  /** The file that was last opened, and the mode to make it with. */
  #opened: { path: string; mode: number | undefined } | undefined;

  constructor(options: SinkOptions) {
    this.#options = { ...options };
    this.#bytes = new Uint8Array(options.buffer || SCRATCH_SIZE);
    if (options.buffer > 0 && waiting === undefined) {
      waiting = new Set();
      onExit(flushAll);
    }
  }

  /** Sends later lines to another file. The buffered lines are first written to the old file. */
  switchTo(path: string): void {
    this.flush();
    this.#release();
    if (path === this.#name) return;
    this.#name = this.#path = path;
    this.#part = undefined;
  }

  append(line: string, time: number): void {
    const text = `${line}\n`;
    const { buffer } = this.#options;
    // No character takes more than three bytes for each unit of its length.
    if (this.#used + (this.#text.length + text.length) * 3 < buffer) this.#text += text;
    else if (!this.#take(text)) {
      this.flush();
      if (!this.#take(text)) return this.#write(encoder.encode(text));
    }
    if (buffer === 0 || exiting || this.#used === buffer) return this.flush();
    if (this.#timer === undefined) return this.#schedule(time);
    // A busy program never lets the timer fire.
    if (Math.abs(time - this.#bufferedAt) > INTERVAL) this.flush();
  }

  flush(): void {
    if (this.#timer !== undefined) {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      waiting!.delete(this);
    }
    this.#encodeText();
    if (this.#used === 0) return;
    const bytes = this.#bytes.subarray(0, this.#used);
    this.#used = 0;
    this.#write(bytes);
  }

  /**
   * Closes the file. Later lines are still written, without a buffer and without keeping the file
   * open.
   */
  close(): void {
    this.#options.keepOpen = false;
    this.#options.buffer = 0;
    this.release();
  }

  /** Writes the buffered lines, and closes the file until the next line. */
  release(): void {
    this.flush();
    this.#release();
  }

  /** Returns the number of the part that lines for `name` go to. */
  partOf(name: string): number {
    return name === this.#name ? this.#part ?? 0 : 0;
  }

  /** Encodes the waiting text, and then this line if it fits. */
  #take(line: string): boolean {
    this.#encodeText();
    const { read, written } = encoder.encodeInto(line, this.#room());
    if (read < line.length) return false;
    this.#used += written;
    return true;
  }

  #encodeText(): void {
    if (this.#text === "") return;
    this.#used += encoder.encodeInto(this.#text, this.#room()).written;
    this.#text = "";
  }

  #room(): Uint8Array {
    return this.#used === 0 ? this.#bytes : this.#bytes.subarray(this.#used);
  }

  #schedule(time: number): void {
    waiting!.add(this);
    this.#bufferedAt = time;
    this.#timer = backgroundTimer(() => this.flush(), INTERVAL);
  }

  #write(bytes: Uint8Array): void {
    let done = 0;
    try {
      while (done < bytes.length) {
        const end = this.#options.maxSize === undefined
          ? bytes.length
          : this.#findRoom(bytes, done);
        const file = this.#options.maxSize === undefined ? this.#acquire() : this.#file!;
        if (this.#torn) file.writeSync(Uint8Array.of(NEWLINE));
        this.#torn = false;
        while (done < end) {
          done += file.writeSync(
            done === 0 && end === bytes.length ? bytes : bytes.subarray(done, end),
          );
        }
      }
      if (!this.#options.keepOpen) this.#release();
    } catch (cause) {
      const whole = bytes.subarray(0, done).lastIndexOf(NEWLINE) + 1;
      this.#torn ||= whole < done;
      this.#release();
      const lines = new TextDecoder().decode(bytes.subarray(whole)).split("\n").slice(0, -1);
      this.#options.onFailure(cause, this.#path, lines);
    }
    if (this.#announced === this.#path) return;
    const followsLast = !!this.#part &&
      this.#announced === partPath(this.#name, this.#options.extension, this.#part - 1);
    this.#options.onNewFile(this.#announced = this.#path, followsLast);
  }

  /**
   * Opens a part with room for the next line, and returns the end of the lines that fit in it. A
   * line that is longer than `maxSize` has a part to itself.
   */
  #findRoom(bytes: Uint8Array, from: number): number {
    const { backend, extension, maxSize } = this.#options;
    const latest = () => lastPart(backend, this.#name, extension);
    const first = this.#part ?? latest();
    for (let part = first;; part = nextPart(backend, this.#name, extension, part)) {
      if (part !== this.#part) this.#release();
      this.#path = partPath(this.#name, extension, this.#part = part);
      const size = this.#acquire().size();
      // If another process pruned this part, opening it has just created it again. Move on to the
      // latest.
      if (size === 0 && part === first && latest() > part) continue;
      const room = maxSize! - size - (this.#torn ? 1 : 0);
      const end = room > 0 ? bytes.lastIndexOf(NEWLINE, from + room - 1) + 1 : 0;
      if (end > from) return end;
      if (size === 0) return bytes.indexOf(NEWLINE, from) + 1;
      // On Windows, a part that was pruned seems to be there for as long as it is open.
      this.#release();
    }
  }

  #acquire(): Appender {
    // Opening it again finds a moved or deleted file, and unlike stat needs no read permission.
    const now = Date.now();
    if (this.#file && Math.abs(now - this.#openedAt) < INTERVAL) return this.#file;
    this.#release();
    this.#openedAt = now;
    const [{ backend, modeFor }, path] = [this.#options, this.#path];
    const isFirst = this.#opened?.path !== path;
    const mode = isFirst
      ? modeFor(path, this.#opened?.path) ?? this.#opened?.mode
      : this.#opened!.mode;
    try {
      this.#file = backend.appendSync(path, mode);
    } catch (error) {
      if (!isAbsent(error)) throw error;
      backend.makeDirectorySync(dirname(path));
      this.#file = backend.appendSync(path, mode);
    }
    this.#opened = { path, mode };
    if (isFirst) this.#torn = endsInsideLine(this.#file);
    if (isFirst && mode !== undefined) this.#undoUmask(this.#file, mode);
    return this.#file;
  }

  #undoUmask(file: Appender, mode: number): void {
    try {
      if (file.size() === 0) this.#options.backend.chmodSync(this.#path, mode);
    } catch {
      // The file is another user's or not a regular file, or the system has no modes. Write the
      // line anyway.
    }
  }

  #release(): void {
    const file = this.#file;
    this.#file = undefined;
    try {
      file?.close();
    } catch (cause) {
      this.#options.onFailure(cause, this.#path, []);
    }
  }
}

/** Whether an earlier process was killed, or ran out of room, in the middle of a line. */
function endsInsideLine(file: Appender): boolean {
  try {
    const size = file.size();
    // If the file has grown meanwhile, another process was only in the middle of a write.
    return size > 0 && (file.byteAt(size - 1) ?? NEWLINE) !== NEWLINE && file.size() === size;
  } catch {
    // It is a pipe, or a file that this user may only write.
    return false;
  }
}
