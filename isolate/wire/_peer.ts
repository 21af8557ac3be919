// One end of the calls between a host and a plugin's process. A message is one of these:
//
//   ["call", id, target, method, args, notes]   With the id 0, no answer is wanted.
//   ["return", id, value, notes]
//   ["throw", id, error, notes]
//   ["later", id, nothing, notes]               A lent function has given a promise.
//   ["release", reference, count]
//
// A value is packed with tags, or is `["Json", value]` if JSON can hold it.
import { type Deferred, deferred } from "../../internal/deferred.ts";
import { InvalidError } from "../../internal/errors.ts";
import { isThenable } from "../../internal/kinds.ts";
import type { Snapshot } from "../../internal/platform/async_variable.ts";
import { quote } from "../../internal/quote.ts";
import { Draft } from "./_draft.ts";
import { checkSize, type Frame } from "./_frames.ts";
import { jsonOf } from "./_json.ts";
import { Outbox, type SendOptions } from "./_outbox.ts";
import { type Callback, DISPOSE, type Export, type Method } from "./_references.ts";
import { cannotCross, reasonOf } from "./_refusals.ts";
import { thenQuietly } from "./_use.ts";
import { type Baggage, type Calls, ROOT, type Target, type Values } from "./_values.ts";

export interface Notes extends Baggage {
  /** Of a plugin's call: its process does nothing else until it is answered. */
  waits?: true;
  /** Of a plugin's call: the id of the host's call that led to it. */
  during?: number;
  /** Of a host's call: it was made by a lent function that the plugin is waiting for. */
  nested?: true;
  /** Of an answer: the function gave it, and not a promise of it. */
  atOnce?: true;
  /** Of a "throw": it stands for a result that could not cross. */
  unfit?: true;
}

export type Outcome = "return" | "throw" | "later";

/** A call of ours that waits for its answer. */
export interface Pending {
  id: number;
  target: Target;
  method: Method;
  loans: readonly object[];
  notes: Notes;
  /** The async context that it was made in, if the other end can call back. */
  context?: Snapshot;
  settle(outcome: Outcome, value: unknown, notes: Notes): void;
}

/** A call of the other end's. */
export interface Call {
  id: number;
  target: number;
  method: Method;
  /** It is missing for a call of this end itself. */
  given: Export | undefined;
  fn: Callback;
  args: unknown[];
  loans: readonly object[];
  notes: Notes;
  /** About how many bytes it took. */
  size: number;
}

const NO_NOTES: Notes = {};

export abstract class Peer implements Calls {
  /** The calls that wait for an answer, oldest first. */
  readonly pending = new Map<number, Pending>();
  abstract readonly values: Values;
  #outbox = new Outbox((line, bytes, isAnswer) => this.write(line, bytes, isAnswer));
  #lastCall = 0;
  /** How many calls were given up on, whose answers may still come. */
  #abandoned = 0;
  #gone: (() => Error) | undefined;

  protected abstract write(line: string, bytes: Uint8Array[], isAnswer: boolean): void;
  /** Gives a method of this end itself, besides those that both ends have. */
  protected abstract ownMethod(name: string): Callback | undefined;
  /** Whether what this end sends counts against the references that a plugin can make the host hold. */
  protected abstract countsAgainstLimit(isAnswer: boolean): boolean;
  protected abstract notesForCall(): Notes;
  abstract call(target: Target, method: Method, args: unknown[]): Promise<unknown>;
  abstract waitFor<T>(answer: Promise<T>): Promise<T>;

  get hasEnded(): boolean {
    return this.#gone !== undefined;
  }

  tell(method: string, ...args: unknown[]): void {
    if (!this.#gone) this.#send(["call", 0, 0, method], args, [], this.notesForCall());
  }

  release(id: number, count: number): void {
    if (!this.#gone) {
      this.#outbox.send(JSON.stringify(["release", id, count]), [], { isAnswer: true });
    }
  }

  /** It throws for a message that is malformed or that was not asked for. */
  receive(frame: Frame): void {
    const message = JSON.parse(frame.line);
    const { 0: kind, 1: id, 2: count } = message;
    if (!Array.isArray(message) || !Number.isSafeInteger(id)) throw new TypeError("it has no id");
    if (kind === "call") return this.#receiveCall(message, frame);
    if (kind === "return" || kind === "throw" || kind === "later") {
      return this.#receiveAnswer(message, frame);
    }
    const { exports } = this.values;
    if (kind !== "release" || !exports.get(id) || !(count > 0)) throw unasked();
    exports.release(id, count);
  }

  /** Rejects the calls that wait, and fails the streams, with `now`. Later calls reject with `later`. */
  end(now: () => Error, later: () => Error): void {
    this.#gone = later;
    for (const pending of this.pending.values()) this.settle(pending, "throw", now(), NO_NOTES);
    this.values.end(now());
  }

  /** Rejects one call. If its answer comes after all, only the changes to lent objects are taken from it. */
  abandon(pending: Pending, error: Error): void {
    this.#abandoned++;
    this.settle(pending, "throw", error, NO_NOTES);
  }

  /** Hears that an answer has come, to a call that waits or to one that was given up on. */
  protected onAnswer(_pending: Pending | undefined): void {}

  /** Sends a call. It throws if that cannot be done. */
  protected begin(
    target: Target,
    method: Method,
    args: unknown[],
    settle: Pending["settle"],
    notes = this.notesForCall(),
  ): Pending {
    if (this.#gone) throw this.#gone();
    const id = ++this.#lastCall;
    const pending = { id, target, method, loans: target.loans, notes, settle };
    const refusal = (cause: unknown) =>
      cannotCross(`The arguments of ${describeCall(pending)}`, reasonOf(cause));
    const onUnread = (cause: unknown) => this.settle(pending, "throw", refusal(cause), NO_NOTES);
    try {
      pending.loans = this.#send(
        ["call", id, target.id, method],
        args,
        target.loans,
        notes,
        onUnread,
      );
    } catch (cause) {
      throw refusal(cause);
    }
    this.pending.set(id, pending);
    return pending;
  }

  /** Makes a call whose caller gets a promise. Nothing is pending if it could not be sent. */
  protected promise(
    target: Target,
    method: Method,
    args: unknown[],
  ): { promise: Promise<unknown>; pending?: Pending } {
    const answer = deferred<unknown>();
    try {
      return {
        promise: answer.promise,
        pending: this.begin(target, method, args, this.settlerOf(answer)),
      };
    } catch (error) {
      return { promise: Promise.reject(error) };
    }
  }

  protected settlerOf({ promise, resolve, reject }: Deferred<unknown>): Pending["settle"] {
    return (outcome, value, notes) => {
      if (outcome === "return") return resolve(value);
      if (this.isHarmlessIfUnused(notes)) thenQuietly(promise);
      reject(value);
    };
  }

  /** Whether a rejection that nobody handles is to end nothing. */
  protected isHarmlessIfUnused(notes: Notes): boolean {
    return notes.unfit === true;
  }

  protected settle(pending: Pending, outcome: Outcome, value: unknown, notes: Notes): void {
    if (outcome !== "later") this.pending.delete(pending.id);
    pending.settle(outcome, value, notes);
  }

  protected serve(call: Call): void {
    const { fn, args, notes } = call;
    let result;
    try {
      result = fn(...args);
      if (!isThenable(result)) return this.answer(call, "return", result, true);
    } catch (error) {
      return this.answer(call, "throw", error, true);
    }
    if (notes.waits) this.answer(call, "later", undefined, true);
    this.answerWhenSettled(call, Promise.resolve(result));
  }

  protected answerWhenSettled(call: Call, result: Promise<unknown>): void {
    result.then(
      (value) => this.answer(call, "return", value, false),
      (error) => this.answer(call, "throw", error, false),
    );
  }

  protected answer(call: Call, outcome: Outcome, value: unknown, isAtOnce: boolean): void {
    if (this.#gone || call.id === 0) return;
    const refuse = (cause: unknown) => {
      const what = outcome === "throw" ? "What was thrown" : "The result";
      const error = cannotCross(what, reasonOf(cause));
      const notes = { atOnce: isAtOnce || undefined, unfit: outcome !== "throw" || undefined };
      try {
        this.#send(["throw", call.id], error, call.loans, notes);
      } catch (cause) {
        const error = cannotCross("The changes to a lent object", reasonOf(cause));
        this.#send(["throw", call.id], error, [], {});
      }
    };
    try {
      const notes = isAtOnce && outcome === "throw" ? { atOnce: true } as const : {};
      this.#send([outcome, call.id], value, call.loans, notes, refuse);
    } catch (cause) {
      refuse(cause);
    }
  }

  /** Gives the lent objects that the message concerns. `onUnread` hears if a `Blob` in it cannot be read. */
  #send(
    head: unknown[],
    value: unknown,
    loans: readonly object[],
    notes: Notes,
    onUnread?: (cause: unknown) => void,
  ): readonly object[] {
    const { values } = this;
    const isAnswer = head[0] !== "call";
    const json = loans.length === 0 && jsonOf(isAnswer ? [value] : value as unknown[], values);
    if (json) {
      this.#post(lineOf(head, ["Json", isAnswer ? json[0] : json], notes, 0), [], notes, {
        isAnswer,
      });
      return loans;
    }
    const draft = new Draft(values, loans, this.countsAgainstLimit(isAnswer));
    try {
      const node = values.write(value, draft);
      const all = { ...notes, ...values.baggageOf(draft, isAnswer) };
      this.#post(lineOf(head, node, all, draft.byteLength), draft.bytes, notes, {
        isAnswer,
        hasChanges: draft.hasChanges,
        onUnread: (cause) => {
          if (this.#gone) return;
          draft.abandon();
          onUnread?.(cause);
        },
      });
    } catch (cause) {
      draft.abandon();
      throw cause;
    }
    draft.sent();
    return draft.loans;
  }

  #post(line: string, parts: (Uint8Array | Blob)[], notes: Notes, options: SendOptions): void {
    if (notes.waits) this.#outbox.sendNow(line, parts);
    else this.#outbox.send(line, parts, options);
  }

  #receiveCall(message: unknown[], { line, bytes }: Frame): void {
    const { 1: id, 2: target, 3: method, 4: node, 5: notes = NO_NOTES } = message as [
      string,
      number,
      number,
      Method,
      unknown,
      Notes?,
    ];
    const given = this.values.exports.get(target);
    const isMethod = method === null || typeof method === "string" || typeof method === "number";
    const fn = isMethod &&
      (target === ROOT.id ? this.#rootMethod(method) : given?.functionFor(method));
    if (!fn) throw new TypeError("it calls what it was not given");
    if (id === 0 && given) throw new TypeError("it wants no answer to a call that has one");
    const loans: object[] = [];
    const call = {
      id,
      target,
      method,
      given,
      fn,
      args: [],
      loans,
      notes,
      size: line.length + bytes.length,
    };
    try {
      call.args = this.values.read(node, notes, bytes, { loans, isCall: true }) as [];
    } catch (cause) {
      if (!(cause instanceof InvalidError)) throw cause;
      call.fn = () => {
        throw cannotCross("The arguments", cause.info);
      };
    }
    if (!Array.isArray(call.args)) throw new TypeError("its arguments are no list");
    this.serve(call);
  }

  #receiveAnswer(message: unknown[], { bytes }: Frame): void {
    let { 0: outcome, 1: id, 2: node, 3: notes = NO_NOTES } = message as [
      Outcome,
      number,
      unknown,
      Notes?,
    ];
    const pending = this.pending.get(id);
    if (pending === undefined) {
      if (this.#abandoned === 0 || id < 1 || id > this.#lastCall) throw unasked();
      this.#abandoned--;
    }
    if (outcome === "later" && !pending?.notes.waits) throw unasked();
    this.onAnswer(pending);
    let value;
    try {
      value = this.values.read(node, notes, bytes, {
        loans: pending ? inheritedLoans(pending) : [],
        isCall: false,
      });
    } catch (cause) {
      if (!(cause instanceof InvalidError)) throw cause;
      value = pending && cannotCross(`The answer of ${describeCall(pending)}`, cause.info);
      [outcome, notes] = ["throw", NO_NOTES];
    }
    // A promise that was resolved with one would wait for it, beyond any time limit.
    if (outcome === "return" && isThenable(value)) throw new TypeError("its result is a thenable");
    if (pending) this.settle(pending, outcome, value, notes);
  }

  #rootMethod(name: Method): Callback | undefined {
    const { signals } = this.values;
    if (name === "abort") return (id, reason) => signals.abort(id as number, Object(reason));
    if (name === "forget") return (id) => signals.forget(id as number);
    return typeof name === "string" ? this.ownMethod(name) : undefined;
  }
}

export function describeCall({ target, method }: Pick<Pending, "target" | "method">): string {
  if (target.isSource) return "a stream";
  if (typeof method !== "string") return method === DISPOSE ? "its disposer" : "a function";
  return target.id === ROOT.id ? `its ${method}` : `its method ${quote(method)}`;
}

/** Completes a message. It throws if its line and so many bytes would make too large a frame. */
function lineOf(message: unknown[], node: unknown, notes: Notes, bytes: number): string {
  message.push(node);
  if (Object.keys(notes).length > 0) message.push(notes);
  const line = JSON.stringify(message);
  checkSize(line, bytes);
  return line;
}

/** What comes in an answer goes with the lent arguments of its call, and with those of its instance. */
function inheritedLoans({ target, loans }: Pending): object[] {
  if (loans.length === 0) return [];
  return [...target.lasting ?? target.loans, ...loans.slice(target.loans.length)];
}

function unasked(): Error {
  return new TypeError("nothing asked for it");
}
