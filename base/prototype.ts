const instances = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * A base class that gives each subclass one shared instance, made at first use.
 *
 * @example
 * ```ts
 * import { Prototype } from "@x/factory/base";
 * import { assertEquals } from "@std/assert";
 *
 * class Greeter extends Prototype {
 *   constructor(public greeting = "Hello") {
 *     super();
 *   }
 * }
 * assertEquals(Greeter.shared().greeting, "Hello");
 * Greeter.shared("Hi"); // arguments replace the shared instance
 * assertEquals(Greeter.shared().greeting, "Hi");
 * ```
 */
export class Prototype {
  /** Gives this class's shared instance. With arguments, it first builds a new one from them. */
  static shared<T, Args extends unknown[]>(
    this: new (...args: Args) => T,
    ...args: Args | []
  ): T {
    if (args.length > 0 || !instances.has(this)) instances.set(this, new this(...args as Args));
    return instances.get(this) as T;
  }

  /** Whether this class has a shared instance yet. */
  static hasShared(): boolean {
    return instances.has(this);
  }

  /** Forgets this class's shared instance, and gives it back. */
  static releaseShared<T>(this: abstract new (...args: never[]) => T): T | undefined {
    const instance = instances.get(this) as T | undefined;
    instances.delete(this);
    return instance;
  }
}
