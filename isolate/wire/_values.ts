// What both ends do to write the values of a message and to read them. What goes by reference differs
// between the host and a plugin, and is left to a subclass for each.
import { InvalidError } from "../../internal/errors.ts";
import { Arrival, type Receiver } from "./_arrival.ts";
import type { Draft, Inner, Sender } from "./_draft.ts";
import type { JsonSender } from "./_json.ts";
import type { Patch } from "./_mirror.ts";
import { Exports, Imports, type Method } from "./_references.ts";
import { Signals } from "./_signals.ts";
import type { Source } from "./_streams.ts";

/** What a call is made on. */
export interface Target {
  id: number;
  /** The lent objects whose data is brought up to date before and after the call. */
  loans: readonly object[];
  /** Those of them that what it gives goes with too. Default: all. */
  lasting?: readonly object[];
  isSource?: boolean;
  /** Set if the plugin handed it to the host unasked, as it does a listener. */
  isListener?: boolean;
}

/** The other end itself. */
export const ROOT: Target = { id: 0, loans: [] };

/** What stand-ins need of their end. */
export interface Calls {
  readonly hasEnded: boolean;
  call(target: Target, method: Method, args: unknown[]): Promise<unknown>;
  /** Keeps this process alive until the answer of a stream has come. */
  waitFor<T>(answer: Promise<T>): Promise<T>;
  /** Calls a method of the other end itself, and wants no answer. */
  tell(method: string, ...args: unknown[]): void;
  release(id: number, count: number): void;
}

/** What goes with a message's value. */
export interface Baggage {
  things?: unknown[][];
  /** The ids of the lent objects that a call concerns. */
  loans?: number[];
}

/** What the stand-ins of one message are made in. */
export interface Context {
  arrival: Arrival;
  /** The lent objects that its call concerns. It is complete only once the stand-ins have been made. */
  loans: object[];
  isCall: boolean;
}

export abstract class Values implements Sender, JsonSender, Receiver {
  readonly exports = new Exports();
  readonly imports: Imports;
  readonly signals: Signals;
  #sources = new Set<number>();

  /** `limit` is how many references the other end may make this one hold. */
  constructor(protected readonly calls: Calls, limit?: number) {
    this.imports = new Imports((id, count) => {
      this.#sources.delete(id);
      calls.release(id, count);
    }, limit);
    this.signals = new Signals((method, ...args) => calls.tell(method, ...args), limit);
  }

  /** It must hold for all that `packKnown` gives a node for. */
  abstract isReference(value: object): boolean;
  abstract packKnown(value: object, draft: Draft): unknown[] | undefined;
  abstract packReference(value: object, draft: Draft, inner: Inner): unknown[] | undefined;
  abstract adviceFor(value: unknown): string;
  /** Gives nothing for a lent object that the plugin no longer holds. */
  protected abstract idOfLoan(lent: object): number | undefined;
  protected abstract loanWith(id: number): object | undefined;
  /** Adds to a message what has changed in a lent object. */
  protected abstract sync(lent: object, draft: Draft): void;
  protected abstract applyChange(id: number, patch: Patch, arrival: Arrival): void;
  /** Makes the stand-in for a reference. It may give a step that fills it once all have been made. */
  protected abstract introduce(thing: unknown[], context: Context): (() => void) | void;

  /** Whether a stream or an iterator of the other end's may still be read. */
  get hasSources(): boolean {
    return this.#sources.size > 0;
  }

  /** Cancels what the other end was reading, and fails what it was sending. */
  end(cause: Error): void {
    this.exports.end(cause);
    this.signals.end(cause);
    for (const id of this.#sources) (this.imports.get(id) as Source | undefined)?.onEnd?.(cause);
  }

  /** Packs a value into a draft, with the changes to the draft's lent objects. */
  write(value: unknown, draft: Draft): unknown {
    for (const lent of draft.loans) this.sync(lent, draft);
    const node = draft.pack(value);
    draft.finish();
    return node;
  }

  baggageOf({ things, loans }: Draft, isAnswer: boolean): Baggage | undefined {
    const baggage = things.length > 0 ? { things } : undefined;
    if (isAnswer || loans.length === 0) return baggage;
    return { ...baggage, loans: [...new Set(loans)].flatMap((lent) => this.idOfLoan(lent) ?? []) };
  }

  /**
   * `loans` are those of the call that the message answers, and those that it names are added. It throws
   * an `InvalidError` for a value that cannot be made here, and any other for a malformed message.
   */
  read(
    node: unknown,
    baggage: Baggage,
    bytes: Uint8Array<ArrayBuffer>,
    { loans, isCall }: Omit<Context, "arrival">,
  ): unknown {
    const hasBaggage = baggage.things || baggage.loans;
    if (!hasBaggage && Array.isArray(node) && node[0] === "Json") return node[1];
    const arrival = new Arrival(this, bytes);
    if (hasBaggage) this.#readBaggage(baggage, { arrival, loans, isCall });
    return arrival.unpack(node);
  }

  #readBaggage(baggage: Baggage, context: Context): void {
    const steps = baggage.things?.map((thing) => this.#readThing(thing, context)) ?? [];
    for (const id of new Set(baggage.loans)) {
      const lent = this.loanWith(id);
      if (lent) context.loans.push(lent);
    }
    // One lent object that is refused must not keep the others from hearing of their changes.
    let refusal: InvalidError | undefined;
    for (const step of steps) {
      try {
        step?.();
      } catch (error) {
        if (!(error instanceof InvalidError)) throw error;
        refusal ??= error;
      }
    }
    if (refusal) throw refusal;
  }

  #readThing(thing: unknown[], context: Context): (() => void) | void {
    const [kind, id] = thing as [unknown, number];
    if (kind === "Change") return () => this.applyChange(id, thing[2] as Patch, context.arrival);
    if (kind !== "Source") return this.introduce(thing, context);
    if (this.imports.get(id)) throw new TypeError("it sends a stream twice");
    context.arrival.add(kind, id, this.imports.add(id, () => this.#source(id, context.loans)));
  }

  #source(id: number, loans: object[]): Source {
    this.#sources.add(id);
    const target = { id, loans, isSource: true };
    const source: Source = {
      call: (method, ...args) =>
        this.imports.idOf(source) === undefined
          ? Promise.resolve()
          : this.calls.call(target, method, args),
      release: () => this.imports.release(source),
      waitFor: (answer) => this.calls.waitFor(answer),
      hasEnded: () => this.calls.hasEnded,
    };
    return source;
  }
}
