/** While more bytes of answers than this are unread, the host does nothing more for the plugin. */
const MAX_UNREAD = 64 * 1024 * 1024;
/**
 * How many bytes of the plugin's messages may wait meanwhile. Each message counts as at least
 * `OVERHEAD`.
 */
const MAX_WAITING = 256 * 1024 * 1024;
const OVERHEAD = 8192;

/** Back-pressure on a plugin that calls faster than it reads answers. Waiting jobs run in order. */
export class Backlog {
  #unread = 0;
  #waiting: { size: number; job(): void }[] = [];
  #next = 0;
  #size = 0;

  constructor(readonly onOverflow: () => void) {}

  /** Runs the job now, or queues it. `size` is the number of bytes that the job holds. */
  run(size: number, job: () => void): void {
    if (this.#size === 0 && this.#unread <= MAX_UNREAD) return job();
    this.#waiting.push({ size: size + OVERHEAD, job });
    this.#size += size + OVERHEAD;
    if (this.#size > MAX_WAITING) this.onOverflow();
  }

  wrote(size: number): void {
    this.#unread += size;
  }

  wasRead(size: number): void {
    this.#unread -= size;
    while (this.#next < this.#waiting.length && this.#unread <= MAX_UNREAD) {
      const { size, job } = this.#waiting[this.#next++]!;
      this.#size -= size;
      job();
    }
    this.#waiting.splice(0, this.#next);
    this.#next = 0;
  }

  clear(): void {
    this.#waiting.length = this.#size = 0;
  }
}
