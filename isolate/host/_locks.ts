// Deno adds missing entries to a lock file, and a plugin must not change the host's lock file. So a
// plugin's process gets a copy, or else it gets the host's file with `--frozen`.
import { copyToTemp, mayWriteTemp } from "../../internal/platform/temp_copy.ts";
import { messageOf } from "../../internal/quote.ts";
import type { Lock } from "./_project.ts";

/** How one process is given the lock. */
export interface LockUse {
  flags: string[];
  /** Call this once the process has ended. */
  end(): void;
}

export class Locks {
  /** Whether a load has failed for lack of a copy. A host that may not write copies only then. */
  #isNeeded = false;

  get areCopied(): boolean {
    return this.#isNeeded || mayWriteTemp();
  }

  /** Takes the error of a load that used the frozen lock, and returns whether a copy would help. */
  learnFrom(cause: unknown): boolean {
    const isStale = /lockfile is out of date/.test(messageOf(cause));
    this.#isNeeded ||= isStale;
    return isStale;
  }

  use(lock: Lock | undefined, deno: string): LockUse {
    if (lock === undefined) return { flags: ["--no-lock"], end() {} };
    const frozen = { flags: [`--lock=${lock.path}`, "--frozen"], end() {} };
    if (lock.isFrozen || !this.areCopied) return frozen;
    try {
      const { path, remove } = copyToTemp(lock.path, deno);
      return { flags: [`--lock=${path}`, "--frozen=false"], end: remove };
    } catch {
      // The disk may be read-only, and a lock that lacks nothing needs no copy.
      return frozen;
    }
  }
}
