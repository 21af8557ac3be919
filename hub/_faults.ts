import { InvalidError } from "../base/errors.ts";
import { escapeControls, keyPath } from "../base/_quote.ts";
import type { Secrets } from "./_secrets.ts";

/** Gathers what is wrong with a configuration, so that it can all be reported at once. */
export class Faults {
  #lines: string[] = [];

  constructor(readonly origin: string, readonly secrets: Secrets) {}

  get count(): number {
    return this.#lines.length;
  }

  add(path: readonly PropertyKey[], text: string): void {
    this.#lines.push(
      `\n  ${keyPath(path) || "top level"}: ${escapeControls(this.secrets.redact(text))}`,
    );
  }

  throwIfAny(Kind = InvalidError): void {
    const { count } = this;
    if (count === 0) return;
    throw new Kind(
      "hub",
      `There ${count === 1 ? "is a fault" : `are ${count} faults`} in ${this.origin}:${
        this.#lines.join("")
      }`,
    );
  }
}
