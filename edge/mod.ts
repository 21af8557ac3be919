/**
 * The registry for edge functions, bundles and browsers. It is the smallest entry point, and needs
 * no permission and no file system.
 *
 * Start with {@linkcode Widgets}. It takes its plugins from tables. To turn a folder into a table,
 * write a manifest:
 *
 * ```sh
 * deno run -RW jsr:@x/factory/cli manifest widgets -o widgets.gen.ts
 * ```
 *
 * For folders, packages, `filter`, `admit`, `about`, `explain`, `resolve` or reloading, change the
 * import to `@x/factory/registry`. The error classes are the same as in the root module.
 *
 * @example
 * ```ts
 * import { Widgets } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const site = Widgets.extend({ items: { hello: ({ to }: { to: string }) => `Hello, ${to}` } });
 * assertEquals(await site.buildTree({ type: "hello", to: "world" }), "Hello, world");
 * ```
 *
 * @module
 */
export type * from "../base/log_like.ts";
export * from "../internal/errors.ts";
export { Exception } from "../internal/exception.ts";
export type * from "../internal/type_check.ts";
export type * from "../registry/core/types.ts";
export type { CatalogEntry, LazyEntry, PathTable, Table, TableEntry } from "../registry/types.ts";
export {
  type DefinedRegistry,
  defineRegistry,
  type RegistryClass,
  Widgets,
} from "./define_registry.ts";
export { type Extended, Registry, type RegistryOptions } from "./registry.ts";
