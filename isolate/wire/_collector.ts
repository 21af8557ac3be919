import { backgroundTimer, isBun } from "../../internal/platform/runtime.ts";
import type { Values } from "./_values.ts";

/** Milliseconds in which V8 can finish one collection before it is asked for the next. */
const PAUSE = 15;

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
    collectGarbage();
  }
}

/** V8 may answer one request by collecting only young objects, so what will not ask again asks a few `times`. */
export async function collectGarbage(times = 1): Promise<void> {
  for (let done = 0; done < times; done++) {
    // What was made or looked at in this turn cannot be collected before its end.
    await new Promise<void>((go) => backgroundTimer(go, done === 0 ? 0 : PAUSE));
    askForCollection();
  }
}

/**
 * V8 answers a large buffer with a collection, and one that is never touched takes no memory. Under
 * `--expose-gc`, a plugin's process and its host would each spoil the other's cache of compiled code.
 */
function askForCollection(): void {
  if (isBun) Reflect.get(globalThis, "Bun").gc(false);
  else Array.from({ length: 2 }, () => new ArrayBuffer(2 ** 27));
}
