// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
import type { AsyncLocalStorage } from "node:async_hooks";
import { deferred } from "../../internal/deferred.ts";
import { FrameWriter } from "../wire/_frames.ts";
import { type Call, type Notes, type Outcome, Peer, type Pending } from "../wire/_peer.ts";
import type { Callback, Method } from "../wire/_references.ts";
import { reasonOf, unusable } from "../wire/_refusals.ts";
import { ROOT, type Target } from "../wire/_values.ts";
import { ChangedArguments } from "./_changed_arguments.ts";
import type { Input } from "./_input.ts";
import { PluginValues } from "./_plugin_values.ts";
import { UnusedPromises } from "./_unused_promises.ts";

/** Answers wait for the others of their batch for at most this many milliseconds. */
const MAX_DELAY = 5;

export interface PluginPeerOptions {
  mark: string;
  input: Input;
  output(bytes: Uint8Array): void;
  /** The id of the host's call that the running code has come from. */
  during: AsyncLocalStorage<number>;
  /** Gives a method that the host may call on the process itself. */
  method(name: string): Callback | undefined;
}

/** The plugin's end of the calls. It can wait for a lent function, and holds other messages meanwhile. */
export class PluginPeer extends Peer {
  readonly values: PluginValues = new PluginValues(this);
  #options: PluginPeerOptions;
  #writer: FrameWriter;
  #flushedAt = 0;
  #isWorkDue = false;
  #unused = new UnusedPromises((ids) => this.tell("unused", ids));
  #changed = new ChangedArguments(
    (name) => this.tell("changed", name),
    (value) => this.values.isLent(value),
  );
  /** By id, the lent objects of each call of the host's that is under way and has any. */
  #loans = new Map<number, readonly object[]>();
  /** How many lent calls are being waited for, one inside another. */
  #waits = 0;
  /** What has come while the plugin's code was in the middle of something, and its targets. */
  #held: (() => void)[] = [];
  #heldTargets = new Set<number>();

  constructor(options: PluginPeerOptions) {
    super();
    this.#options = options;
    this.#writer = new FrameWriter(options.mark);
  }

  /** Does all that has come, and sends all that is to go. */
  work(): void {
    this.#isWorkDue = true;
    for (let done = 0;; done++) {
      if (this.#held.length > 0) this.#runHeld();
      const frame = this.#options.input.take();
      if (frame === undefined) break;
      if (done > 0) this.#flushIfOld();
      this.receive(frame);
    }
    this.#flush();
    this.#isWorkDue = false;
  }

  call(target: Target, method: Method, args: unknown[]): Promise<unknown> {
    const { promise, pending } = this.promise(target, method, args);
    if (pending && target !== ROOT && !target.isSource) this.#unused.watch(promise, pending.id);
    return promise;
  }

  /** This process lives for as long as its host wants it to. */
  waitFor<T>(answer: Promise<T>): Promise<T> {
    return answer;
  }

  currentLoans(): readonly object[] | undefined {
    return this.#loans.get(this.#options.during.getStore()!);
  }

  callAndWait(target: Target, method: Method, args: unknown[]): unknown {
    const answers: Parameters<Pending["settle"]>[] = [];
    const notes = { ...this.notesForCall(), waits: true } as const;
    const pending = this.begin(target, method, args, (...answer) => answers.push(answer), notes);
    this.#waits++;
    try {
      while (answers.length === 0) {
        this.#flush();
        this.receive(this.#options.input.block());
      }
    } finally {
      if (--this.#waits === 0) this.#workSoon();
    }
    const [outcome, value, { unfit }] = answers[0]!;
    if (outcome === "return") return value;
    if (outcome === "throw" && unfit) return unusable(reasonOf(value));
    if (outcome === "throw") throw value;
    const later = deferred<unknown>();
    pending.settle = this.settlerOf(later);
    return later.promise;
  }

  protected write(line: string, bytes: Uint8Array[]): void {
    this.#writer.add(line, bytes);
    this.#workSoon();
  }

  protected ownMethod(name: string): Callback | undefined {
    return this.#options.method(name);
  }

  protected countsAgainstLimit(): boolean {
    return true;
  }

  /** What a callback threw at once was meant for a `try` that a promise gets past. The host warns of it. */
  protected override isHarmlessIfUnused(notes: Notes): boolean {
    return super.isHarmlessIfUnused(notes) || notes.atOnce === true;
  }

  protected notesForCall(): Notes {
    const during = this.#options.during.getStore();
    return during ? { during } : {};
  }

  protected override settle(
    pending: Pending,
    outcome: Outcome,
    value: unknown,
    notes: Notes,
  ): void {
    const isWaitedFor = pending.notes.waits;
    if (outcome === "later") pending.notes.waits = undefined;
    const run = () => {
      super.settle(pending, outcome, value, notes);
      if (!isWaitedFor) this.#unused.report();
    };
    if (this.#waits > 0 && !isWaitedFor) this.#held.push(run);
    else run();
  }

  /** A call that a lent function makes runs at once, as in one process, unless it would pass an earlier one. */
  protected override serve(call: Call): void {
    const isDue = this.#waits === 0 || (call.notes.nested && !this.#heldTargets.has(call.target));
    if (isDue) return this.#run(call);
    this.#held.push(() => this.#run(call));
    this.#heldTargets.add(call.target);
  }

  protected override answer(call: Call, outcome: Outcome, value: unknown, isAtOnce: boolean): void {
    this.#changed.end(call.id);
    this.#unused.end(call.id);
    this.#loans.delete(call.id);
    super.answer(call, outcome, value, isAtOnce);
  }

  #run(call: Call): void {
    const { id, given, loans, size } = call;
    if (id !== 0 && !given?.isSource) {
      const own = ownCall(call);
      if (own) this.#changed.begin(id, own.name, own.args, size);
      this.#unused.begin(id);
    }
    if (loans.length > 0) this.#loans.set(id, loans);
    // Until the host has given something that can be called, there is no need to know.
    if (this.values.imports.size === 0) super.serve(call);
    else this.#options.during.run(call.id, () => super.serve(call));
  }

  #runHeld(): void {
    while (this.#held.length > 0) {
      for (const run of this.#held.splice(0)) run();
    }
    this.#heldTargets.clear();
  }

  #workSoon(): void {
    if (this.#isWorkDue) return;
    this.#isWorkDue = true;
    Promise.resolve().then(() => this.work());
  }

  #flushIfOld(): void {
    const now = performance.now();
    if (now - this.#flushedAt < MAX_DELAY) return;
    this.#flush();
    this.#flushedAt = now;
  }

  #flush(): void {
    if (this.#writer.isEmpty) return;
    for (const bytes of this.#writer.take()) this.#options.output(bytes);
  }
}

/** If the plugin's own code gets arguments from this call, those, and what to call it in a warning. */
function ownCall({ given, method, fn, args }: Call): { name: string; args: unknown[] } | undefined {
  if (given === undefined) {
    return method === "build" ? { name: "constructor", args: args[1] as unknown[] } : undefined;
  }
  if (method === null) return { name: typeof fn.name === "string" ? fn.name : "", args };
  return typeof method === "string" ? { name: method, args } : undefined;
}
