// A message on its way out: its values, packed, and what goes beside them.
import { type Dialect, pack } from "../../codec/tagged.ts";
import { isError, isObject } from "../../internal/kinds.ts";
import { describe } from "../../internal/quote.ts";
import { MAX_DIGITS } from "./_arrival.ts";
import { containerOf } from "./_containers.ts";
import { packError, Reason } from "./_errors.ts";
import { MAX_MESSAGE, TOO_LARGE } from "./_frames.ts";
import { type Export, type Exports, MAX_REFERENCES, TOO_MANY } from "./_references.ts";
import { reasonOf, whyUnusable } from "./_refusals.ts";
import type { Field } from "./_shapes.ts";
import type { Signals } from "./_signals.ts";
import { exportIterator, exportStream, Iteration } from "./_streams.ts";
import { isAddedKey, isBuffer, partsOf, webClassOf } from "./_web.ts";

/** Of a message, what may be filled by values that could also be left out. */
const OPTIONAL_SIZE = MAX_MESSAGE * 0.75;
const OPTIONAL_REFERENCES = 2000;
/** How many such values are looked at. An instance may hold a large cache, and must still cross. */
const OPTIONAL_VALUES = 2_000_000;

export type Inner = (item: unknown, key: PropertyKey) => unknown;

/** What one end does in its own way. */
export interface Sender {
  exports: Exports;
  signals: Signals;
  /** Gives a node for what is already known by reference, before any other rule is tried. */
  packKnown(value: object, draft: Draft): unknown[] | undefined;
  /** Gives a node for what is to go by reference, and nothing for what is to be copied. */
  packReference(value: object, draft: Draft, inner: Inner): unknown[] | undefined;
  /** What to do about a value that cannot cross. */
  adviceFor(value: unknown): string;
}

export class Draft {
  /** Each reference in it, once, and the changes to lent data. */
  readonly things: unknown[][] = [];
  readonly bytes: (Uint8Array | Blob)[] = [];
  /** The lent objects that its call concerns, and those that are in it. */
  readonly loans: object[];
  #sender: Sender;
  #isLimited: boolean;
  #given: { id: number; key: object | undefined }[] = [];
  #ids: Map<object | undefined, number> | undefined;
  #steps: (() => void)[] = [];
  #done: Set<object> | undefined;
  #commits: (() => void)[] = [];
  #byteLength = 0;
  #optional = { depth: 0, size: 0, references: 0, values: 0 };
  #errors: unknown[] = [];

  /** With `isLimited`, it gives no more references once too many are held. */
  constructor(sender: Sender, loans: readonly object[], isLimited: boolean) {
    this.#sender = sender;
    this.loans = [...loans];
    this.#isLimited = isLimited;
  }

  get byteLength(): number {
    return this.#byteLength;
  }

  get hasChanges(): boolean {
    return this.things.some(([kind]) => kind === "Change");
  }

  pack(value: unknown, path?: PropertyKey[]): unknown {
    return pack(value, this.#dialect(true), path);
  }

  /** Packs what is only copied. Nothing in it may go by reference. */
  packData(value: unknown, path?: PropertyKey[]): unknown {
    return pack(value, this.#dialect(false), path);
  }

  packIterator(iterator: AsyncIterator<unknown>): unknown[] {
    return ["Iterator", this.give("Source", exportIterator(iterator))];
  }

  /** Packs a value that the message can do without. If it fails, it leaves nothing behind, and says why. */
  attempt(packing: () => unknown): Field {
    const [optional, before] = [this.#optional, this.#mark()];
    optional.depth++;
    try {
      const node = packing();
      const size = JSON.stringify(node).length + this.#byteLength - before.byteLength;
      if (optional.size + size > OPTIONAL_SIZE) throw new RangeError("it is too large");
      optional.size += size;
      return { node };
    } catch (cause) {
      this.#goBack(before);
      return { reason: reasonOf(cause) };
    } finally {
      optional.depth--;
    }
  }

  /**
   * Gives something by reference, and gives its id. `introduce` is called once for a message, after
   * what is being packed now, and gives the rest of the thing's entry.
   */
  give(kind: string, given: Export, introduce?: (id: number) => unknown[]): number {
    const { exports } = this.#sender;
    const { key } = given;
    const known = key && this.#ids?.get(key);
    if (known) return known;
    if (this.#isLimited && exports.size >= MAX_REFERENCES) throw new RangeError(TOO_MANY);
    // What can be left out never takes the references that a result may need.
    const isScarce = this.#isLimited && exports.size >= MAX_REFERENCES / 2;
    if (
      this.#optional.depth > 0 && (isScarce || ++this.#optional.references > OPTIONAL_REFERENCES)
    ) {
      throw new RangeError("it holds too many objects with methods");
    }
    given.loans = this.loans;
    const id = exports.add(given);
    const thing = [kind, id];
    this.#given.push({ id, key });
    (this.#ids ??= new Map()).set(key, id);
    this.things.push(thing);
    if (introduce) this.later(() => thing.push(...introduce(id) as never[]));
    return id;
  }

  /** Has `finish` take this step. Steps go breadth first, so a long chain needs no deep stack. */
  later(step: () => void): void {
    this.#steps.push(step);
  }

  /** Takes a step for this object, unless one has been taken for it already. */
  laterOnce(object: object, step: () => void): void {
    this.later(() => {
      if (this.#done?.has(object)) return;
      (this.#done ??= new Set()).add(object);
      step();
    });
  }

  finish(): void {
    for (const step of this.#steps) step();
  }

  onSent(commit: () => void): void {
    this.#commits.push(commit);
  }

  sent(): void {
    for (const commit of this.#commits) commit();
  }

  /** Takes back the references of a message that is not sent after all. */
  abandon(): void {
    this.#takeBack(0);
  }

  #dialect(byReference: boolean): Dialect {
    return {
      packBytes: (bytes) => this.#attach(bytes, bytes.length),
      pack: (value, inner) =>
        isObject(value) ? this.#packObject(value, inner, byReference) : undefined,
      maxDigits: MAX_DIGITS,
      refusal: (value, path) => {
        if (typeof value === "bigint") {
          return new RangeError(`a BigInt of over ${MAX_DIGITS} digits is at ${path}`);
        }
        const advice = hiddenKeyAdvice(value) ?? (byReference ? this.#sender.adviceFor(value) : "");
        return new TypeError(`${describe(value)} is at ${path}${advice && `. ${advice}`}`);
      },
    };
  }

  #packObject(value: object, inner: Inner, byReference: boolean): unknown[] | undefined {
    const why = whyUnusable(value);
    if (why !== undefined) throw new TypeError(why);
    if (this.#optional.depth > 0) this.#count(value);
    const known = byReference && this.#sender.packKnown(value, this);
    if (known) return known;
    if (value instanceof Reason) return ["Reason", this.#packOrDescribe(value.value)];
    if (value instanceof Iteration && byReference) return this.packIterator(value.iterator);
    if (isError(value)) return this.#packError(value, inner);
    if (isBuffer(value)) return ["Buffer", this.#attach(new Uint8Array(value), value.length)];
    const name = webClassOf(value);
    if (name !== undefined) return this.#packWeb(name, value, byReference);
    return byReference ? this.#sender.packReference(value, this, inner) : undefined;
  }

  #packWeb(name: string, value: object, byReference: boolean): unknown[] | undefined {
    if (name === "Blob" || name === "File") {
      const { size, type, name, lastModified } = value as File;
      return ["Blob", this.#attach(value as Blob, size), type, name, lastModified];
    }
    if (name !== "ReadableStream" && name !== "AbortSignal") {
      const parts = partsOf(name, value);
      if (!byReference) return ["Web", name, this.packData(parts), []];
      return ["Web", name, this.pack(parts), this.#packAdded(name, value)];
    }
    if (!byReference) return undefined;
    if (name === "ReadableStream") {
      return ["Stream", this.give("Source", exportStream(value as ReadableStream))];
    }
    const signal = value as AbortSignal;
    return signal.aborted
      ? ["Aborted", this.#packOrDescribe(signal.reason)]
      : ["Signal", this.#sender.signals.send(signal, this.#isLimited)];
  }

  #packAdded(name: string, value: object): [string, Field][] {
    return Object.keys(value).filter((key) => isAddedKey(name, key))
      .map((key) => [key, this.attempt(() => this.packData(Reflect.get(value, key), [key]))]);
  }

  #packError(error: Error, inner: Inner): unknown[] {
    if (this.#errors.includes(error)) throw new TypeError("an error holds itself");
    this.#errors.push(error);
    try {
      return packError(error, inner, (value) => this.#packOrDescribe(value));
    } finally {
      this.#errors.pop();
    }
  }

  #packOrDescribe(value: unknown): unknown {
    const outcome = this.attempt(() => this.packData(value));
    return "node" in outcome ? outcome.node : describe(value);
  }

  #attach(bytes: Uint8Array | Blob, length: number): unknown {
    if (this.#byteLength + length > MAX_MESSAGE) throw new RangeError(TOO_LARGE);
    this.bytes.push(bytes);
    this.#byteLength += length;
    return [this.#byteLength - length, length];
  }

  #count(value: object): void {
    const size = Array.isArray(value)
      ? value.length
      : value instanceof Map || value instanceof Set
      ? value.size
      : 0;
    // An object costs about as much as four primitives.
    if (size > OPTIONAL_VALUES || (this.#optional.values += size + 4) > OPTIONAL_VALUES) {
      throw new RangeError("it is too large");
    }
  }

  #mark(): Mark {
    const lengths = this.#lists().map(({ length }) => length);
    return { lengths, given: this.#given.length, byteLength: this.#byteLength };
  }

  #goBack({ lengths, given, byteLength }: Mark): void {
    this.#lists().forEach((list, at) => list.length = lengths[at]!);
    this.#byteLength = byteLength;
    this.#takeBack(given);
  }

  #lists(): unknown[][] {
    return [this.things, this.bytes, this.loans, this.#steps];
  }

  #takeBack(keep: number): void {
    for (const { id, key } of this.#given.splice(keep)) {
      this.#ids!.delete(key);
      this.#sender.exports.release(id, 1);
    }
  }
}

function hiddenKeyAdvice(value: unknown): string | undefined {
  if (!containerOf(value)) return undefined;
  const extra = Array.isArray(value) ? Object.keys(value)[value.length] : undefined;
  return `Its key ${
    describe(extra ?? Object.getOwnPropertySymbols(value)[0])
  } would be lost, so copy it without that`;
}

interface Mark {
  lengths: number[];
  given: number;
  byteLength: number;
}
