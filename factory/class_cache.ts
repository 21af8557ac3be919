import { InvalidError } from "../internal/errors.ts";
import { isThenable } from "../internal/kinds.ts";
import {
  ARRAY,
  BOOLEAN,
  check,
  checkOptions,
  either,
  FUNCTION,
  oneOf,
  STRING,
  TEXT,
  withMethods,
} from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { buildError } from "../internal/wrap.ts";
import { invoker } from "./invoker.ts";
import type { BuildArgs, Builder } from "./types.ts";

/**
 * Options for a {@linkcode ClassCache}. All except `source` are defaults that an item can override.
 */
export interface ClassCacheOptions {
  /**
   * With `"onGet"`, `get` returns an object once, and the item is then expired until `refill`. With
   * `"never"`, `get` returns the same object each time. Default: `"onGet"`.
   */
  expires?: "onGet" | "never";
  /**
   * The name of a static method to call instead of `new`. Or a function that takes `args` and
   * builds the object without the class.
   */
  new?: string | ((...args: never[]) => unknown);
  /** If `true`, an object is built by `get` and not by `set` or `refill`. Default: `false`. */
  lazy?: boolean;
  /** The arguments for the constructor. Default: none. */
  args?: readonly unknown[];
  /**
   * Loads a class by name, for items that do not pass the class itself. A `Registry` works as a
   * source.
   */
  source?: { load(name: string): unknown };
}

/** The options of one item of a {@linkcode ClassCache}. They override the defaults of the cache. */
export interface ClassCacheItem<B = Builder, Method = undefined>
  extends Pick<ClassCacheOptions, "expires" | "lazy"> {
  /**
   * The class, or its name in the cache's `source`. Default: the item's key is used as the name.
   */
  class?: B | string;
  /**
   * The name of a static method to call instead of `new`. Or a function that takes `args` and
   * builds the object without the class.
   */
  new?: (Method & string) | ((...args: never[]) => unknown);
  /** The arguments for the constructor. Default: the `args` of the cache. */
  args?: NoInfer<Readonly<Builder extends B ? unknown[] : BuildArgs<B, Method>>>;
}

interface Item {
  lazy: boolean;
  expires: boolean;
  build(): unknown;
  /** The object, or the promise of one. Absent while the item is lazy or expired. */
  held?: { object: unknown };
  expired: boolean;
}

const RULES = {
  expires: oneOf("onGet", "never"),
  new: either(TEXT, FUNCTION),
  lazy: BOOLEAN,
  args: ARRAY,
};

/**
 * Builds objects before they are needed. Use it for objects that are slow to build and can be used
 * only once. It needs no permission, except what its `source` needs.
 *
 * `set` builds an object, `get` hands it out once, and `refill` builds the next one. These methods
 * return a promise only if a class must be loaded or a builder is async.
 *
 * @example Use an object, and build the next one
 * ```ts
 * import { ClassCache } from "@x/factory/factory";
 * import { assertEquals } from "@std/assert";
 *
 * const cache = new ClassCache();
 * cache.set("epoch", { class: Date, args: [0] });
 *
 * assertEquals(cache.get("epoch"), new Date(0));
 * assertEquals(cache.get("epoch"), undefined);
 * assertEquals(cache.expired(), ["epoch"]);
 *
 * cache.refill();
 * assertEquals(cache.classes(), ["epoch"]);
 * ```
 *
 * @typeParam T The type of the objects.
 */
export class ClassCache<T = unknown> {
  #defaults: ClassCacheOptions;
  #items = new Map<string, Item>();

  /**
   * Creates an empty cache.
   *
   * @throws {InvalidError} If an option is unknown or not valid.
   */
  constructor(options: ClassCacheOptions = {}) {
    checkOptions("class_cache", options, { ...RULES, source: withMethods("load") });
    this.#defaults = { ...options };
  }

  /**
   * Adds or replaces an item, and builds its object unless the item is lazy. An error from the
   * `source` is thrown unchanged.
   *
   * @example Build an object with arguments
   * ```ts
   * import { ClassCache } from "@x/factory/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const cache = new ClassCache<Date>();
   * cache.set("epoch", { class: Date, args: [0] });
   * assertEquals(cache.get("epoch"), new Date(0));
   * ```
   *
   * @param key The name of the item.
   * @param config The item's options, or only its class. With `true`, the class is loaded from the
   * `source` under the name `key`.
   * @throws {InvalidError} If an option is not valid, or the class must be loaded and there is no
   * `source`.
   * @throws {BuildError} If the constructor throws.
   */
  set<B extends Builder = Builder, Method extends string | undefined = undefined>(
    key: string,
    config: ClassCacheItem<B, Method> | Builder | true = true,
  ): void | Promise<void> {
    check("class_cache", "A key", key, STRING);
    const own = config === true ? {} : typeof config === "function" ? { class: config } : config;
    checkOptions("class_cache", own, { ...RULES, class: either(TEXT, FUNCTION) });
    const { expires = this.#defaults.expires, lazy = this.#defaults.lazy ?? false } =
      own as ClassCacheItem;
    const item: Item = {
      lazy,
      expires: expires !== "never",
      build: this.#builder(key, own as ClassCacheItem),
      expired: false,
    };
    const filling = this.#fill(item);
    this.#items.set(key, item);
    return filling;
  }

  /**
   * Returns the object of `key`, or `undefined` if the key is unknown or expired. The item then
   * expires, unless its `expires` is `"never"`.
   *
   * @example An object is returned only once
   * ```ts
   * import { ClassCache } from "@x/factory/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const cache = new ClassCache<Date>();
   * cache.set("epoch", { class: Date, args: [0] });
   *
   * assertEquals(cache.get("epoch"), new Date(0));
   * assertEquals(cache.get("epoch"), undefined);
   * ```
   *
   * @throws {BuildError} If the item is lazy and its constructor throws.
   */
  get(key: string): T | Promise<T> | undefined {
    const item = this.#items.get(key);
    if (item === undefined || item.expired) return undefined;
    const object = item.held ? item.held.object : this.#build(item);
    if (item.expires) {
      item.expired = true;
      item.held = undefined;
      // If the build fails, nothing was handed out, so a lazy item does not stay expired.
      if (item.lazy && object instanceof Promise) object.catch(() => item.expired = false);
    }
    return object as T;
  }

  /**
   * Builds a new object for each expired item. A lazy item becomes available again, and is built by
   * its next `get`.
   *
   * @example Replace a used object
   * ```ts
   * import { ClassCache } from "@x/factory/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const cache = new ClassCache<Date>();
   * cache.set("epoch", { class: Date, args: [0] });
   * cache.get("epoch");
   *
   * cache.refill();
   * assertEquals(cache.get("epoch"), new Date(0));
   * ```
   *
   * @throws {AggregateError} If some items cannot be built. The other items are still built.
   */
  refill(): void | Promise<void> {
    const errors: unknown[] = [];
    const filling = this.expired().flatMap((key) => {
      try {
        const filled = this.#fill(this.#items.get(key)!);
        return filled ? filled.catch((error) => void errors.push(error)) : [];
      } catch (error) {
        errors.push(error);
        return [];
      }
    });
    const finish = (): void => {
      if (errors.length > 0) throw new AggregateError(errors, errors.join("\n"));
    };
    return filling.length > 0 ? Promise.all(filling).then(finish) : finish();
  }

  /** Returns the keys that are not expired. */
  classes(): string[] {
    return [...this.#items].filter(([, item]) => !item.expired).map(([key]) => key);
  }

  /** Returns the keys that are expired. `refill` makes them available again. */
  expired(): string[] {
    return [...this.#items].filter(([, item]) => item.expired).map(([key]) => key);
  }

  #fill(item: Item): void | Promise<void> {
    const object = item.lazy ? undefined : this.#build(item);
    item.expired = false;
    if (object instanceof Promise) return object.then(() => {});
  }

  #build(item: Item): unknown {
    const object = item.build();
    const held = item.held = { object };
    if (object instanceof Promise) {
      object.then((value) => held.object = value, () => {
        if (item.held !== held) return;
        item.held = undefined;
        item.expired = !item.lazy;
      });
    }
    return object;
  }

  #builder(key: string, config: ClassCacheItem): () => unknown {
    const { source } = this.#defaults;
    const how = config.new ?? this.#defaults.new;
    const args = [...config.args ?? this.#defaults.args ?? []];
    const target = typeof how === "function" ? how : config.class ?? key;
    const failed = (cause: unknown): never => {
      throw buildError("class_cache", quote(key), cause);
    };
    const build = (loaded: unknown): unknown => {
      const invoke = invoker(loaded, typeof how === "string" ? how : undefined, "class_cache");
      try {
        const object = invoke(args);
        return isThenable(object) ? Promise.resolve(object).catch(failed) : object;
      } catch (cause) {
        return failed(cause);
      }
    };
    if (typeof target !== "string") return () => build(target);
    if (source === undefined) {
      throw new InvalidError(
        "class_cache",
        `There is no "source" to load ${quote(target)} from. Give one, or a "class".`,
      );
    }
    return () => {
      const loaded = source.load(target);
      if (isThenable(loaded)) return Promise.resolve(loaded).then(build);
      check("class_cache", `What the source gave for ${quote(target)}`, loaded, FUNCTION);
      return build(loaded);
    };
  }
}
