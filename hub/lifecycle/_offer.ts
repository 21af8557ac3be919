// What an isolated component is given of the components that it needs.
import { isObject, isPlainObject } from "../../internal/kinds.ts";
import { loanOf } from "../../isolate/loans.ts";
import { methodsOf } from "../../isolate/methods.ts";

/** The methods of a component that only the hub may call. */
const HUBS_OWN = ["start", "stop", "forComponent"];

/**
 * `given` is the component, or the result of its `forComponent`. A plain object or an array that was
 * made for the dependent crosses whole. Any other object gives only its methods, or is lent if it lends
 * itself. In both cases the methods that are the hub's own are left out.
 */
export function offer(given: unknown, component: unknown): unknown {
  if (given !== component && (isPlainObject(given) || Array.isArray(given))) return given;
  const loan = loanOf(given);
  for (const name of HUBS_OWN) loan?.kept.add(name);
  if (loan || !isObject(given) || typeof given === "function") return given;
  const caller = (name: string) => (...args: unknown[]) =>
    Reflect.apply(given[name] as never, given, args);
  const names = methodsOf(given).filter((name) => !HUBS_OWN.includes(name));
  return Object.fromEntries(names.map((name) => [name, caller(name)]));
}
