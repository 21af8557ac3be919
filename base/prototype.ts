const instances = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * A base class that adds one shared instance to each subclass. The instance is created at its first
 * use. It needs no permission.
 *
 * @example Use and replace the shared instance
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
  /**
   * Returns the shared instance of this class, and creates it if there is none. With arguments, it
   * always creates a new instance from them, which replaces the old one. It throws whatever the
   * constructor throws.
   */
  static shared<T, Args extends unknown[]>(
    this: new (...args: Args) => T,
    ...args: Args | []
  ): T {
    if (args.length > 0 || !instances.has(this)) instances.set(this, new this(...args as Args));
    return instances.get(this) as T;
  }

  /** Returns whether this class has a shared instance. It does not create one. */
  static hasShared(): boolean {
    return instances.has(this);
  }

  /**
   * Forgets the shared instance of this class, and returns it. It returns `undefined` if there is
   * none. The instance is not disposed of.
   */
  static releaseShared<T>(this: abstract new (...args: never[]) => T): T | undefined {
    const instance = instances.get(this) as T | undefined;
    instances.delete(this);
    return instance;
  }
}
