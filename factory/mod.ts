/**
 * Builds instances of a class that you already have. Nothing here needs a permission.
 *
 * - {@linkcode Factory} builds an instance from the configuration that a key names.
 * - {@linkcode ClassCache} builds single-use objects before they are needed.
 *
 * To keep objects and dispose of them later, use `@x/factory/depot`. To find and load the class
 * itself by name, use `@x/factory/registry`.
 *
 * @example Build a formatter by key
 * ```ts
 * import { Factory } from "@x/factory/factory";
 * import { assertEquals } from "@std/assert";
 *
 * class Money {
 *   constructor(readonly symbol: string, readonly digits: number) {}
 *
 *   format(amount: number): string {
 *     return this.symbol + amount.toFixed(this.digits);
 *   }
 * }
 * const currencies = new Factory(Money, { usd: ["$", 2], jpy: ["¥", 0] });
 * assertEquals(currencies.resolve("usd").format(5), "$5.00");
 * ```
 *
 * @module
 */
export * from "./class_cache.ts";
export * from "./factory.ts";
export type {
  BuildArgs,
  BuildConf,
  Builder,
  BuildFailure,
  Built,
  FactoryCache,
  FactoryConf,
  FactoryOptions,
  OnBuildError,
  Resolved,
} from "./types.ts";
