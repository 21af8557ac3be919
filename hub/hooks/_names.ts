import { InvalidError } from "../../internal/errors.ts";
import { isObject } from "../../internal/kinds.ts";
import { check, TEXT } from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";

/** Hook names may come from requests, so no more than this many are remembered. */
export const MAX_HOOKS = 4096;

export function checkHook(hook: string): void {
  check("hub", "The name of a hook", hook, TEXT);
  if (hook === "start" || hook === "stop" || hook in Object.prototype) {
    throw new InvalidError("hub", `${quote(hook)} cannot be a hook.`);
  }
}

export function hasHook(object: unknown, hook: string): boolean {
  try {
    return isObject(object) && typeof object[hook] === "function";
  } catch {
    // A getter that throws before `start` or after `stop`. Calling the hook reports it.
    return true;
  }
}
