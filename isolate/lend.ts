import { InvalidError } from "../internal/errors.ts";
import { isObject } from "../internal/kinds.ts";
import { describe } from "../internal/quote.ts";
import { markLent } from "./loans.ts";

/**
 * Marks a function or an object, so that an isolated plugin can use it as a plain one would, and gives
 * it back. The function, or each method of the object, answers the plugin at once, or by a promise,
 * or by a throw. The object's own data is copied, and what the plugin changes in it is written back.
 *
 * The mark lasts as long as the value. Keep what a plugin must not see in `#private` fields.
 *
 * @example
 * ```ts
 * import { IsolatedRegistry, lend } from "@x/factory/isolate";
 * import { assertEquals } from "@std/assert";
 *
 * await using guards = new IsolatedRegistry<(context: object) => void>({
 *   items: { admins: "data:text/javascript,export default () => (c) => c.allowed = c.isAdmin()" },
 * });
 * await using guard = await guards.item("admins");
 * const context = lend({ allowed: true, isAdmin: () => false });
 * await guard(context);
 * assertEquals(context.allowed, false);
 * ```
 */
export function lend<T extends object>(value: T): T {
  if (!isObject(value)) {
    throw new InvalidError(
      "isolate",
      `lend takes an object or a function, not ${describe(value)}.`,
    );
  }
  markLent(value);
  return value;
}
