import { describe, escapeControls } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { About, Admit } from "../types.ts";
import type { Found } from "../core/source.ts";
import { aboutOf } from "./about.ts";
import type { Project } from "./project.ts";

/** Looks at plugins without running them, for `about` and for the option `admit`. */
export class Inspector {
  #hostProjects: () => Project[];
  /** What was known of each plugin when it was admitted. */
  #admitted = new WeakMap<Found, string>();

  constructor(hostProjects: () => Project[]) {
    this.#hostProjects = hostProjects;
  }

  about(found: Found): About {
    return aboutOf(found, this.#hostProjects());
  }

  /**
   * Rejects with the reason for a refusal. A verdict holds only for the facts that it was given on,
   * so a plugin that has been replaced, even while `admit` was deciding, is asked about again.
   */
  async admit(found: Found, admit: Admit, timeout: number | undefined): Promise<void> {
    const late = () => new Error(`"admit" did not answer within ${timeout} ms ("loadTimeout").`);
    while (true) {
      const about = this.about(found);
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
