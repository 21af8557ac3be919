import { InvalidError } from "../internal/errors.ts";
import { isObject } from "../internal/kinds.ts";
import { describe } from "../internal/quote.ts";
import { markLent } from "./loans.ts";

/**
 * Lets an isolated plugin use a function or an object as it would without isolation.
 *
 * Without `lend`, a function of the host returns a promise to the plugin, a plain object is copied,
 * and an instance of a class is refused. With `lend`:
 *
 * - The function, or each method of the object, returns or throws as it does in the host. The
 *   plugin's process waits for it.
 * - The plugin gets a copy of the object's own data. The plugin's changes are written back when a
 *   call starts or ends.
 *
 * A loan cannot be taken back, and applies to every plugin that gets the value. TypeScript's
 * `private` hides nothing from the plugin, so keep secrets in `#private` fields.
 *
 * @example The plugin calls a method without `await`, and changes a field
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
 *
 * @param value The function or object to lend.
 * @returns The same value, so you can also pass it to a plugin that is not isolated.
 * @throws {InvalidError} If the value is not a function or an object.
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
