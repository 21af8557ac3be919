import { InvalidError } from "../internal/errors.ts";
import { either, FUNCTION, oneOf, type Rule } from "../internal/options.ts";

export const ON_ERROR: Rule = either(oneOf("throw", "warn", "fallback", "undefined"), FUNCTION);

/**
 * Throws if `onError` needs a fallback that is missing. A registry calls this too, because it
 * creates its factories much later.
 */
export function checkFallback(
  type: string,
  options: { onError?: unknown; fallback?: unknown },
): void {
  if (options.onError !== "fallback" || options.fallback !== undefined) return;
  throw new InvalidError(type, 'onError: "fallback" needs the option "fallback".');
}
