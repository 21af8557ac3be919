// An `AbortSignal` crosses as a new one that follows it. Its listeners may be all that holds the new
// one, so the receiver keeps it until the sender says that the first has aborted or been collected.
import { Reason } from "./_errors.ts";
import { MAX_REFERENCES, TOO_MANY } from "./_references.ts";

export class Signals {
  #ids = new WeakMap<AbortSignal, number>();
  #sent = new Map<number, WeakRef<AbortSignal>>();
  #received = new Map<number, AbortController>();
  #last = 0;
  #collected = new FinalizationRegistry<number>((id) => {
    if (this.#sent.delete(id)) this.tell("forget", id);
  });

  #onAbort = ({ target }: Event): void => {
    const signal = target as AbortSignal;
    const id = this.#ids.get(signal)!;
    if (this.#sent.delete(id)) this.tell("abort", id, new Reason(signal.reason));
  };

  /** `tell` calls the method of that name at the other end. */
  constructor(
    readonly tell: (method: "abort" | "forget", ...args: unknown[]) => void,
    readonly limit = Infinity,
  ) {}

  /** How many the other end keeps for us. */
  get sent(): number {
    return this.#sent.size;
  }

  /** Gives the id of a signal that has not aborted. */
  send(signal: AbortSignal, isLimited: boolean): number {
    const known = this.#ids.get(signal);
    if (known !== undefined) return known;
    if (isLimited && this.#sent.size >= MAX_REFERENCES) throw new RangeError(TOO_MANY);
    const id = ++this.#last;
    this.#ids.set(signal, id);
    this.#sent.set(id, new WeakRef(signal));
    this.#collected.register(signal, id);
    signal.addEventListener("abort", this.#onAbort, { once: true });
    return id;
  }

  receive(id: number): AbortSignal {
    if (!Number.isSafeInteger(id)) throw new TypeError("a signal has no id");
    if (!this.#received.has(id)) {
      if (this.#received.size >= this.limit) throw new RangeError(TOO_MANY);
      this.#received.set(id, new AbortController());
    }
    return this.#received.get(id)!.signal;
  }

  /** The id may be of a signal whose message was never sent. */
  abort(id: number, reason: Reason): void {
    const controller = this.#received.get(id);
    this.#received.delete(id);
    controller?.abort(reason.value);
  }

  forget(id: number): void {
    this.#received.delete(id);
  }

  end(cause: Error): void {
    for (const id of this.#received.keys()) this.abort(id, new Reason(cause));
    for (const signal of this.#sent.values()) {
      signal.deref()?.removeEventListener("abort", this.#onAbort);
    }
    this.#sent.clear();
  }
}
