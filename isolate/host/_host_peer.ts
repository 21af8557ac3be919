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
/** By how many the references may grow before the host is made to collect its garbage. */
const COLLECT_EVERY = 10_000;

export interface HostPeerOptions {
  /** The async context of a callback that belongs to no call under way. */
  context: Snapshot;
  /** Resolves when the process has taken the bytes. */
  write(bytes: Uint8Array): Promise<void>;
  /** Hears why the process must be ended. */
  onFault(why: string): void;
  /** Each gets the rest of a sentence about the plugin. */
  warn(text: string): void;
  debug(text: string): void;
  /** Gives the error for a call of what has been disposed of. */
  disposed(): Error;
  /** Hears that a call has begun or ended, or that a reference has been let go of. */
  onCalls(): void;
  /** Hears that the process has been back to its event loop. */
  onAlive(): void;
  /** Hears the process say that it takes more memory than it may. */
  onOverLimit(): void;
  /** Hears of the failure of a call whose promise nothing has used. */
  onUnheard(error: unknown): void;
  /** Sees what a call threw, or an error that the plugin passes to a callback, before the host does. */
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
  /** The size of all that is in the writer, and of the answers among it. */
  #batch = { size: 0, answers: 0 };
  #turn: Promise<void> | undefined;
  #serving = 0;
  #awaited = 0;
  /** Whether a lent function is running that the plugin waits for. */
  #isWaitedFor = false;

  constructor(options: HostPeerOptions) {
    super();
    this.#options = options;
    this.values = new HostValues(this, options.disposed);
    this.#warnings = new Warnings(options.warn, options.debug);
    this.#collector = new Collector(this.values, COLLECT_EVERY);
    this.#backlog = new Backlog(() => options.onFault("it did not read its answers"));
  }

  /** Whether the host waits for an answer. It does not for a stream that it reads ahead. */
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
    if (this.#turn === undefined || this.#batch.size > MAX_MESSAGE) this.#flush();
    this.#turn ??= Promise.resolve().then(() => {
      this.#turn = undefined;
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
    return this.#isWaitedFor ? { nested: true } : {};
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
    // A plugin that loops over a lent function answers the calls nested in it, and is stuck all the same.
    if (!pending?.notes.nested) this.#options.onAlive();
  }

  protected override serve(call: Call): void {
    for (const argument of call.args) if (isError(argument)) this.#options.onThrown(argument);
    this.#isWaitedFor = call.notes.waits === true;
    try {
      const context = this.pending.get(call.notes.during!)?.context ?? this.#options.context;
      context(() => super.serve(call));
    } finally {
      this.#isWaitedFor = false;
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
   * An emitter drops what its listeners give, and a plugin's failure must not become the host's that way.
   * A lent function may take the promise for the answer, as `filter` does.
   */
  #reportIfUnheard(promise: Promise<unknown>): void {
    const isInLent = this.#isWaitedFor;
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
