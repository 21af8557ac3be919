// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What stands in a plugin's process for something that the host has lent, before it has its data.
import { quote } from "../../internal/quote.ts";
import { containerNamed } from "../wire/_containers.ts";
import type { Callback } from "../wire/_references.ts";
import { refuseIteration, withhold } from "../wire/_refusals.ts";
import type { LentShape, Signature } from "../wire/_shapes.ts";

export interface LentParts {
  asFunction(): Callback;
  asAtom(): object;
  call(method: string, args: unknown[]): unknown;
}

export function lentStandIn(shape: LentShape, parts: LentParts): object {
  const lent = blank(shape, parts);
  // A method is read-only, so that a plugin that tries to replace one hears at once that it cannot.
  for (const [name, enumerable] of shape.methods) {
    const value = (...args: unknown[]) => parts.call(name, args);
    Object.defineProperty(lent, name, { value, enumerable });
  }
  for (const name of shape.withheld) {
    const rule = "A getter, inherited data, and a component's start and stop never are";
    withhold(lent, name, `The property ${quote(name)} is not lent. ${rule}.`);
  }
  if (shape.isSyncIterable) {
    refuseIteration(lent, "A lent object", "Give it a method that returns an array");
  }
  return lent;
}

function blank({ kind, signature }: LentShape, parts: LentParts): object {
  if (kind === "Function") return sign(parts.asFunction(), signature!);
  if (kind === "Leaf") return parts.asAtom();
  return kind === "Instance" ? Object.create({}) : containerNamed(kind).make();
}

export function sign(fn: Callback, [name, length]: Signature): Callback {
  return Object.defineProperties(fn, { name: { value: name }, length: { value: length } });
}

/** A function that has a `this`, and that cannot be called with `new`. */
export function asMethod(call: (self: unknown, args: unknown[]) => unknown): Callback {
  return {
    method(this: unknown, ...args: unknown[]): unknown {
      return call(this, args);
    },
  }.method;
}
