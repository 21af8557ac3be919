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
 * Builds instances of one class from configurations that are looked up by key.
 *
 * `resolve` gives a promise only when the builder does.
 *
 * @example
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
 * assertEquals(lengths.resolve("inch").unit, "cm");
 * assertEquals(lengths.resolve("42").size, 42);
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
  /** The cache, while no build is under way that a look-up could be a part of. */
  #settled: Store | undefined;
  #invoke: Invoke | undefined;
  /** Whether there is no cache to fill and no failure to recover from. */
  #bare: boolean;
  #warned = false;

  /** Takes a class or function, and the configuration of each key. */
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
      // Nobody waits for this build, so there is nobody to throw to. `resolve` will try again.
      if (built instanceof Promise) {
        built.catch((error) => console.warn(escapeControls(String(error))));
      }
    }
  }

  /**
   * Makes a factory of factories, one for each class, so that `resolve("Point", "origin")` works.
   * The options are given to each of them.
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

  /** Builds the instance for `key`, or takes it from the cache. */
  resolve(key: string): Resolved<Built<B, Method>, OnError>;
  /** Resolves `key`, then asks the result to resolve the next key. */
  resolve(
    key: string,
    next: string,
  ): Built<B, Method> extends { resolve(key: string): unknown }
    ? Built<B, Method> extends Factory<infer Inner> ? Built<Inner> : unknown
    : unknown;
  /** Resolves `key`, then asks the result to resolve the other keys. */
  resolve(key: string, ...more: string[]): unknown;
  resolve(key: string, ...more: string[]): unknown {
    const cached = this.#settled?.get(key);
    const built = typeof cached === "object" ? cached : this.#resolve(key, cached);
    return more.length === 0 ? built : resolveRest(built, key, more);
  }

  /** Builds from the fallback, whether or not `key` has a configuration. Nothing is cached. */
  getFallbackForKey(key: string): Built<B, Method> {
    if (this.#fallback === undefined) {
      throw new NotFoundError("factory", `There is no fallback for ${this.#what(key)}.`);
    }
    return this.#make(key, this.#fallback) as Built<B, Method>;
  }

  /** Adds or replaces the configuration of a key, and drops what was cached for it. */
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

  /** Drops what was cached for `key`, so that the next `resolve` builds anew. */
  evict(key: string): void {
    this.#cache?.delete(keyOf(key));
  }

  /** Whether `key` has a configuration of its own. */
  has(key: string): boolean {
    return this.#recipes.has(keyOf(key));
  }

  /** The keys that have a configuration. */
  keys(): string[] {
    return [...this.#recipes.keys()];
  }

  /** Builds one instance, or throws or rejects with a `BuildError`. A subclass may override it. */
  protected build(key: string, args: readonly unknown[]): unknown {
    let built;
    try {
      built = this.#invoke!(args);
    } catch (cause) {
      throw buildError("factory", this.#what(key), cause);
    }
    return isThenable(built) ? this.#blame(key, built) : built;
  }

  /** All but a cached object, which `resolve` gives by itself so that it stays small enough to inline. */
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

  /** The promise itself is cached, so that concurrent requests share it, until it fails. */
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

  /** It awaits, since Bun's async stack, by which loops are found, ends at a `catch` or `then`. */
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
