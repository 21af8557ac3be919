// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// Reads the host's frames, in the event loop or, for a lent call, without going back to it.
//
// A read that Deno has begun on another thread cannot be taken back, and two reads of one pipe could
// each get a part of a frame. So while a lent call can be made, the only async read is of a frame's
// first byte, and no other read begins before that has come. The thread puts the byte straight into
// our memory, where it can be seen.
import { type Frame, FrameReader } from "../wire/_frames.ts";
import type { Stdin } from "./_confine.ts";

/** Milliseconds for which the first byte is waited for without a pause, and the longest pause after. */
const SPIN = 0.15;
const MAX_NAP = 2;
/** How often, in milliseconds, a long wait makes sure that the host is still there. */
const CHECK_EVERY = 1000;

export class Input {
  #stdin: Stdin;
  #frames: Frame[] = [];
  #next = 0;
  #reader = new FrameReader((frame) => this.#frames.push(frame));
  #buffer = new Uint8Array(262_144);
  /** The first byte of a frame, which is never 0. */
  #first = this.#buffer.subarray(0, 1);
  #afterFirst = this.#buffer.subarray(1);
  #isAwaited = false;
  #nap = new Int32Array(new SharedArrayBuffer(4));

  /** `checkHost` and `onEnd` end the process if the host has gone. */
  constructor(stdin: Stdin, readonly checkHost: () => void, readonly onEnd: () => never) {
    this.#stdin = stdin;
  }

  /**
   * Waits in the event loop until a frame has begun to come. `take` must have given nothing. Without
   * `mayBlock`, `block` must not be called meanwhile, and one read can take all that there is.
   */
  async wait(mayBlock: boolean): Promise<void> {
    if (!mayBlock) return this.#parse(await this.#stdin.read(this.#buffer) ?? this.onEnd());
    this.#first[0] = 0;
    this.#isAwaited = true;
    if (await this.#stdin.read(this.#first) === null) this.onEnd();
    this.#takeFirst();
  }

  /** Gives the next frame if it has begun to come. */
  take(): Frame | undefined {
    while (this.#frames.length === 0 && this.#reader.isInFrame) this.#readMore();
    if (this.#frames.length === 0) return undefined;
    const frame = this.#frames[this.#next++];
    if (this.#next >= this.#frames.length) {
      this.#frames = [];
      this.#next = 0;
    }
    return frame;
  }

  /** Gives the next frame, and does nothing else until it has come. */
  block(): Frame {
    if (this.#frames.length === 0) {
      if (this.#isAwaited) this.#watchFirst();
      else this.#readMore();
    }
    return this.take()!;
  }

  #watchFirst(): void {
    const began = performance.now();
    for (let checked = 0; Atomics.load(this.#first, 0) === 0;) {
      const waited = performance.now() - began;
      if (waited > SPIN) Atomics.wait(this.#nap, 0, 0, Math.min(waited / 8, MAX_NAP));
      if (waited - checked < CHECK_EVERY) continue;
      checked = waited;
      this.checkHost();
    }
    this.#takeFirst();
  }

  /** A frame is longer than a byte, so there is more to read. */
  #takeFirst(): void {
    if (!this.#isAwaited) return;
    this.#isAwaited = false;
    this.#parse(1 + this.#readInto(this.#afterFirst));
  }

  #readMore(): void {
    this.#parse(this.#readInto(this.#buffer));
  }

  #readInto(buffer: Uint8Array): number {
    return this.#stdin.readSync(buffer) ?? this.onEnd();
  }

  #parse(size: number): void {
    const chunk = this.#buffer.subarray(0, size);
    for (let at = 0; at < size;) at = this.#reader.read(chunk, at);
  }
}
