// How messages lie in a pipe. A frame is a line of JSON. If it has bytes, the line starts with their
// number, and they follow it.
//
// A plugin's process loads every file of this folder, so none may import a package.

/** The most bytes in a frame. */
export const MAX_MESSAGE = 16 * 1024 * 1024;
export const TOO_LARGE = `it is over ${MAX_MESSAGE / 2 ** 20} MiB`;

const NEWLINE = 10;
const NO_BYTES = new Uint8Array();
/** Smaller bytes are copied together, since that costs less than a write. */
const WRITTEN_ALONE = 32_768;
const POOL = 16_384;
/** The most bytes that UTF-8 takes for one unit of a string. */
const MAX_CHARACTER = 3;

export interface Frame {
  line: string;
  bytes: Uint8Array<ArrayBuffer>;
}

/** Gathers frames, so that many small ones take one write. */
export class FrameWriter {
  #encoder = new TextEncoder();
  #text = "";
  #parts: Uint8Array[] = [];
  /** What is left of the buffer for short texts. */
  #free = NO_BYTES;

  /** Each frame starts with `mark`. */
  constructor(readonly mark = "") {}

  get isEmpty(): boolean {
    return this.#text === "" && this.#parts.length === 0;
  }

  add(line: string, bytes: Uint8Array[]): void {
    this.#text += `${this.mark}${bytes.length > 0 ? lengthOf(bytes) : ""}${line}\n`;
    if (bytes.length === 0 && this.#text.length < MAX_MESSAGE) return;
    this.#endText();
    for (const part of bytes) this.#parts.push(part);
  }

  /** Gives what is to be written, in order. */
  take(): Uint8Array[] {
    this.#endText();
    const parts = this.#parts;
    this.#parts = [];
    if (parts.length === 1) return parts;
    const [writes, small]: [Uint8Array[], Uint8Array[]] = [[], []];
    for (const part of parts) {
      if (part.length < WRITTEN_ALONE) small.push(part);
      else writes.push(join(small.splice(0)), part);
    }
    writes.push(join(small));
    return writes.filter(({ length }) => length > 0);
  }

  #endText(): void {
    if (this.#text !== "") this.#parts.push(this.#encode(this.#text));
    this.#text = "";
  }

  /** Short texts share a buffer, since making one for each shows in the time of a call. */
  #encode(text: string): Uint8Array {
    const most = text.length * MAX_CHARACTER;
    if (most > POOL / 8) return this.#encoder.encode(text);
    if (most > this.#free.length) this.#free = new Uint8Array(POOL);
    const { written } = this.#encoder.encodeInto(text, this.#free);
    const bytes = this.#free.subarray(0, written);
    this.#free = this.#free.subarray(written);
    return bytes;
  }
}

/** Puts one frame after another together from the pieces that a pipe gives. */
export class FrameReader {
  #decoder = new TextDecoder();
  /** The start of a line whose end has not come. */
  #pieces: Uint8Array[] = [];
  #size = 0;
  /** A frame whose bytes have not all come. */
  #frame: Frame | undefined;
  #filled = 0;

  constructor(readonly onFrame: (frame: Frame) => void, readonly limit = Infinity) {}

  get isInFrame(): boolean {
    return this.#size > 0;
  }

  /**
   * Reads from `at` to the end of a frame or of the chunk, and gives where it stopped. It throws as
   * soon as a frame is over the limit.
   */
  read(chunk: Uint8Array, at: number): number {
    if (this.#frame === undefined) at = this.#readLine(chunk, at);
    const frame = this.#frame;
    if (frame === undefined) return at;
    const count = Math.min(frame.bytes.length - this.#filled, chunk.length - at);
    if (count > 0) frame.bytes.set(chunk.subarray(at, at + count), this.#filled);
    this.#filled += count;
    if (this.#filled === frame.bytes.length) {
      this.#frame = undefined;
      this.#size = this.#filled = 0;
      this.onFrame(frame);
    }
    return at + count;
  }

  #readLine(chunk: Uint8Array, at: number): number {
    const end = chunk.indexOf(NEWLINE, at);
    const piece = chunk.subarray(at, end < 0 ? undefined : end);
    this.#grow(piece.length);
    if (end < 0) {
      // The chunk's memory is used again, and the `slice` of a Buffer would share it.
      this.#pieces.push(new Uint8Array(piece));
      return chunk.length;
    }
    const whole = this.#pieces.length === 0 ? piece : join([...this.#pieces.splice(0), piece]);
    const line = this.#decoder.decode(whole);
    const digits = line[0] === "[" ? "" : /^\d*/.exec(line)![0];
    if (digits) this.#grow(Number(digits));
    const bytes = digits ? new Uint8Array(Number(digits)) : NO_BYTES;
    this.#frame = { line: line.slice(digits.length), bytes };
    return end + 1;
  }

  #grow(size: number): void {
    this.#size += size;
    if (this.#size > this.limit) throw new RangeError(TOO_LARGE);
  }
}

/** Throws if a frame of this line and so many bytes would be too large. */
export function checkSize(line: string, bytes: number): void {
  // A short line need not be measured.
  if (line.length * MAX_CHARACTER + bytes < MAX_MESSAGE / 2) return;
  const room = MAX_MESSAGE - bytes - String(bytes).length;
  if (line.length > room || new TextEncoder().encode(line).length > room) {
    throw new RangeError(TOO_LARGE);
  }
}

export function lengthOf(parts: Uint8Array[]): number {
  return parts.reduce((sum, { length }) => sum + length, 0);
}

function join(parts: Uint8Array[]): Uint8Array {
  if (parts.length <= 1) return parts[0] ?? NO_BYTES;
  const whole = new Uint8Array(lengthOf(parts));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
