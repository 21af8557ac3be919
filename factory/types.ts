import type { Exception } from "../internal/exception.ts";

/** What a `Factory` builds with: a class to construct, or a function to call. */
export type Builder =
  | (abstract new (...args: never[]) => unknown)
  | ((...args: never[]) => unknown);

/** @internal */
export type MemberOrSelf<B, Method> = Method extends keyof B ? B[Method] : B;

/** The arguments that a class, a function or the static `Method` of a class takes. */
export type BuildArgs<B, Method = undefined> = MemberOrSelf<B, Method> extends infer F
  ? F extends abstract new (...args: infer Args) => unknown ? Args
  : F extends (...args: infer Args) => unknown ? Args
  : unknown[]
  : never;

/** The type that a class, a function or the static `Method` of a class produces. */
export type Built<B, Method = undefined> = MemberOrSelf<B, Method> extends infer F
  ? F extends abstract new (...args: never) => infer T ? T
  : F extends (...args: never) => infer T ? T
  : F
  : never;

/**
 * An array of arguments. If one argument is enough, it may stand alone, unless it is an array or a
 * function.
 *
 * @internal
 */
export type BuildValue<Args extends unknown[]> =
  | Readonly<Args>
  | (Args extends [] ? undefined
    : [Args[0]] extends Args
      ? unknown extends Args[0] ? object | string | number | bigint | boolean | null | undefined
      : Exclude<Args[0], readonly unknown[] | Builder>
    : never);

/**
 * The configuration of one key: its arguments, or a function that takes the key and returns them.
 */
export type BuildConf<Args extends unknown[] = unknown[], Product = unknown> =
  | BuildValue<Args>
  | ((key: string) =>
    | BuildValue<Args>
    | (Product extends PromiseLike<unknown> ? PromiseLike<BuildValue<Args>> : never));

/**
 * A synchronous cache, such as a `Map` or an `lru-cache`. It must have `delete` or `remove`. If
 * `get` returns a promise of its own, `resolve` throws an `InvalidError`.
 */
export interface FactoryCache {
  /** Returns the value of `key`, or `undefined` or `null` if there is none. */
  get(key: string): unknown;
  /** Keeps `value` under `key`. */
  set(key: string, value: never): unknown;
  /** Removes the value of `key`. */
  delete?(key: string): unknown;
  /** Removes the value of `key`. It is used only if there is no `delete`. */
  remove?(key: string): unknown;
}

/** The argument of a factory's `onError` function. */
export interface BuildFailure {
  /** The key that was asked for. */
  key: string;
  /** The factory that was asked. */
  factory: { resolve(key: string): unknown; getFallbackForKey(key: string): unknown };
  /**
   * The error: a `NotFoundError` for an unknown key, or a `BuildError` whose `cause` is what the
   * builder threw.
   */
  exception: Exception;
}

/**
 * What a factory does when a build fails. The option `onError` of {@linkcode FactoryOptions}
 * describes each choice.
 */
export type OnBuildError =
  | "throw"
  | "warn"
  | "fallback"
  | "undefined"
  | ((failure: BuildFailure) => unknown);

/** What `resolve` returns: the instance, or the value that `onError` puts in its place. */
export type Resolved<T, OnError> = T extends PromiseLike<infer Value>
  ? Promise<Value | Awaited<Recovered<OnError>>>
  : T | Recovered<OnError>;

/** @internal */
export type Recovered<OnError> = OnError extends "warn" | "undefined" ? undefined
  : OnError extends (failure: never) => infer Value ? Value
  : never;

/** Options for a `Factory`. */
export interface FactoryOptions<
  B = Builder,
  Method = undefined,
  OnError = OnBuildError,
  Deref = boolean,
> {
  /**
   * The configuration for every key that has none. Without a fallback, `resolve` throws a
   * `NotFoundError` for such a key.
   */
  fallback?: NoInfer<FactoryConf<B, Method, Deref>>;
  /** The name of a static method to call instead of `new`. The method may be async. */
  buildMethod?: Method & keyof B;
  /**
   * If `false`, each configuration is passed as the only argument, even an array or a function.
   * Default: `true`.
   */
  autoderef?: Deref;
  /**
   * If `true`, the factory does not warn about a configuration that is an instance of a class. Such
   * a configuration is passed as one argument. Default: `false`.
   */
  silence?: boolean;
  /**
   * Keeps each instance, so that a key is built only once. Pass `true` for a private cache, or pass
   * your own cache. By default, each `resolve` builds a new instance.
   *
   * - Concurrent calls share one async build. A failed build is not kept. A falsy result is kept.
   * - In your own cache, the key is `Point:first` for the class `Point` and the key `first`. A
   *   second class with the same name uses `Point#2:first`.
   * - If cached builds wait for each other in a loop, the error names the keys in the loop.
   * - A cached instance outlives every scope of a `Depot`. So its builder fails if it fetches an
   *   object of a scope.
   */
  cache?: boolean | FactoryCache;
  /**
   * If `true`, the constructor resolves every key. An async build that fails is printed as a
   * warning, and the next `resolve` tries it again. Default: `false`.
   */
  eager?: boolean;
  /**
   * What `resolve` does when a build fails.
   *
   * - `"throw"` throws the `BuildError`. This is the default.
   * - `"warn"` prints the error and returns `undefined`.
   * - `"undefined"` returns `undefined`.
   * - `"fallback"` builds from the option `fallback`, which must be set.
   * - A function is called with `{ key, factory, exception }`, and `resolve` returns its result.
   *   That result is not cached. The function is also called for an unknown key.
   */
  onError?: OnError;
}

/**
 * The type of one key's configuration, for the builder `B` and the options `buildMethod` and
 * `autoderef`.
 */
export type FactoryConf<B, Method = undefined, Deref = true> = [Deref] extends [false]
  ? BuildArgs<B, Method>[0]
  : BuildConf<BuildArgs<B, Method>, Built<B, Method>>;
