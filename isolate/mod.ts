/**
 * Runs plugins that you do not trust. Each plugin runs in a separate Deno process, which has only
 * the permissions that you grant to it.
 *
 * - {@linkcode IsolatedRegistry} finds the plugins and starts their processes.
 * - A {@linkcode Remote} stands for a plugin's instance. Each of its methods returns a promise.
 * - {@linkcode Grants} say what a plugin may do, and a {@linkcode Denial} says what it lacked.
 * - {@linkcode lend} lets a plugin call your functions without `await`, and change your objects.
 *
 * On Deno, the host needs `--allow-read`, and `--allow-run` for Deno itself. Isolation uses Deno's
 * permission system, and is not a virtual machine. If you expect hostile code, also use a
 * container.
 *
 * @example A plugin can read only the variable that it is granted
 * ```ts
 * import { IsolatedRegistry } from "@x/factory/isolate";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * await using plugins = new IsolatedRegistry<{ has(name: string): boolean }>({
 *   items: { settings: "data:text/javascript,export default { has: (n) => Deno.env.has(n) }" },
 *   grants: { settings: { env: ["MY_THEME"] } },
 * });
 * await using settings = await plugins.item("settings");
 *
 * assertEquals(await settings.has("MY_THEME"), false);
 * await assertRejects(() => settings.has("HOME"), Error, '{ env: ["HOME"] }');
 * ```
 *
 * @module
 */
export * from "./isolated_registry.ts";
export * from "./lend.ts";
export type { Remote } from "./remote.ts";
export * from "./types.ts";
