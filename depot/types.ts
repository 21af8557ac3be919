import type { TypeCheck } from "../internal/type_check.ts";

/**
 * Options for a `Depot`. `T` is what the builder returns, so it is a promise for an async one.
 */
// `T & object` makes the compiler prefer what `create` says of T to what `class` or `type` does.
export interface DepotOptions<
  T = unknown,
  Args = Record<string, unknown>,
  Name extends string = string,
> {
  /** The class of the objects. It is the default for `create` and for `type`. */
  class?: new (args: Args) => (T & object) | NoInfer<Awaited<T>>;
  /** Builds an object from its merged arguments. It may be async, and may fetch other keys. */
  create?: (args: Args, key: string) => T;
  /** What built and stored objects must be. Default: an instance of `class`, or else any object. */
  type?: TypeCheck<(T & object) | NoInfer<Awaited<T>>>;
  /** What injected objects must be. Default: `type`. */
  injectionType?: TypeCheck;
  /** Keep nothing, so that each `fetch` builds anew. */
  disableStore?: boolean;
  /** Refuse keys that were not declared with `addKey`. */
  strictKeys?: boolean;
  /** The key to use when none is given. */
  defaultKey?: string;
  /** The name of an argument in which the builder gets the key. */
  keyArgument?: string;
  /** Arguments for every key. */
  defaultArguments?: NoInfer<Partial<Args>>;
  /** The name under which `exporter` offers a function that fetches. */
  exportName?: Name;
  /** Make that function part of an empty import. */
  alwaysExport?: boolean;
  /** Allow `scope`, inside which objects are its own. */
  perScope?: boolean;
  /** With `perScope`: refuse to build or store outside any scope, where all callers would share the object. */
  strictScopes?: boolean;
  /** Closes an object that the depot built. Default: its `Symbol.asyncDispose` or `Symbol.dispose`. */
  dispose?(object: NoInfer<Awaited<T>>, key: string): unknown;
}

/** What the function of `Depot.scope` is given. */
export interface DepotScope {
  /**
   * Keeps the scope's objects alive after the function returns, until the result is disposed of. A
   * failure to dispose of them is thrown to `await using`, and otherwise printed.
   */
  hold(): Disposable & AsyncDisposable;
  /**
   * Gives `fn`, running in this scope whoever calls it. An event's listener needs that, since it runs in
   * the scope of the code that emits. It does not keep the scope open.
   */
  bind<This, Args extends unknown[], R>(
    fn: (this: This, ...args: Args) => R,
  ): (this: This, ...args: Args) => R;
}

/** Options for `Depot.store`. */
export interface StoreOptions<T = unknown> {
  /** Makes the depot dispose of the object: `true` as it would one that it built, or by this function. */
  dispose?: boolean | { bivariant(object: T, key: string): unknown }["bivariant"];
}
