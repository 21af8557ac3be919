import { InvalidError } from "../../internal/errors.ts";
import { escapeControls, keyPath } from "../../internal/quote.ts";
import type { Secrets } from "./_secrets.ts";

const MAX_SHOWN = 200;

/** Gathers what is wrong with a configuration, so that it can all be reported at once. */
export class Faults {
  count = 0;
  #lines: string[] = [];

  constructor(readonly origin: string, readonly secrets: Secrets) {}

  add(path: readonly PropertyKey[], text: string): void {
    if (++this.count > MAX_SHOWN) return;
    this.#lines.push(
      `\n  ${keyPath(path) || "top level"}: ${escapeControls(this.secrets.redact(text))}`,
    );
  }

  /** A list of its own, for faults that are not to be thrown with these. */
  aside(): Faults {
    return new Faults(this.origin, this.secrets);
  }

  throwIfAny(Kind = InvalidError): void {
    const { count } = this;
    if (count === 0) return;
    const more = count > MAX_SHOWN ? `\n  and ${count - MAX_SHOWN} more` : "";
    throw new Kind(
      "hub",
      `There ${count === 1 ? "is a fault" : `are ${count} faults`} in ${this.origin}:${
        this.#lines.join("")
      }${more}`,
    );
  }
}
