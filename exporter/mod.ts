/**
 * Offers named values that callers import one by one or in tagged sets, as Perl's exporters do. Use
 * an {@linkcode Exporter} when the list of names is chosen at run time, or when importing a name
 * must run code. Nothing here needs a permission.
 *
 * @example Import a tagged set
 * ```ts
 * import { Exporter } from "@x/factory/exporter";
 * import { assertEquals } from "@std/assert";
 *
 * const units = new Exporter({
 *   symbols: { metre: 1, inch: 0.0254, foot: 0.3048 },
 *   tags: { imperial: "inch foot" },
 * });
 * assertEquals(units.import(":imperial"), { inch: 0.0254, foot: 0.3048 });
 * ```
 *
 * @module
 */
export * from "./exporter.ts";
export type * from "./types.ts";
