/**
 * Builds instances from configurations that are looked up by key.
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
