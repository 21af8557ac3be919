/**
 * The registry for edge functions, bundles and browsers. It takes its plugins from tables and
 * manifests, and needs no permission and nothing of the runtime. For folders, packages and
 * reloading, change the import to `@x/factory/registry`.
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
