// Deno adds to a lock what it lacks, and must not do so to the host's. So a plugin's process gets a copy,
// or else the host's lock frozen.
import { copyToTemp, mayWriteTemp } from "../../internal/platform/temp_copy.ts";
import { messageOf } from "../../internal/quote.ts";
import type { Lock } from "./_project.ts";

/** How one process is given the lock. */
export interface LockUse {
  flags: string[];
  /** Is to be called once the process has ended. */
  end(): void;
}

export class Locks {
  /** A host that may not write has copies made only once that has proved to be needed. */
  #isNeeded = false;

  get areCopied(): boolean {
    return this.#isNeeded || mayWriteTemp();
  }

  /** Hears why a load failed with a lock that was not copied, and gives whether a copy would help. */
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
