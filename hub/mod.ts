/**
 * Runs an application that is made of plugins. You list the plugins and their settings in one
 * configuration. A {@linkcode Hub} loads them, starts them in the right order, calls their hooks,
 * and stops them. It can also change them while the application runs.
 *
 * - A **component** is a plugin that the hub runs, with a name and settings of its own.
 * - A **hook** is a method that the hub calls on every component that has it.
 *
 * To run an application, start with {@linkcode Hub.from} and {@linkcode HubConfig}. To write a
 * plugin, start with {@linkcode ComponentContext}.
 *
 * @example Run two components, one of which needs the other
 * ```ts
 * import { Hub } from "@x/factory/hub";
 * import { assertEquals } from "@std/assert";
 *
 * const store = () => ({ rows: [] as string[] });
 * const notes = (args: { prefix: string }, needs: { store: { rows: string[] } }) => ({
 *   save(text: string) {
 *     needs.store.rows.push(args.prefix + text);
 *   },
 * });
 *
 * await using hub = new Hub({
 *   items: { store, notes },
 *   components: {
 *     store: {},
 *     notes: { needs: ["store"], args: { prefix: "To do: " } },
 *   },
 * });
 * await hub.start();
 * await hub.call("save", "buy milk");
 * assertEquals(await hub.get("store"), { rows: ["To do: buy milk"] });
 * ```
 *
 * @module
 */
export { type ComponentContext, Hub, type IsolatedContext, type StartContext } from "./hub.ts";
export type * from "./types.ts";
