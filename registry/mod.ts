/**
 * Finds plugins by name in folders, packages and tables, and then loads and builds them.
 *
 * Start with {@linkcode Widgets}, which is a ready registry for the folder `./widgets/`. Use
 * {@linkcode Registry} to choose your own search path, and {@linkcode defineRegistry} to make a
 * class like `Widgets` for another kind of plugin. Folders need `--allow-read`.
 *
 * @example
 * ```ts
 * import { Registry } from "@x/factory/registry";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/shout.js`, "export default (text) => text.toUpperCase();");
 *
 * const steps = new Registry<string>({ item: "step", path: [folder] });
 * assertEquals(await steps.list(), ["shout"]);
 * assertEquals(await steps.item("shout", "hello"), "HELLO");
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @module
 */
export type * from "./core/types.ts";
export {
  type DefinedRegistry,
  defineRegistry,
  type RegistryClass,
  Widgets,
} from "./define_registry.ts";
export { type Extended, Registry } from "./registry.ts";
export type * from "./types.ts";
