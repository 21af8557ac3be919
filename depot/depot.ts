import { currentBuild } from "../internal/builds.ts";
import { InvalidError, NotFoundError } from "../internal/errors.ts";

import { isObject } from "../internal/kinds.ts";
import {
  BOOLEAN,
  check,
  checkOptions,
  either,
  FUNCTION,
  integer,
  RECORD,
  STRING,
  TEXT,
} from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { suggest } from "../internal/suggest.ts";
import { TYPE_CHECK, type Validator, validator } from "../internal/validate.ts";
import { Exporter } from "../exporter/exporter.ts";
import {
  context,
  everInjected,
  type Injection,
  isPartOf,
  noteInjection,
  scopeOf,
  within,
} from "../internal/context.ts";
import { Keys } from "./_keys.ts";
import { disposed, OpenScopes } from "./_open_scopes.ts";
import { type Disposer, Scope, type Store } from "./_scope.ts";
import { type BuildRequest, runBuild, validateNow } from "./_builder.ts";
import type { DepotOptions, DepotScope, StoreOptions } from "./types.ts";

/**
 * Builds an object for each key at first use, keeps it, and disposes of it in the end.
 *
 * `fetch` gives a promise only when the builder does. Concurrent calls then share one build.
 *
 * @example
 * ```ts
 * import { Depot } from "@x/factory/depot";
 * import { assertEquals } from "@std/assert";
 *
 * class Cache {
 *   constructor(readonly options: { size: number }) {}
 * }
 * await using caches = new Depot({ class: Cache, defaultArguments: { size: 10 } });
 * caches.addKey("sessions", { size: 500 });
 * assertEquals(caches.fetch("sessions").options.size, 500);
 *
 * const mock = new Cache({ size: 0 });
 * caches.withInjection("sessions", mock, () => assertEquals(caches.fetch("sessions"), mock));
 * ```
 */
export class Depot<T = unknown, Args = Record<string, unknown>, Name extends string = never>
  implements AsyncDisposable {
  #options: DepotOptions<T, Args, Name>;
  #create: ((args: Args, key: string) => unknown) | undefined;
  #validate: Validator;
  #validateMock: Validator;
  #keys: Keys;
  #root: Scope;
  #scopes: OpenScopes;
  #injected = new Map<string, unknown>();
  /** The root's objects while nothing can stand in front of them. */
  #direct: Map<string, unknown> | undefined;
  #exporter: Exporter | undefined;
  #closing: Promise<void> | undefined;

  /** Creates an empty depot. */
  constructor(options: DepotOptions<T, Args, Name> = {}) {
    checkOptions("depot", options, {
      class: FUNCTION,
      create: FUNCTION,
      type: TYPE_CHECK,
      injectionType: TYPE_CHECK,
      disableStore: BOOLEAN,
      strictKeys: BOOLEAN,
      defaultKey: STRING,
      keyArgument: TEXT,
      defaultArguments: RECORD,
      exportName: [
        "a name without spaces, commas or colons",
        (name) => typeof name === "string" && /^[^\s,:]+$/.test(name),
      ],
      alwaysExport: BOOLEAN,
      perScope: BOOLEAN,
      strictScopes: BOOLEAN,
      dispose: FUNCTION,
    });
    if (options.strictScopes && !options.perScope) {
      throw new InvalidError("depot", '"strictScopes" needs the option "perScope".');
    }
    const { class: Class, create, type, injectionType } = this.#options = { ...options };
    this.#create = create ?? (Class && ((args) => new Class(args)));
    this.#validate = type ? validator("depot", type) : defaultValidator(Class);
    this.#validateMock = injectionType ? validator("depot", injectionType) : this.#validate;
    this.#keys = new Keys(options);
    this.#root = new Scope(this, options.dispose as Disposer);
    this.#scopes = new OpenScopes(this.#root, options.dispose as Disposer);
    this.#reroute();
  }

  /** Gives the object that is injected or stored for `key`, or else builds and stores one. */
  fetch(key?: string): T | Awaited<T> {
    const ready = everInjected ? undefined : this.#direct?.get(key!);
    return (ready !== undefined ? ready : this.#fetchInScope(key)) as T;
  }

  /** Stores an object that was made elsewhere. The depot disposes of it only if `dispose` says so. */
  store(
    ...keyAndObject:
      | [key: string, object: Awaited<T>, options?: StoreOptions<Awaited<T>>]
      | [object: Awaited<T>]
  ): void {
    const [key, object] = this.#pair(keyAndObject.slice(0, 2));
    const options = (keyAndObject[2] ?? {}) as StoreOptions;
    checkOptions("depot", options, { dispose: either(BOOLEAN, FUNCTION) });
    const scope = this.#scope();
    if (scope.state === "disposing") throw this.#refusal(scope);
    this.#checkInScope(scope, key, "stored");
    validateNow(this.#validate, object, () => `The object stored for ${quote(key)}`);
    if (scope.has(key)) {
      throw new InvalidError("depot", `An object is already stored for ${quote(key)}.`);
    }
    const { dispose } = options;
    if (dispose) scope.adopt(object, key, dispose === true ? undefined : dispose);
    else scope.lend(object);
    if (!this.#options.disableStore) scope.ready.set(key, object);
  }

  /** Takes an object out and gives it back. From then on the caller must dispose of it. */
  remove(key?: string): T | Awaited<T> | undefined {
    const real = this.#keys.real(key);
    const scope = this.#scope();
    const holder = this.#holder(scope, real) ?? scope;
    const object = holder.ready.has(real)
      ? holder.ready.get(real)
      : holder.pending.get(real)?.promise;
    scope.disown(holder.built.has(real) ? holder.built.get(real) : object, real);
    for (const table of [holder.ready, holder.pending, holder.built]) table.delete(real);
    return object as T | undefined;
  }

  /**
   * Builds a new object without storing it. `extra` wins over the key's own arguments. With
   * `dispose: false` the object is the caller's, and the depot keeps no trace of it.
   */
  create(key?: string, extra?: Partial<Args>, options: { dispose?: boolean } = {}): T {
    checkOptions("depot", options, { dispose: BOOLEAN });
    const fate = options.dispose === false ? "given" : "owned";
    return this.#build(this.#keys.real(key), this.#scope(), fate, extra) as T;
  }

  /** The arguments that `create` would build with: defaults, the key's, `extra`, `keyArgument`. */
  arguments(key?: string, extra?: Partial<Args>): Args {
    return this.#keys.arguments(this.#keys.real(key), extra) as Args;
  }

  /** The objects that this depot, or the current scope, built and that are still alive. */
  activeObjects(): Awaited<T>[] {
    return this.#current().active() as Awaited<T>[];
  }

  /** Declares a key, and the arguments that its object is built with. */
  addKey(key: string, args: Partial<Args> = {}): this {
    this.#keys.declare(key, args);
    return this;
  }

  /** Makes `alias` another name for `key`. */
  aliasKey(alias: string, key: string): this {
    if (this.#root.has(alias) || this.#injected.has(alias)) {
      throw new InvalidError("depot", `The key ${quote(alias)} already has an object.`);
    }
    this.#keys.alias(alias, key);
    return this;
  }

  /** The keys that were declared with `addKey`. */
  declaredKeys(): string[] {
    return [...this.#keys.declared.keys()];
  }

  /** Makes every `fetch` of `key` give this object, until the injection is cleared. */
  inject(
    ...keyAndObject: [key: string, object: Partial<Awaited<T>>] | [object: Partial<Awaited<T>>]
  ): void {
    const [key, object] = this.#mock(keyAndObject);
    if (this.#injected.has(key)) {
      throw new InvalidError("depot", `An object is already injected for ${quote(key)}.`);
    }
    this.#injected.set(key, object);
    noteInjection();
    this.#reroute();
  }

  /** Injects until the guard is disposed of, as at the end of a `using` block. */
  injectWithGuard(
    ...keyAndObject: [key: string, object: Partial<Awaited<T>>] | [object: Partial<Awaited<T>>]
  ): Disposable {
    this.inject(...keyAndObject);
    const [key, object] = this.#pair(keyAndObject);
    let held = true;
    return {
      [Symbol.dispose]: () => {
        if (held && this.#injected.get(key) === object) this.clearInjection(key);
        held = false;
      },
    };
  }

  /**
   * Injects for `fn` and all that it calls or awaits, and for nothing else. An object that any depot
   * builds from the mock meanwhile is seen by this call alone too.
   */
  withInjection<R>(key: string, object: Partial<Awaited<T>>, fn: () => R): R {
    check("depot", "What to run", fn, FUNCTION);
    const injection: Injection = {
      depot: this,
      key: this.#mock([key, object])[0],
      object,
      kept: new WeakMap(),
    };
    return within({ injections: [injection, ...context().injections] }, fn);
  }

  /** Ends an injection that `inject` made, and gives the object back. */
  clearInjection(key?: string): Awaited<T> | undefined {
    const real = this.#keys.real(key);
    const object = this.#injected.get(real);
    this.#injected.delete(real);
    noteInjection();
    this.#reroute();
    return object as Awaited<T> | undefined;
  }

  /** The object that is injected for `key` here, if any. */
  injection(key?: string): Awaited<T> | undefined {
    const real = this.#keys.real(key);
    const local = this.#localInjection(real);
    return (local ? local.object : this.#injected.get(real)) as Awaited<T> | undefined;
  }

  /** Whether an object is injected for `key` here. */
  hasInjection(key?: string): boolean {
    const real = this.#keys.real(key);
    return this.#localInjection(real) !== undefined || this.#injected.has(real);
  }

  /**
   * Runs `fn` with objects of its own, and disposes of them when it ends. Objects that were stored
   * by hand outside are still seen. Needs the option `perScope`.
   */
  scope<R>(fn: (scope: DepotScope) => R): Promise<Awaited<R>> {
    try {
      check("depot", "What to run", fn, FUNCTION);
      if (!this.#options.perScope) {
        throw new InvalidError("depot", 'scope needs the option "perScope".');
      }
      const { state } = this.#root;
      if (state !== "open" && !(state === "draining" && this.#scopes.callerIsInside())) {
        throw disposed("depot");
      }
      return this.#scopes.run(fn);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Offers `exportName`, a function that fetches from this depot. */
  get exporter(): Exporter<{ symbols: Record<Name, (key?: string) => T | Awaited<T>>; all: Name }> {
    const { exportName, alwaysExport } = this.#options;
    this.#exporter ??= new Exporter<object>(
      exportName === undefined ? {} : {
        symbols: { [exportName]: (key?: string) => this.fetch(key) },
        [alwaysExport ? "all" : "any"]: exportName,
      },
    );
    return this.#exporter as never;
  }

  /**
   * Waits for open scopes and builds under way, then disposes of all that the depot owns, newest
   * first. `timeout` bounds the wait, in milliseconds. Without it, scopes get 5 seconds.
   *
   * An `AggregateError` holds each failure to dispose, and names what was given up on.
   */
  async close(options: { timeout?: number } = {}): Promise<void> {
    checkOptions("depot", options, { timeout: integer(0, 2 ** 31 - 1) });
    if (this.#closing === undefined) {
      this.#closing = this.#scopes.close(options.timeout);
      this.#reroute();
      return await this.#closing;
    }
    // Failures go to the first caller alone, so that `await using` does not throw them again.
    if (!this.#scopes.callerIsInside()) await this.#closing.catch(() => {});
  }

  /** Closes the depot. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #fetchInScope(key: string | undefined): unknown {
    const { scopes, injections } = context();
    const scope = scopes[0] as Scope | undefined;
    const plain = scope?.depot === this && scope.state === "open" && injections.length === 0 &&
      this.#injected.size === 0;
    return (plain ? scope.ready.get(key!) : undefined) ?? this.#fetch(this.#keys.real(key));
  }

  #fetch(key: string): unknown {
    const scope = this.#scope();
    const build = currentBuild();
    const local = this.#localInjection(key);
    if (local) {
      build?.markMocked();
      return local.object;
    }
    if (this.#injected.has(key)) return this.#injected.get(key);

    const holder = this.#holder(scope, key);
    const byHand = this.#root.ready.has(key) && !this.#root.built.has(key);
    const capturer = !byHand && build?.wouldCapture(this);
    if (typeof capturer === "string") {
      throw new InvalidError(
        "depot",
        `${quote(capturer)} would outlive the scope that ${quote(key)} belongs to. ` +
          `Fetch ${quote(key)} each time that it is used, or give ${
            quote(capturer)
          } that scope too.`,
      );
    }
    if (holder?.ready.has(key)) {
      if (holder !== scope) build?.markMocked();
      return holder.ready.get(key);
    }
    if (!holder && byHand) return this.#root.ready.get(key);

    const pending = holder?.pending.get(key);
    const shared = build?.request("depot", this, key, pending) ?? pending?.promise;
    if (pending) return shared;
    return this.#build(key, scope, this.#options.disableStore ? "owned" : "stored");
  }

  #build(key: string, scope: Scope, fate: BuildRequest["fate"], extra?: object): unknown {
    if (scope.state === "disposing") throw this.#refusal(scope);
    const create = this.#create;
    if (create === undefined) {
      const hint = suggest(key, this.#root.ready.keys());
      throw new NotFoundError(
        "depot",
        `Nothing is stored for ${
          quote(key)
        }, and there is no "class" or "create" to build it.${hint}`,
      );
    }
    this.#checkInScope(scope, key, "asked for");
    const args = this.#keys.arguments(key, extra) as Args;
    return runBuild({ key, scope, fate, validate: this.#validate, make: () => create(args, key) });
  }

  /** Outside any scope, one request's object would become that of all. */
  #checkInScope(scope: Scope, key: string, how: "asked for" | "stored"): void {
    if (scope !== this.#root || !this.#options.strictScopes) return;
    throw new InvalidError(
      "depot",
      `${
        quote(key)
      } was ${how} outside any scope. If that is in a listener, wrap it in scope.bind.` +
        (how === "stored" ? " An object for all scopes belongs in another depot." : ""),
    );
  }

  /** The current scope, or else the depot's own. */
  #current(): Scope {
    return scopeOf(context().scopes, this) as Scope | undefined ?? this.#root;
  }

  /** The same, if the caller may still use it. */
  #scope(): Scope {
    const scope = this.#current();
    if (scope.state === "open") return scope;
    if (
      scope.state === "disposing" && (scope !== this.#root || isPartOf((work) => work === scope))
    ) {
      return scope;
    }
    const build = scope.state === "draining" && currentBuild()?.nearestOf(this);
    if (!build) throw this.#refusal(scope);
    build.needed = true;
    return scope;
  }

  #refusal(scope: Scope): InvalidError {
    return disposed(scope === this.#root || this.#root.state === "closed" ? "depot" : "scope");
  }

  /** Where `key` is held for this call tree, if anywhere. */
  #holder(scope: Scope, key: string): Store | undefined {
    for (const { kept } of context().injections) {
      const store = kept.get(scope) as Store | undefined;
      if (store?.has(key)) return store;
    }
    return scope.has(key) ? scope : undefined;
  }

  #localInjection(key: string): Injection | undefined {
    return context().injections.find((injection) =>
      injection.depot === this && injection.key === key
    );
  }

  #pair(args: unknown[]): [key: string, object: unknown] {
    return [this.#keys.real(args.length > 1 ? args[0] as string : undefined), args.at(-1)];
  }

  #mock(args: unknown[]): [key: string, object: unknown] {
    const [key, object] = this.#pair(args);
    if (this.#root.state !== "open") throw disposed("depot");
    validateNow(this.#validateMock, object, () => `The object injected for ${quote(key)}`);
    this.#root.lend(object);
    return [key, object];
  }

  #reroute(): void {
    const plain = !this.#options.perScope && this.#injected.size === 0 &&
      this.#root.state === "open";
    this.#direct = plain ? this.#root.ready : undefined;
  }
}

function defaultValidator(Class: (new (args: never) => unknown) | undefined): Validator {
  if (Class) return validator("depot", Class);
  const rule = ['an object, unless "type" says otherwise', isObject] as const;
  return (object, what) => isObject(object) ? undefined : check("depot", what(), object, rule);
}
