import { isError } from "../../internal/kinds.ts";
import { type Snapshot, snapshot } from "../../internal/platform/async_variable.ts";
import { messageOf } from "../../internal/quote.ts";
import { Collector } from "../wire/_collector.ts";
import { type Frame, FrameWriter, lengthOf, MAX_MESSAGE } from "../wire/_frames.ts";
import { type Call, type Notes, type Outcome, Peer, type Pending } from "../wire/_peer.ts";
import type { Callback, Method } from "../wire/_references.ts";
import { onUse, thenQuietly } from "../wire/_use.ts";
import type { Target } from "../wire/_values.ts";
import { Backlog } from "./_backlog.ts";
import { HostValues } from "./_host_values.ts";
import { Warnings } from "./_warnings.ts";

/** How many of the host's callbacks a plugin may have running at once. */
const MAX_SERVING = 10_000;
/** The host collects its garbage each time that the number of references has grown by this much. */
const COLLECT_EVERY = 10_000;

export interface HostPeerOptions {
  /** The async context of a callback that belongs to no call under way. */
  context: Snapshot;
  /** Resolves when the process has taken the bytes. */
  write(bytes: Uint8Array): Promise<void>;
  /** Called with the reason when the process must be ended. */
  onFault(why: string): void;
  /** `warn` and `debug` each take the rest of a sentence whose subject is the plugin. */
  warn(text: string): void;
  debug(text: string): void;
  /** Returns the error for a call of a `Remote` that was disposed of. */
  disposed(): Error;
  /** Called when a call begins or ends, and when a reference is released. */
  onCalls(): void;
  /** Called when the process shows that its event loop is running. */
  onAlive(): void;
  /** Called when the process reports that it uses more memory than it may. */
  onOverLimit(): void;
  /** Called when a plugin's listener fails and nothing has used its promise. */
  onUnheard(error: unknown): void;
  /**
   * Called with what a call threw, or an error passed to a callback, before the host's code gets
   * it.
   */
  onThrown(error: unknown): void;
}

/** The host's end of the calls. Nothing that comes to it is trusted. */
export class HostPeer extends Peer {
  readonly values: HostValues;
  #options: HostPeerOptions;
  #warnings: Warnings;
  #collector: Collector;
  #backlog: Backlog;
  #writer = new FrameWriter();
  /** The size of all messages in the writer, and the size of those that are answers. */
  #batch = { size: 0, answers: 0 };
  #nextFlush: Promise<void> | undefined;
  #serving = 0;
  #awaited = 0;
  /** Whether the plugin is blocked on a lent function that is now running. */
  #isInLentCall = false;

  constructor(options: HostPeerOptions) {
    super();
    this.#options = options;
    this.values = new HostValues(this, options.disposed);
    this.#warnings = new Warnings(options.warn, options.debug);
    this.#collector = new Collector(this.values, COLLECT_EVERY);
    this.#backlog = new Backlog(() => options.onFault("it did not read its answers"));
  }

  /** Whether the host waits for an answer. Reading ahead in a stream does not count. */
  get isWaiting(): boolean {
    return this.#awaited > 0;
  }

  waitFor<T>(answer: Promise<T>): Promise<T> {
    this.#awaited++;
    this.#options.onCalls();
    return answer.finally(() => {
      this.#awaited--;
      this.#options.onCalls();
    });
  }

  /** Whether a callback is running. */
  get isServing(): boolean {
    return this.#serving > 0;
  }

  override release(id: number, count: number): void {
    super.release(id, count);
    this.#options.onCalls();
  }

  call(target: Target, method: Method, args: unknown[]): Promise<unknown> {
    const { promise, pending } = this.promise(target, method, args);
    if (pending && !target.isSource) this.#awaited++;
    if (pending && this.values.exports.size > 0) pending.context = snapshot();
    if (target.isListener) this.#reportIfUnheard(promise);
    this.#options.onCalls();
    return promise;
  }

  /** A bad message is a fault of the process, and is not thrown. */
  override receive(frame: Frame): void {
    this.#backlog.run(frame.line.length + frame.bytes.length, () => {
      if (this.hasEnded) return;
      try {
        super.receive(frame);
        this.#collector.check();
      } catch (error) {
        this.#options.onFault(`it sent a bad message: ${messageOf(error, 200)}`);
      }
    });
  }

  override end(now: () => Error, later: () => Error): void {
    super.end(now, later);
    this.#backlog.clear();
  }

  /** The first message of a turn goes at once, and the others in one write after it. */
  protected write(line: string, bytes: Uint8Array[], isAnswer: boolean): void {
    const size = line.length + lengthOf(bytes);
    this.#writer.add(line, bytes);
    this.#batch.size += size;
    if (isAnswer) {
      this.#batch.answers += size;
      this.#backlog.wrote(size);
    }
    if (this.#nextFlush === undefined || this.#batch.size > MAX_MESSAGE) this.#flush();
    this.#nextFlush ??= Promise.resolve().then(() => {
      this.#nextFlush = undefined;
      this.#flush();
    });
  }

  protected ownMethod(name: string): Callback | undefined {
    switch (name) {
      case "pong":
        return () => this.#options.onAlive();
      case "overLimit":
        return () => this.#options.onOverLimit();
      case "absent":
        return (name) => this.#warnings.absent(name);
      case "confirm":
        return () => {};
      case "unused":
        return (ids) => this.#warnings.unused(ids);
      case "changed":
        return (method) => this.#warnings.changed(method);
    }
  }

  protected countsAgainstLimit(isAnswer: boolean): boolean {
    return isAnswer;
  }

  protected notesForCall(): Notes {
    return this.#isInLentCall ? { nested: true } : {};
  }

  protected override settle(
    pending: Pending,
    outcome: Outcome,
    value: unknown,
    notes: Notes,
  ): void {
    if (outcome === "throw") this.#options.onThrown(value);
    if (!pending.target.isSource) this.#awaited--;
    super.settle(pending, outcome, value, notes);
    this.#options.onCalls();
  }

  protected override onAnswer(pending: Pending | undefined): void {
    // A plugin that loops over a lent function answers the calls nested in it, and is stuck all the
    // same.
    if (!pending?.notes.nested) this.#options.onAlive();
  }

  protected override serve(call: Call): void {
    for (const argument of call.args) if (isError(argument)) this.#options.onThrown(argument);
    this.#isInLentCall = call.notes.waits === true;
    try {
      const context = this.pending.get(call.notes.during!)?.context ?? this.#options.context;
      context(() => super.serve(call));
    } finally {
      this.#isInLentCall = false;
    }
  }

  protected override answerWhenSettled(call: Call, result: Promise<unknown>): void {
    const count = call.given?.isBounded?.(call.method) ? 0 : 1;
    const answer = (outcome: Outcome) => (value: unknown) =>
      this.#backlog.run(0, () => {
        this.#serving -= count;
        this.answer(call, outcome, value, false);
      });
    result.then(answer("return"), answer("throw"));
    this.#serving += count;
    if (this.#serving <= MAX_SERVING) return;
    this.#options.onFault(`it had over ${MAX_SERVING} callbacks running`);
  }

  protected override answer(call: Call, outcome: Outcome, value: unknown, isAtOnce: boolean): void {
    const isCallback = call.given !== undefined && !call.given.isSource && !call.notes.waits;
    if (isAtOnce && isCallback) this.#warnings.answered(call, outcome, value);
    super.answer(call, outcome, value, isAtOnce);
  }

  /**
   * An event emitter ignores the promise that a listener returns, so a plugin's failure would
   * become an unhandled rejection in the host. This logs the failure instead. It also warns if a
   * lent function mistakes the promise for the result, as `filter` does.
   */
  #reportIfUnheard(promise: Promise<unknown>): void {
    const isInLent = this.#isInLentCall;
    let isUsed = false;
    onUse(promise, () => isUsed = true);
    thenQuietly(
      promise,
      (value) => isInLent && !isUsed && this.#warnings.unusedByLent(value),
      (error) => isUsed || this.#options.onUnheard(error),
    );
  }

  #flush(): void {
    if (this.#writer.isEmpty) return;
    const writes = this.#writer.take();
    const { answers } = this.#batch;
    this.#batch = { size: 0, answers: 0 };
    if (this.hasEnded) return;
    const last = writes.map(this.#options.write).at(-1)!;
    if (answers > 0) last.then(() => this.#backlog.wasRead(answers));
  }
}
