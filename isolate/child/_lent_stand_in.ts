// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What stands in a plugin's process for something that the host has lent, before it has its data.
import { quote } from "../../internal/quote.ts";
import { containerNamed } from "../wire/_containers.ts";
import type { Callback } from "../wire/_references.ts";
import { withhold } from "../wire/_refusals.ts";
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
    const rule = "Lending gives an object's methods and its own data, and no getter";
    withhold(lent, name, `The property ${quote(name)} is not lent. ${rule}.`);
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
