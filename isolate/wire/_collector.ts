import { backgroundTimer, isBun } from "../../internal/platform/runtime.ts";
import type { Values } from "./_values.ts";

/**
 * Only a full collection tells the other end to let go of what has been dropped here, and a process
 * whose heap has room may never make one. This asks for one each time the references have grown enough.
 */
export class Collector {
  #least = 0;

  constructor(readonly values: Values, readonly growth: number) {}

  check(): void {
    const held = this.values.imports.size + this.values.signals.sent;
    this.#least = Math.min(this.#least, held);
    if (held - this.#least < this.growth) return;
    this.#least = held;
    // What was made in this turn cannot be collected before its end.
    backgroundTimer(collectGarbage, 0);
  }
}

/**
 * V8 answers a large buffer with a full collection, and one that is never touched takes no memory.
 * Under `--expose-gc`, a plugin's process and its host would each spoil the other's cache of compiled code.
 */
export function collectGarbage(): void {
  if (isBun) Reflect.get(globalThis, "Bun").gc(false);
  // One buffer may only begin a collection, which a quiet process is slow to finish.
  else Array.from({ length: 2 }, () => new ArrayBuffer(2 ** 27));
}
