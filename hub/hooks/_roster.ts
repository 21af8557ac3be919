import { context, everInjected, injectionChanges } from "../../internal/context.ts";
import { isObject } from "../../internal/kinds.ts";
import type { HubDepot } from "../lifecycle/_hub_depot.ts";
import type { ComponentRecord } from "../lifecycle/_record.ts";
import type { Records } from "../lifecycle/_records.ts";

/** Hook names may come from requests, so no more than this many are remembered. */
export const MAX_HOOKS = 4096;

export function hasHook(object: unknown, hook: string): boolean {
  try {
    return isObject(object) && typeof object[hook] === "function";
  } catch {
    // A getter that throws before `start` or after `stop`. Calling the hook reports it.
    return true;
  }
}

/** Whether the caller is inside `withInjection`, and so may see mocks that others do not. */
export function hasOwnMocks(): boolean {
  return everInjected && context().injections.length > 0;
}

/** Knows which components have each hook, whether they run or last ran with it. */
export class Roster {
  #records: Records;
  #depot: HubDepot;
  #byHook = new Map<string, Set<ComponentRecord>>();
  #injections = injectionChanges;

  constructor(records: Records, depot: HubDepot) {
    this.#records = records;
    this.#depot = depot;
  }

  /** In the order of hooks. */
  of(hook: string): ReadonlySet<ComponentRecord> {
    if (hasOwnMocks()) return this.#find(hook);
    if (this.#injections !== injectionChanges || this.#byHook.size >= MAX_HOOKS) this.forget();
    if (!this.#byHook.has(hook)) this.#byHook.set(hook, this.#find(hook));
    return this.#byHook.get(hook)!;
  }

  /** Hears that a component has a new object. */
  update(record: ComponentRecord): void {
    for (const [hook, records] of this.#byHook) {
      if (records.has(record) !== hasHook(record.lastObject, hook)) this.#byHook.delete(hook);
    }
  }

  forget(): void {
    this.#injections = injectionChanges;
    this.#byHook.clear();
  }

  #find(hook: string): Set<ComponentRecord> {
    const records = this.#records.inHookOrder();
    return new Set(records.filter((record) => hasHook(this.#depot.objectOf(record), hook)));
  }
}
