// A message that has come in: the way back from a `Draft`. At the host, nothing in it is trusted.
import { unpack, type Unpacker } from "../../codec/tagged.ts";
import { unpackError } from "./_errors.ts";
import type { Exports } from "./_references.ts";
import { define, withholdField } from "./_refusals.ts";
import type { Field } from "./_shapes.ts";
import type { Signals } from "./_signals.ts";
import { importIterator, importStream, type Source } from "./_streams.ts";
import { fromParts, isAddedKey, nodeBuffer } from "./_web.ts";

/** The time to read a BigInt grows faster than its length. */
export const MAX_DIGITS = 100_000;

export type Keep = <T>(object: T) => T;
export type Outer = (node: unknown) => unknown;

/** What one end does in its own way. */
export interface Receiver {
  exports: Exports;
  signals: Signals;
  /** Reads a node that only this end is sent. */
  unpackOwn?(node: unknown[], arrival: Arrival, keep: Keep, inner: Outer): object | undefined;
}

export class Arrival {
  /** By id, the stand-ins for the references in it, each with its kind. */
  #things: Map<unknown, { kind: unknown; standIn: object }> | undefined;
  #receiver: Receiver;
  #bytes: Uint8Array<ArrayBuffer>;
  #taken = 0;

  constructor(receiver: Receiver, bytes: Uint8Array<ArrayBuffer>) {
    this.#receiver = receiver;
    this.#bytes = bytes;
  }

  add(kind: unknown, id: unknown, standIn: object): void {
    if (this.#things?.has(id)) throw new TypeError("it has a reference twice");
    (this.#things ??= new Map()).set(id, { kind, standIn });
  }

  standIn<T>(kind: string, id: unknown): T {
    const thing = this.#things?.get(id);
    if (thing?.kind !== kind) throw new TypeError("it refers to what it does not bring");
    return thing.standIn as T;
  }

  unpack(node: unknown): unknown {
    return unpack(node, this.#unpacker(true));
  }

  /** Reads what is only copied. Nothing in it may be a reference. */
  unpackData(node: unknown): unknown {
    return unpack(node, this.#unpacker(false));
  }

  #unpacker(byReference: boolean): Unpacker {
    return {
      unpackBytes: (node) => this.#take(node),
      unpack: (node, keep, inner) =>
        this.#unpackCopy(node, keep, inner, byReference) ??
          (byReference ? this.#unpackReference(node, keep, inner) : undefined),
    };
  }

  #unpackCopy(node: unknown[], keep: Keep, inner: Outer, byReference: boolean): object | undefined {
    switch (node[0]) {
      case "BigInt":
        if (String(node[1]).length > MAX_DIGITS) throw new RangeError("a BigInt is too long");
        return undefined;
      case "Error":
        return unpackError(node, keep, inner, (field) => this.unpackData(field));
      case "Reason":
        return keep({ value: this.unpackData(node[1]) });
      case "Buffer":
        return keep(nodeBuffer().from(this.#take(node[1])));
      case "Blob": {
        const [, bytes, type, name, lastModified] = node as [
          string,
          unknown,
          string,
          string?,
          number?,
        ];
        const parts = [this.#take(bytes)];
        return keep(
          typeof name === "string"
            ? new File(parts, name, { type, lastModified })
            : new Blob(parts, { type }),
        );
      }
      case "Web":
        return keep(this.#unpackWeb(node, byReference));
    }
  }

  #unpackWeb([, name, parts, added]: unknown[], byReference: boolean): object {
    const made = fromParts(name, byReference ? this.unpack(parts) : this.unpackData(parts));
    for (const [key, field] of added as [unknown, Field][]) {
      if (!isAddedKey(name as string, key)) throw new TypeError("it adds a key that it may not");
      if ("node" in field) define(made, key, this.unpackData(field.node));
      else withholdField(made, key, field.reason);
    }
    return made;
  }

  #unpackReference(node: unknown[], keep: Keep, inner: Outer): object | undefined {
    const { 0: tag, 1: id } = node;
    const { exports, signals } = this.#receiver;
    switch (tag) {
      case "Yours": {
        const value = exports.get(id as number)?.value;
        if (value === undefined) throw new TypeError("it refers to what it was not given");
        return keep(value);
      }
      case "Stream":
        return keep(importStream(this.standIn<Source>("Source", id)));
      case "Iterator":
        return keep(importIterator(this.standIn<Source>("Source", id)));
      case "Signal":
        return keep(signals.receive(id as number));
      case "Aborted":
        return keep(AbortSignal.abort(this.unpackData(node[1])));
      case "Remote":
      case "Callback":
      case "Lent":
        return keep(this.standIn(tag, id));
    }
    return this.#receiver.unpackOwn?.(node, this, keep, inner);
  }

  #take(node: unknown): ArrayBuffer {
    const [at, length] = node as [number, number];
    const { buffer, length: all } = this.#bytes;
    const isThere = [at, length].every((each) => Number.isInteger(each) && each >= 0);
    // No byte is taken twice, or a small message could fill the memory.
    if (!isThere || at + length > all || (this.#taken += length) > all) {
      throw new RangeError("it refers to bytes that it does not bring");
    }
    return length === all && all > 0 ? buffer : buffer.slice(at, at + length);
  }
}
