import { describe, escapeControls } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { About, Admit } from "../types.ts";
import type { Found } from "../core/source.ts";

/** Asks the option `admit` whether a plugin may be imported. */
export class Admission {
  #admit: Admit;
  #aboutOf: (found: Found) => About;
  /** What was known of each plugin when it was admitted. */
  #admitted = new WeakMap<Found, string>();

  constructor(admit: Admit, aboutOf: (found: Found) => About) {
    this.#admit = admit;
    this.#aboutOf = aboutOf;
  }

  /**
   * Rejects with the reason for a refusal. A verdict holds only for the facts that it was given on,
   * so a plugin that has been replaced, even while `admit` was deciding, is asked about again.
   */
  async check(found: Found, timeout: number | undefined): Promise<void> {
    const admit = this.#admit;
    if (found.origin.kind === "value") return;
    const late = () => new Error(`"admit" did not answer within ${timeout} ms ("loadTimeout").`);
    while (true) {
      const about = this.#aboutOf(found);
      const facts = JSON.stringify(about);
      if (facts === this.#admitted.get(found)) return;
      const verdict: unknown = await withTimeout(Promise.resolve(admit(about)), timeout, late);
      if (verdict !== true) throw new Error(reasonOf(verdict));
      this.#admitted.set(found, facts);
    }
  }
}

function reasonOf(verdict: unknown): string {
  return typeof verdict === "string" && verdict !== ""
    ? escapeControls(verdict)
    : `It is not admitted: "admit" gave ${describe(verdict)}.`;
}
