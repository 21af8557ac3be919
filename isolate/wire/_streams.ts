// Streams and async iterators. Each stays where it is, and the other end reads it by calls, so that
// one that is not read is held back, and one that was never read is not even locked.
import { Reason } from "./_errors.ts";
import type { Callback, Export } from "./_references.ts";

/** How many reads of a stream may be under way. A reader starts with two, and works up to this. */
const MAX_READS = 16;
/** A larger chunk of bytes is cut, so that any chunk fits in a message, and a read ahead is small. */
const MAX_CHUNK = 256 * 1024;
export const STEPS = ["next", "return", "throw"] as const;

/** The far end of a stream or an iterator. Its calls have no time limit. */
export interface Source {
  call(method: string, ...args: unknown[]): Promise<unknown>;
  release(): void;
  /** Says that somebody waits for this answer, as nobody does for a read ahead. */
  waitFor<T>(answer: Promise<T>): Promise<T>;
  /** Whether the other process has gone. */
  hasEnded(): boolean;
  /** Hears that it has, if it is set. */
  onEnd?(cause: Error): void;
}

type Step = IteratorResult<unknown>;

const ignore = () => {};

export function exportStream(stream: ReadableStream): Export {
  let reader: ReadableStreamDefaultReader | undefined;
  let [reads, last]: [number, Promise<unknown>] = [0, Promise.resolve()];
  let rest: Uint8Array | undefined;

  /** Gives a list of one chunk, or an empty one at the end. */
  async function next(): Promise<unknown[]> {
    const { done, value } = rest
      ? { done: false, value: rest }
      : await (reader ??= stream.getReader()).read();
    const isLarge = value instanceof Uint8Array && value.length > MAX_CHUNK;
    rest = isLarge ? value.subarray(MAX_CHUNK) : undefined;
    return done ? [] : [isLarge ? value.subarray(0, MAX_CHUNK) : value];
  }

  const methods: Record<string, Callback> = {
    read() {
      if (reads >= MAX_READS) throw new RangeError("Too many reads of one stream are under way.");
      reads++;
      return last = last.then(next).finally(() => reads--);
    },
    cancel: (reason) => (reader ?? stream).cancel((reason as Reason).value),
  };
  return {
    isSource: true,
    functionFor: (method) => Object.hasOwn(methods, method!) ? methods[method!] : undefined,
    isBounded: (method) => method === "read",
    onRelease: (cause) => void reader?.cancel(cause).catch(ignore),
  };
}

export function importStream(source: Source): ReadableStream {
  const reads: Promise<unknown>[] = [];
  let [ahead, isCancelled] = [1, false];

  function read(): void {
    const reading = source.call("read");
    reading.catch(ignore);
    reads.push(reading);
  }

  return new ReadableStream({
    start(controller) {
      // What has come whole can still be read.
      source.onEnd = async (cause) => {
        const last = await reads.at(-1)?.catch(ignore) as unknown[] | undefined;
        if (last?.length !== 0) controller.error(cause);
      };
    },
    async pull(controller) {
      ahead = Math.min(ahead + 1, MAX_READS);
      while (reads.length < ahead) read();
      try {
        const chunks = await source.waitFor(reads.shift()!) as unknown[];
        if (isCancelled) return;
        if (chunks.length > 0) return controller.enqueue(chunks[0]);
        controller.close();
      } catch (error) {
        controller.error(error);
      }
      source.release();
    },
    async cancel(reason) {
      isCancelled = true;
      const cancelling = source.waitFor(source.call("cancel", new Reason(reason)));
      source.release();
      // A source that has gone is as good as cancelled.
      await cancelling.catch((error) => source.hasEnded() || Promise.reject(error));
    },
  }, { highWaterMark: 0 });
}

export function exportIterator(iterator: AsyncIterator<unknown>): Export {
  let isOpen = false;
  const step = (name: typeof STEPS[number]) => async (value: unknown): Promise<Step> => {
    isOpen = name !== "return";
    if (name === "throw" && !iterator.throw) throw value;
    const result = await iterator[name]?.(value) ?? { done: true, value };
    if (result.done) isOpen = false;
    return { value: result.value, done: result.done === true } as Step;
  };
  return {
    isSource: true,
    functionFor: (method) => STEPS.includes(method as "next") ? step(method as "next") : undefined,
    onRelease: () => void (isOpen && step("return")(undefined).catch(ignore)),
  };
}

/** An iterator is never read ahead, so a generator runs just as far as it would in one process. */
export function importIterator(source: Source): AsyncIterableIterator<unknown> {
  let isDone = false;
  return iteratorOf(async (name, value) => {
    if (isDone && name === "throw") throw value;
    if (isDone) return { value: name === "return" ? value : undefined, done: true };
    const result = await source.waitFor(source.call(name, value)) as Step;
    if (result.done) {
      isDone = true;
      source.release();
    }
    return result;
  });
}

/** An iterator that has just been opened over an iterable. It crosses as one, whatever else it has. */
export class Iteration {
  readonly iterator: AsyncIterator<unknown>;

  constructor(iterable: object) {
    const open = Reflect.get(
      iterable,
      isAsyncIterable(iterable) ? Symbol.asyncIterator : Symbol.iterator,
    );
    this.iterator = open.call(iterable);
  }
}

/** Stands for an `Iteration` that is still on its way. */
export function awaitIterator(opening: Promise<unknown>): AsyncIterableIterator<unknown> {
  opening.catch(ignore);
  return iteratorOf(async (name, value) => (await opening as AsyncGenerator)[name](value));
}

export function isAsyncIterable(value: object): boolean {
  return typeof Reflect.get(value, Symbol.asyncIterator) === "function";
}

function iteratorOf(
  step: (name: typeof STEPS[number], value: unknown) => Promise<Step>,
): AsyncIterableIterator<unknown> {
  const iterator = {
    next: (value?: unknown) => step("next", value),
    return: (value?: unknown) => step("return", value),
    throw: (value?: unknown) => step("throw", value),
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
