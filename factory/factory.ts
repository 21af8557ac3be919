import { InvalidError, NotFoundError } from "../internal/errors.ts";
import type { Exception } from "../internal/exception.ts";
import { isObject, isPlainObject, isThenable } from "../internal/kinds.ts";
import {
  ANY,
  BOOLEAN,
  check,
  checkOptions,
  entriesOf,
  FUNCTION,
  STRING,
  TABLE,
  TEXT,
} from "../internal/options.ts";
import { describe, escapeControls, quote } from "../internal/quote.ts";
import { suggest } from "../internal/suggest.ts";
import { buildError } from "../internal/wrap.ts";
import { CachedBuilds } from "./_cached_builds.ts";
import { type Invoke, invoker, nameOf } from "./invoker.ts";
import { checkFallback, ON_ERROR } from "./on_error.ts";
import { CACHE, fromStored, sharedCache, type Store, toStored } from "./shared_cache.ts";
import type {
  Builder,
  BuildFailure,
  Built,
  FactoryConf,
  FactoryOptions,
  OnBuildError,
  Resolved,
} from "./types.ts";

/** A key's arguments, ready to spread, or the function that makes them. */
type Recipe = readonly unknown[] | ((key: string) => unknown);

/**
 * Builds instances of one class from configurations that are looked up by key. A function can take
 * the place of the class. A factory needs no permission.
 *
 * The configuration of a key holds the arguments. The compiler checks them against the class.
 *
 * | Configuration | The factory calls |
 * | --- | --- |
 * | An array, such as `[2.54, "cm"]` | `new Class(2.54, "cm")` |
 * | A function | The function with the key, and uses its result as the configuration |
 * | `undefined` | `new Class()` |
 * | Any other value | `new Class(value)` |
 *
 * @example Build from each kind of configuration
 * ```ts
 * import { Factory } from "@x/factory/factory";
 * import { assertEquals } from "@std/assert";
 *
 * class Length {
 *   constructor(readonly size: number, readonly unit = "m") {}
 * }
 * const lengths = new Factory(Length, { one: 1, inch: [2.54, "cm"] }, {
 *   fallback: (key) => Number(key),
 * });
 * assertEquals(lengths.resolve("one"), new Length(1));
 * assertEquals(lengths.resolve("inch"), new Length(2.54, "cm"));
 * assertEquals(lengths.resolve("42"), new Length(42));
 * ```
 */
export class Factory<
  B extends Builder = Builder,
  Method extends string | undefined = undefined,
  OnError extends OnBuildError = "throw" | ((failure: BuildFailure) => never),
  Deref extends boolean = true,
> {
  #target: B;
  #options: FactoryOptions<B, Method, OnError, Deref>;
  #recipes = new Map<string, Recipe>();
  #fallback: Recipe | undefined;
  #cache: Store | undefined;
  #builds: CachedBuilds | undefined;
  /**
   * The cache, but only while no build is running. During a build, a look-up must also check for a
   * loop.
   */
  #settled: Store | undefined;
  #invoke: Invoke | undefined;
  /** Whether there is no cache and no `onError`, so that `resolve` can simply build. */
  #bare: boolean;
  #warned = false;

  /**
   * Creates a factory. It builds nothing yet, unless the option `eager` is set.
   *
   * @param target The class to construct, or the function to call.
   * @param confs The configuration of each key, as an object or a `Map`.
   * @param options The fallback, the cache and the handling of errors.
   * @throws {InvalidError} If an argument or an option is not valid.
   * @throws {BuildError} If `eager` is set and a synchronous build fails.
   */
  constructor(
    target: B,
    confs: NoInfer<
      | Readonly<Record<string, FactoryConf<B, Method, Deref>>>
      | ReadonlyMap<string, FactoryConf<B, Method, Deref>>
    > = {},
    options: FactoryOptions<B, Method, OnError, Deref> = {},
  ) {
    check("factory", "What to build with", target, ["a class or a function", FUNCTION[1]]);
    check("factory", "The configurations", confs, TABLE);
    checkOptions("factory", options, {
      fallback: ANY,
      buildMethod: TEXT,
      autoderef: BOOLEAN,
      silence: BOOLEAN,
      cache: CACHE,
      eager: BOOLEAN,
      onError: ON_ERROR,
    });
    const { fallback, cache, onError } = options;
    checkFallback("factory", options);
    this.#target = target;
    this.#options = { ...options };
    this.#bare = !cache && (onError ?? "throw") === "throw";
    if (cache) {
      this.#settled = this.#cache = cache === true ? new Map() : sharedCache(cache, target);
      this.#builds = new CachedBuilds((busy) => this.#settled = busy ? undefined : this.#cache);
    }
    if (fallback !== undefined) this.#fallback = this.#recipe(fallback);
    for (const [key, conf] of entriesOf(confs)) this.#recipes.set(keyOf(key), this.#recipe(conf));
    if (!options.eager) return;
    for (const key of this.#recipes.keys()) {
      const built = this.resolve(key);
      // No caller awaits an eager build, so a failure is printed. `resolve` will try again.
      if (built instanceof Promise) {
        built.catch((error) => console.warn(escapeControls(String(error))));
      }
    }
  }

  /**
   * Returns a factory of factories, with one inner factory for each class. Call `resolve` on it
   * with the name of a class and then a key.
   *
   * @example Resolve a class and then a key
   * ```ts
   * import { Factory } from "@x/factory/factory";
   * import { assertEquals } from "@std/assert";
   *
   * class Point {
   *   constructor(readonly x: number, readonly y: number) {}
   * }
   * const shapes = Factory.inline({ Point }, { Point: { origin: [0, 0] } });
   * assertEquals(shapes.resolve("Point", "origin"), new Point(0, 0));
   * ```
   *
   * @param classes The classes, by name.
   * @param confs The configurations of each class, under the same name.
   * @param options The options for every inner factory.
   * @throws {InvalidError} If `confs` has a name that `classes` lacks, or an option is not valid.
   */
  static inline<Classes extends Record<string, Builder>>(
    classes: Classes,
    confs: NoInfer<{ [Name in keyof Classes]?: Record<string, FactoryConf<Classes[Name]>> }>,
    options: FactoryOptions = {},
  ): Factory<(name: string) => Factory<Classes[keyof Classes]>> {
    check("factory", "The classes", classes, TABLE);
    check("factory", "The configurations", confs, TABLE);
    const table = new Map(entriesOf(confs as Record<string, never>));
    const inner = new Map(
      entriesOf(classes).map(([name, target]) => [
        name,
        new Factory(target, table.get(name), options as never),
      ]),
    );
    for (const name of table.keys()) {
      if (inner.has(name)) continue;
      const hint = suggest(name, inner.keys());
      throw new InvalidError("factory", `There is no class for ${quote(name)}.${hint}`);
    }
    const inline = (name: string) => inner.get(name) as Factory<Classes[keyof Classes]>;
    return new Factory(inline, new Map([...inner.keys()].map((name) => [name, name])));
  }

  /**
   * Builds and returns the instance for `key`. With the option `cache`, it returns the cached
   * instance if there is one.
   *
   * The result is a promise only if the builder or the configuration function returns one. A failed
   * build then rejects that promise. The option `onError` can replace an error with a value.
   *
   * @throws {NotFoundError} If `key` has no configuration and there is no `fallback`.
   * @throws {BuildError} If the builder or the configuration function throws. Its `cause` is the
   * original error.
   * @throws {InvalidError} If the class lacks the static method that `buildMethod` names.
   */
  resolve(key: string): Resolved<Built<B, Method>, OnError>;
  /**
   * Resolves `key`, and then calls the result's own `resolve` method with `next`. Use it with a
   * factory of factories, such as `Factory.inline` returns.
   *
   * @throws {InvalidError} If the result for `key` has no `resolve` method. It also throws as
   * `resolve(key)` does.
   */
  resolve(
    key: string,
    next: string,
  ): Built<B, Method> extends { resolve(key: string): unknown }
    ? Built<B, Method> extends Factory<infer Inner> ? Built<Inner> : unknown
    : unknown;
  /**
   * Resolves `key`, and then calls the result's own `resolve` method with the other keys.
   *
   * @throws {InvalidError} If the result for `key` has no `resolve` method. It also throws as
   * `resolve(key)` does.
   */
  resolve(key: string, ...more: string[]): unknown;
  /**
   * Builds and returns the instance for `key`. With the option `cache`, it returns the cached
   * instance if there is one.
   *
   * The result is a promise only if the builder or the configuration function returns one. A failed
   * build then rejects that promise. The option `onError` can replace an error with a value.
   *
   * With more keys, it passes them to the result's own `resolve` method, and throws an
   * `InvalidError` if there is no such method. Use that with a factory of factories.
   *
   * @example Build once, and then use the cache
   * ```ts
   * import { Factory } from "@x/factory/factory";
   * import { assertStrictEquals, assertThrows } from "@std/assert";
   *
   * const patterns = new Factory((text: string) => new RegExp(text), { digits: "\\d+" }, {
   *   cache: true,
   * });
   * assertStrictEquals(patterns.resolve("digits"), patterns.resolve("digits"));
   * assertThrows(() => patterns.resolve("digit"), Error, 'Did you mean "digits"?');
   * ```
   *
   * @throws {NotFoundError} If `key` has no configuration and there is no `fallback`.
   * @throws {BuildError} If the builder or the configuration function throws. Its `cause` is the
   * original error.
   * @throws {InvalidError} If the class lacks the static method that `buildMethod` names.
   */
  resolve(key: string, ...more: string[]): unknown {
    const cached = this.#settled?.get(key);
    const built = typeof cached === "object" ? cached : this.#resolve(key, cached);
    return more.length === 0 ? built : resolveRest(built, key, more);
  }

  /**
   * Builds an instance for `key` from the option `fallback`, even if `key` has its own
   * configuration. The instance is not cached.
   *
   * @throws {NotFoundError} If the factory has no `fallback`.
   * @throws {BuildError} If the builder throws.
   */
  getFallbackForKey(key: string): Built<B, Method> {
    if (this.#fallback === undefined) {
      throw new NotFoundError("factory", `There is no fallback for ${this.#what(key)}.`);
    }
    return this.#make(key, this.#fallback) as Built<B, Method>;
  }

  /**
   * Adds or replaces the configuration of `key`, and returns this factory. It also removes the
   * cached instance of `key`.
   *
   * @throws {InvalidError} If `options.notOverride` is `true` and `key` already has a
   * configuration.
   */
  addBuildConfFor(
    key: string,
    conf: FactoryConf<B, Method, Deref>,
    options: { notOverride?: boolean } = {},
  ): this {
    checkOptions("factory", options, { notOverride: BOOLEAN });
    if (options.notOverride && this.has(key)) {
      throw new InvalidError("factory", `There already is a configuration for ${this.#what(key)}.`);
    }
    this.#recipes.set(keyOf(key), this.#recipe(conf));
    this.evict(key);
    return this;
  }

  /**
   * Removes the cached instance of `key`, so that the next `resolve` builds a new one. The instance
   * is not disposed of.
   */
  evict(key: string): void {
    this.#cache?.delete(keyOf(key));
  }

  /** Returns whether `key` has its own configuration. The `fallback` does not count. */
  has(key: string): boolean {
    return this.#recipes.has(keyOf(key));
  }

  /** Returns the keys that have their own configuration. */
  keys(): string[] {
    return [...this.#recipes.keys()];
  }

  /**
   * Builds one instance from `args`. Override it to change how every instance is built.
   *
   * @throws {BuildError} If the builder throws or rejects.
   */
  protected build(key: string, args: readonly unknown[]): unknown {
    let built;
    try {
      built = this.#invoke!(args);
    } catch (cause) {
      throw buildError("factory", this.#what(key), cause);
    }
    return isThenable(built) ? this.#blame(key, built) : built;
  }

  /**
   * Handles every case except a cached object. `resolve` handles only that case, so that it stays
   * small enough to be inlined.
   */
  #resolve(key: string, cached: unknown): unknown {
    const direct = this.#bare ? this.#recipes.get(key) : undefined;
    return direct === undefined ? this.#resolveInFull(key, cached) : this.#make(key, direct);
  }

  #resolveInFull(key: string, cached: unknown): unknown {
    const text = keyOf(key);
    if (text !== key || this.#settled === undefined) cached = this.#cache?.get(text);
    const joined = this.#builds?.join(text, cached);
    if (cached !== undefined) return joined ?? fromStored(cached);
    const recipe = this.#recipes.get(text) ?? this.#fallback;
    if (recipe === undefined) return this.#unknown(key);
    // Outside the `try`: a missing method is a fault of the set-up, not a failed build.
    this.#invoke ??= invoker(this.#target, this.#options.buildMethod, "factory");
    let built;
    try {
      const settle = (made: Promise<unknown>) => this.#watch(key, made);
      if (this.#builds) built = this.#builds.run(text, () => this.#make(key, recipe), settle);
      else if ((built = this.#make(key, recipe)) instanceof Promise) built = settle(built);
    } catch (error) {
      return this.#recover(key, error as Exception);
    }

    this.#cache?.set(text, toStored(built));
    return built;
  }

  /**
   * Returns the promise to cache, which concurrent requests share. A failure evicts it and goes to
   * `onError`.
   */
  #watch(key: string, building: Promise<unknown>): Promise<unknown> {
    const outcome: Promise<unknown> = building.catch((error) => {
      if (this.#cache?.get(keyOf(key)) === outcome) this.evict(key);
      return this.#recover(key, error);
    });
    return outcome;
  }

  #make(key: string, recipe: Recipe): unknown {
    this.#invoke ??= invoker(this.#target, this.#options.buildMethod, "factory");
    return typeof recipe === "function" ? this.#compute(key, recipe) : this.build(key, recipe);
  }

  #compute(key: string, makeConf: (key: string) => unknown): unknown {
    let conf;
    try {
      conf = makeConf(key);
    } catch (cause) {
      throw buildError("factory", this.#what(key), cause);
    }
    if (!isThenable(conf)) return this.#make(key, this.#recipe(conf));
    return this.#blame(key, conf).then((conf) => this.#make(key, this.#recipe(conf)));
  }

  /**
   * Wraps a rejection in a `BuildError`. It uses `await` because loops are found through the async
   * stack, and on Bun that stack ends at a `catch` or `then`.
   */
  async #blame(key: string, work: PromiseLike<unknown>): Promise<unknown> {
    try {
      return await work;
    } catch (cause) {
      throw buildError("factory", this.#what(key), cause);
    }
  }

  #recipe(conf: unknown): Recipe {
    if (this.#options.autoderef === false) return [conf];
    if (typeof conf === "function") return conf as Recipe;
    if (Array.isArray(conf)) return [...conf];
    if (isObject(conf) && !isPlainObject(conf) && !this.#options.silence && !this.#warned) {
      this.#warned = true;
      console.warn(
        `factory warning - A configuration for ${nameOf(this.#target)} is ${describe(conf)}, so ` +
          'it is passed as one argument. To say so, put it in an array or set "silence".',
      );
    }
    return conf === undefined ? [] : [conf];
  }

  #unknown(key: string): unknown {
    const hint = suggest(keyOf(key), this.#recipes.keys());
    const info = `There is no configuration for ${this.#what(key)}, and no fallback.${hint}`;
    const exception = new NotFoundError("factory", info);
    if (typeof this.#options.onError === "function") return this.#recover(key, exception);
    throw exception;
  }

  #recover(key: string, exception: Exception): unknown {
    const onError = this.#options.onError as OnBuildError | undefined ?? "throw";
    if (typeof onError === "function") return onError({ key, factory: this, exception });
    if (onError === "throw") throw exception;
    if (onError === "fallback") return this.getFallbackForKey(key);
    if (onError === "warn") console.warn(String(exception));
    return undefined;
  }

  #what(key: string): string {
    return `${nameOf(this.#target)} ${quote(keyOf(key))}`;
  }
}

/** A number is the same key as its digits, as it is in an object literal. */
function keyOf(key: unknown): string {
  if (typeof key !== "number") check("factory", "A key", key, STRING);
  return String(key);
}

function resolveRest(built: unknown, key: string, more: string[]): unknown {
  if (built instanceof Promise) return built.then((value) => resolveRest(value, key, more));
  if (isObject(built) && typeof built.resolve === "function") return built.resolve(...more);
  throw new InvalidError(
    "factory",
    `Cannot go on to ${describe(more[0])}: ${describe(key)} gave ${
      describe(built)
    }, which has no resolve method.`,
  );
}
