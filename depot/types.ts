import type { TypeCheck } from "../internal/type_check.ts";

/**
 * Options for a `Depot`.
 *
 * @typeParam T What the builder returns. For an async builder, this is a promise.
 * @typeParam Args The object of arguments that the builder takes.
 * @typeParam Name The value of `exportName`.
 */
// `T & object` makes the compiler prefer what `create` says of T to what `class` or `type` does.
export interface DepotOptions<
  T = unknown,
  Args = Record<string, unknown>,
  Name extends string = string,
> {
  /**
   * The class of the objects. The depot builds an object with `new Class(args)`, unless `create` is
   * set. The class is also the default for `type`.
   */
  class?: new (args: Args) => (T & object) | NoInfer<Awaited<T>>;
  /**
   * The builder: a function that returns the object for a key. It may be async, and it may fetch
   * other keys. With neither `create` nor `class`, `fetch` throws a `NotFoundError` for a key that
   * has no stored object.
   */
  create?: (args: Args, key: string) => T;
  /**
   * Checks each object that is built or stored. It is a class, a predicate or a Standard Schema. An
   * object that fails the check causes an `InvalidError`. Default: `class`, or else any object.
   *
   * The depot keeps the object itself, not the output of a schema. An async check works only with
   * an async `create`.
   */
  type?: TypeCheck<(T & object) | NoInfer<Awaited<T>>>;
  /**
   * Checks each injected mock. Default: the same check as `type`. Set it to `Object` to allow plain
   * objects as mocks of a class.
   */
  injectionType?: TypeCheck;
  /**
   * If `true`, the depot stores nothing, so each `fetch` builds a new object. A disposable object
   * is still held until its scope or the depot closes. Default: `false`.
   */
  disableStore?: boolean;
  /** If `true`, a key that `addKey` has not declared causes a `NotFoundError`. Default: `false`. */
  strictKeys?: boolean;
  /** The key that a method uses when it is called without a key. */
  defaultKey?: string;
  /**
   * The name of an argument that receives the key. With `"name"`, the builder's arguments include
   * `{ name: key }`.
   */
  keyArgument?: string;
  /**
   * The arguments for every key. The arguments from `addKey` override them, property by property.
   */
  defaultArguments?: NoInfer<Partial<Args>>;
  /** The name under which the depot's `exporter` offers a function that calls `fetch`. */
  exportName?: Name;
  /**
   * If `true`, an empty import from the depot's `exporter` also returns the `exportName` function.
   * Default: `false`.
   */
  alwaysExport?: boolean;
  /**
   * If `true`, you can call `scope`, and each scope has its own objects. Set `strictScopes` too.
   * Default: `false`.
   */
  perScope?: boolean;
  /**
   * If `true`, building or storing an object outside any scope throws an `InvalidError`. Keep the
   * objects that all scopes share in another depot. This option needs `perScope`. Default: `false`.
   *
   * Without this option, a `fetch` outside any scope builds one object that all such callers share.
   * An object that `store` adds outside any scope is visible in every scope.
   */
  strictScopes?: boolean;
  /**
   * Disposes of an object that the depot owns. It may be async. By default, the depot calls the
   * object's `Symbol.asyncDispose` or `Symbol.dispose` method, if it has one.
   */
  dispose?(object: NoInfer<Awaited<T>>, key: string): unknown;
}

/** The handle of a scope. `Depot.scope` passes it to your function. */
export interface DepotScope {
  /**
   * Keeps this scope open after its function returns, until you dispose of the result. The scopes
   * around this scope stay open too. Use it for a streamed response.
   *
   * If disposing of the scope's objects fails, `await using` throws the error. A plain `using`
   * prints it.
   *
   * @example Use a scope's object after the function returns
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * const files = new Depot({
   *   create: () => ({ isOpen: true }),
   *   dispose: (file) => file.isOpen = false,
   *   perScope: true,
   * });
   * const { file, held } = await files.scope((scope) => ({
   *   file: files.fetch("report"),
   *   held: scope.hold(),
   * }));
   * assertEquals(file.isOpen, true);
   *
   * await held[Symbol.asyncDispose]();
   * assertEquals(file.isOpen, false);
   * ```
   *
   * @throws {InvalidError} If the scope has already ended.
   */
  hold(): Disposable & AsyncDisposable;
  /**
   * Returns a function that always runs `fn` in this scope. Use it for an event listener. An
   * unbound listener runs in the scope of the code that emits the event, which may be another
   * request's scope or none.
   *
   * The bound function has the same `this`, arguments, result, `length` and `name` as `fn`. It also
   * runs in the scopes of other depots that surround this scope, or that are open inside it when
   * you call `bind`.
   *
   * `bind` does not keep the scope open. After the scope ends, a `fetch` in the bound function
   * throws an `InvalidError`. So await the event inside the scope, or call `hold`.
   *
   * A builder of a long-lived object must not fetch from a scope, but the depot does not check a
   * bound function. Such a builder can call it and keep what it returns.
   *
   * @example Fetch from a listener
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * const visits = new Depot({ create: () => ({ user: "" }), perScope: true, strictScopes: true });
   * const upload = new EventTarget();
   *
   * const user = visits.scope((scope) => {
   *   visits.fetch("current").user = "root";
   *   return new Promise((resolve) => {
   *     upload.addEventListener("end", scope.bind(() => resolve(visits.fetch("current").user)));
   *   });
   * });
   * upload.dispatchEvent(new Event("end")); // emitted outside the scope
   * assertEquals(await user, "root");
   * ```
   *
   * @throws {InvalidError} If `fn` is not a function.
   */
  bind<This, Args extends unknown[], R>(
    fn: (this: This, ...args: Args) => R,
  ): (this: This, ...args: Args) => R;
}

/** Options for `Depot.store`. */
export interface StoreOptions<T = unknown> {
  /**
   * Whether the depot disposes of the stored object. With `true`, it does so as for an object that
   * it built. With a function, it calls that function. Default: `false`, so you must dispose of the
   * object yourself.
   */
  dispose?: boolean | { bivariant(object: T, key: string): unknown }["bivariant"];
}
