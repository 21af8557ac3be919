import { hasHook } from "../hooks/_names.ts";
import type { ComponentRecord } from "./_record.ts";

interface Held {
  record: ComponentRecord;
  wasRunning: boolean;
  object: unknown;
}

/** The components that new calls must not reach, since a change is replacing them. */
export class Hold {
  #held = new Map<string, Held>();

  add(record: ComponentRecord): void {
    if (this.#held.has(record.name)) return;
    const wasRunning = record.state === "running";
    this.#held.set(record.name, { record, wasRunning, object: record.lastObject });
  }

  /** A component that served no calls before is held only once it runs. */
  covers(name: string): boolean {
    const held = this.#held.get(name);
    return held !== undefined && (held.wasRunning || held.record.state === "running");
  }

  /** Those that served this hook. The change may yet be undone, whatever has become of them. */
  listeners(hook: string): ComponentRecord[] {
    return [...this.#held.values()]
      .filter(({ wasRunning, object }) => wasRunning && hasHook(object, hook))
      .map(({ record }) => record);
  }
}
