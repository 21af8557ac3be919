import { type Frame, FrameReader, MAX_MESSAGE } from "../wire/_frames.ts";

/** A longer line of a plugin's own output is passed on in pieces. */
const MAX_LINE = 8192;

/** Splits what a plugin prints into lines. */
export class LineReader {
  #decoder = new TextDecoder();
  #line = "";

  constructor(readonly onLine: (line: string) => void) {}

  read(bytes: Uint8Array): void {
    this.#print(this.#decoder.decode(bytes, { stream: true }));
  }

  /** Passes on a last line that has no end. */
  flush(): void {
    if (this.#line) this.#print("\n");
  }

  #print(text: string): void {
    const lines = (this.#line + text).split(/\r?\n/);
    let last = lines.pop()!;
    for (; last.length > 2 * MAX_LINE; last = last.slice(MAX_LINE)) {
      lines.push(last.slice(0, MAX_LINE));
    }
    this.#line = last;
    for (const line of lines) {
      for (let at = 0; at < line.length; at += MAX_LINE) this.onLine(line.slice(at, at + MAX_LINE));
    }
  }
}

/**
 * Splits the standard output of a plugin's process into its own lines and the frames after a mark.
 */
export class OutputReader {
  #lines: LineReader;
  #frames: FrameReader;
  /** The bytes that start a frame. The first byte occurs only once in them. */
  #mark: Uint8Array;
  /** How many bytes of the mark have matched. It stays at the full length while a frame is read. */
  #matched = 0;

  constructor(onLine: (line: string) => void, mark: string, onFrame: (frame: Frame) => void) {
    this.#lines = new LineReader(onLine);
    this.#mark = new TextEncoder().encode(mark);
    this.#frames = new FrameReader((frame) => {
      this.#matched = 0;
      onFrame(frame);
    }, MAX_MESSAGE);
  }

  /** It throws once a frame is over the limit, without waiting for its end. */
  read(bytes: Uint8Array): void {
    const mark = this.#mark;
    for (let at = 0; at < bytes.length;) {
      if (this.#matched === mark.length) at = this.#frames.read(bytes, at);
      else if (bytes[at] === mark[this.#matched]) {
        this.#matched++;
        at++;
      } else at = this.#readText(bytes, at);
    }
  }

  flush(): void {
    this.#lines.flush();
  }

  /** Reads up to what may be the next mark, and returns that position. */
  #readText(bytes: Uint8Array, at: number): number {
    this.#lines.read(this.#mark.subarray(0, this.#matched));
    this.#matched = 0;
    const found = bytes.indexOf(this.#mark[0]!, at);
    const end = found < 0 ? bytes.length : found;
    this.#lines.read(bytes.subarray(at, end));
    return end;
  }
}
