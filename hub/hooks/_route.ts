import { Exception } from "../../internal/exception.ts";
import { isThenable } from "../../internal/kinds.ts";
import { quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { ComponentRecord } from "../lifecycle/_record.ts";
import type { HubState } from "../lifecycle/_state.ts";
import { type Owner, Work } from "../lifecycle/_work.ts";
import type { HookObject, SyncCaller } from "./_sync_caller.ts";

/** A component that has a hook. */
export interface Listener {
  record: ComponentRecord;
  /** The instance, unless it is a mock. */
  owner: Owner | undefined;
  object: unknown;
  /** What the hook is called on: the object itself, unless there is more to do around the call. */
  target: HookObject;
}

/** The listeners of one hook, for as long as they stay the same. */
export interface Route {
  hook: string;
  listeners: Listener[];
  /** How `callSync` calls them, by the number of arguments. */
  syncCallers: SyncCaller[];
}

export function routeTo(state: HubState, hook: string, records: ComponentRecord[]): Route {
  const listeners = records.map((record) => listenerFor(state, record, hook));
  return { hook, listeners, syncCallers: [] };
}

/** A component that is not optional, timed or traced is called with nothing in between. */
function listenerFor(
  { hub, reporter, depot }: HubState,
  record: ComponentRecord,
  hook: string,
): Listener {
  const { name, instance: owner, component: { optional, hookTimeout } } = record;
  const { spans } = reporter;
  const object = depot.objectOf(record) as HookObject;
  if (!optional && hookTimeout === undefined && spans === undefined) {
    return { record, owner, object, target: object };
  }

  function late(): Exception {
    const info = `It timed out: ${quote(name)} did not answer within ${hookTimeout} ms.`;
    return reporter.error(Exception, name, info);
  }
  function timed(args: unknown[]): unknown {
    const call = () => object[hook]?.(...args);
    // So that an error which it leaves uncaught can be laid at its door.
    const result = optional ? Work.asCodeOf(hub, owner, call) : call();
    if (hookTimeout === undefined || !isThenable(result)) return result;
    return withTimeout(Promise.resolve(result), hookTimeout, late);
  }
  const traced = (...args: unknown[]) =>
    spans ? spans.hook(name, hook, () => timed(args)) : timed(args);
  return { record, owner, object, target: { [hook]: traced } };
}
