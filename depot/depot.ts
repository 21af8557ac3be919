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
 * Builds one object for each key at its first use, keeps it, and disposes of it when the depot
 * closes. A depot needs no permission.
 *
 * - {@linkcode Depot.prototype.fetch} returns the shared object of a key.
 * - {@linkcode Depot.prototype.scope} keeps separate objects for each request.
 * - {@linkcode Depot.prototype.withInjection} replaces an object with a mock.
 * - {@linkcode Depot.prototype.close}, or `await using`, disposes of the objects.
 *
 * Where a method's key is optional, it defaults to the option `defaultKey`. With neither, the
 * method throws an `InvalidError`. With `strictKeys`, every method throws a `NotFoundError` when it
 * looks up an undeclared key.
 *
 * @example Keep one cache for each key
 * ```ts
 * import { Depot } from "@x/factory/depot";
 * import { assertEquals } from "@std/assert";
 *
 * class Cache {
 *   constructor(readonly options: { size: number }) {}
 * }
 * await using caches = new Depot({ class: Cache, defaultArguments: { size: 10 } });
 * caches.addKey("sessions", { size: 500 }).aliasKey("logins", "sessions");
 *
 * assertEquals(caches.fetch("pages").options.size, 10);
 * assertEquals(caches.fetch("logins").options.size, 500);
 * ```
 *
 * @typeParam T What the builder returns. For an async builder, this is a promise.
 * @typeParam Args The object of arguments that the builder takes.
 * @typeParam Name The value of the option `exportName`.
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
  /**
   * The depot's own objects, for the fast path of `fetch`. It is unset if a scope or a mock could
   * hide them, or the depot is closing.
   */
  #direct: Map<string, unknown> | undefined;
  #exporter: Exporter | undefined;
  #closing: Promise<void> | undefined;

  /**
   * Creates an empty depot.
   *
   * @throws {InvalidError} If an option is unknown or not valid, or `strictScopes` is set without
   * `perScope`.
   */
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

  /**
   * Returns the object of `key`. That is the injected mock if there is one, and otherwise the
   * stored object. If there is neither, the depot builds an object and stores it.
   *
   * The result is a promise only if the builder returns one. Concurrent calls then share one build.
   * A failed build is not kept, so the next `fetch` tries again.
   *
   * A builder may fetch other keys. If builders wait for each other in a loop, the error names the
   * keys in the loop.
   *
   * ## A builder that fetches its own key
   *
   * A timer that a builder starts may fetch the key that is being built. That `fetch` waits for the
   * build. This is a loop only if the builder also waits for the timer. If the build is still
   * running after 3 seconds, the depot inspects the async stack:
   *
   * - If the stack shows that the builder waits for the `fetch`, the `fetch` fails at once.
   * - Otherwise the `fetch` goes on waiting, and fails after 30 seconds in total. This happens with
   *   a slow builder, or with a loop through a callback. On Bun, it also happens with a loop
   *   through a `then` or a `catch`, where Bun's async stack ends.
   *
   * ## On workerd
   *
   * workerd drops the timers and I/O of a request when the request ends. So the depot passes each
   * async build that it will store to `waitUntil`, and later requests still receive the object.
   * Cloudflare allows such work for 30 seconds after the response. If a build is cut off then, call
   * `remove(key)`. The next `fetch` then builds again.
   *
   * @example Share one async build
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * let builds = 0;
   * await using pools = new Depot({ create: () => Promise.resolve({ id: ++builds }) });
   *
   * await Promise.all([pools.fetch("main"), pools.fetch("main")]);
   * assertEquals(builds, 1);
   * ```
   *
   * @throws {BuildError} If the builder throws. Its `cause` is the original error.
   * @throws {NotFoundError} If nothing is stored and there is no builder, or `strictKeys` refuses
   * the key.
   * @throws {InvalidError} If the object fails the `type` check, the depot or scope is closed, or
   * `strictScopes` refuses the call.
   */
  fetch(key?: string): T | Awaited<T> {
    const ready = everInjected ? undefined : this.#direct?.get(key!);
    return (ready !== undefined ? ready : this.#fetchInScope(key)) as T;
  }

  /**
   * Stores an object that you built yourself, so that `fetch` returns it. Inside a scope, it is
   * stored for that scope. With only one argument, the key is the `defaultKey`.
   *
   * The depot does not dispose of the object, unless you pass the option `dispose`.
   *
   * @example Store an object, and take it out again
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * await using settings = new Depot<{ theme: string }>();
   * settings.store("site", { theme: "dark" });
   *
   * assertEquals(settings.fetch("site").theme, "dark");
   * assertEquals(settings.remove("site"), { theme: "dark" });
   * ```
   *
   * @throws {InvalidError} If the key already has an object, the object fails the `type` check, the
   * depot or scope is closed, or `strictScopes` refuses the call. Also if `dispose` is set and a
   * depot already disposes of this object.
   */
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

  /**
   * Takes the object of `key` out of the depot, and returns it. It returns `undefined` if there is
   * none. You must then dispose of the object yourself. The next `fetch` builds a new one.
   *
   * @throws {InvalidError} If the depot or scope is closed.
   */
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
   * Builds and returns a new object for `key`, without storing it.
   *
   * The depot still disposes of the object, so it holds a disposable object until the current scope
   * or the depot closes. Create short-lived objects inside a scope, or pass `{ dispose: false }`.
   *
   * @example Build a separate object with other arguments
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * await using clients = new Depot({
   *   create: (args: { timeout: number }) => ({ ...args }),
   *   defaultArguments: { timeout: 5 },
   * });
   * assertEquals(clients.create("api", { timeout: 60 }).timeout, 60);
   * assertEquals(clients.fetch("api").timeout, 5);
   * ```
   *
   * @param key The key whose arguments to use.
   * @param extra Arguments that override those of the key.
   * @param options With `dispose: false`, the depot keeps no reference to the object, and you must
   * dispose of it.
   * @throws {BuildError} If the builder throws.
   * @throws {NotFoundError} If there is no builder, or `strictKeys` refuses the key.
   * @throws {InvalidError} If the object fails the `type` check, the depot or scope is closed, or
   * `strictScopes` refuses the call.
   */
  create(key?: string, extra?: Partial<Args>, options: { dispose?: boolean } = {}): T {
    checkOptions("depot", options, { dispose: BOOLEAN });
    const fate = options.dispose === false ? "given" : "owned";
    return this.#build(this.#keys.real(key), this.#scope(), fate, extra) as T;
  }

  /**
   * Returns the arguments that `create` would pass to the builder. They are a shallow merge of
   * these, where a later one wins:
   *
   * 1. The option `defaultArguments`.
   * 2. The arguments from `addKey`.
   * 3. `extra`.
   * 4. `{ [keyArgument]: key }`, if the option `keyArgument` is set.
   *
   * @throws {InvalidError} If `extra` is not an object.
   */
  arguments(key?: string, extra?: Partial<Args>): Args {
    return this.#keys.arguments(this.#keys.real(key), extra) as Args;
  }

  /**
   * Returns the objects that this depot built and that are still alive, and the stored objects that
   * it will dispose of. Inside a scope, it returns those of the scope. A removed object is not
   * included.
   */
  activeObjects(): Awaited<T>[] {
    return this.#current().active() as Awaited<T>[];
  }

  /**
   * Declares `key` and the arguments for its builder, and returns this depot. It builds nothing.
   *
   * @example Give a key its arguments
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * const sites = new Depot({ create: (args: { url: string }) => new URL(args.url) });
   * sites.addKey("shop", { url: "https://shop.example/" });
   * assertEquals(sites.fetch("shop").hostname, "shop.example");
   * ```
   *
   * @throws {InvalidError} If `key` is already declared, or is an alias.
   */
  addKey(key: string, args: Partial<Args> = {}): this {
    this.#keys.declare(key, args);
    return this;
  }

  /**
   * Makes `alias` another name for `key`, and returns this depot. Both names then have the same
   * object.
   *
   * @throws {InvalidError} If `alias` is already a declared key or an alias, already has an object,
   * or would form a loop of aliases.
   * @throws {NotFoundError} If `strictKeys` is set and `key` is not declared.
   */
  aliasKey(alias: string, key: string): this {
    if (this.#root.has(alias) || this.#injected.has(alias)) {
      throw new InvalidError("depot", `The key ${quote(alias)} already has an object.`);
    }
    this.#keys.alias(alias, key);
    return this;
  }

  /** Returns the keys that `addKey` has declared. Aliases are not included. */
  declaredKeys(): string[] {
    return [...this.#keys.declared.keys()];
  }

  /**
   * Makes every `fetch` of `key` return a mock, until you call `clearInjection`. The depot does not
   * dispose of the mock. With only one argument, the key is the `defaultKey`.
   *
   * All callers see the mock. For tests that run at the same time, use
   * {@linkcode Depot.prototype.withInjection}.
   *
   * @example Replace an object with a mock
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * const mailers = new Depot({ create: () => ({ name: "real" }) });
   *
   * mailers.inject("main", { name: "mock" });
   * assertEquals(mailers.fetch("main").name, "mock");
   *
   * mailers.clearInjection("main");
   * assertEquals(mailers.fetch("main").name, "real");
   * ```
   *
   * @throws {InvalidError} If `key` already has an injected mock, the mock fails the
   * `injectionType` check, or the depot is closed.
   */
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

  /**
   * Injects a mock as {@linkcode Depot.prototype.inject} does, and returns a guard. Disposing of
   * the guard ends the injection, so hold it with `using`.
   *
   * @example Mock an object until the end of a block
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * const mailers = new Depot({ create: () => ({ name: "smtp" }) });
   * {
   *   using _guard = mailers.injectWithGuard("main", { name: "mock" });
   *   assertEquals(mailers.fetch("main").name, "mock");
   * }
   * assertEquals(mailers.fetch("main").name, "smtp");
   * ```
   *
   * @throws {InvalidError} If `key` already has an injected mock, the mock fails the
   * `injectionType` check, or the depot is closed.
   */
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
   * Calls `fn` with a mock in place of the object of `key`, and returns the result of `fn`.
   *
   * Only `fn`, and the code that it calls or awaits, sees the mock. If any depot builds an object
   * from the mock during the call, that object is also visible only to this call.
   *
   * @example Mock an object for one call
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * const mailers = new Depot({ create: () => ({ name: "smtp" }) });
   * const mailerName = () => mailers.fetch("main").name;
   *
   * assertEquals(mailers.withInjection("main", { name: "mock" }, mailerName), "mock");
   * assertEquals(mailerName(), "smtp");
   * ```
   *
   * @throws {InvalidError} If the mock fails the `injectionType` check, or the depot is closed.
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

  /**
   * Ends the injection that `inject` made for `key`, and returns the mock. It returns `undefined`
   * if there is none.
   */
  clearInjection(key?: string): Awaited<T> | undefined {
    const real = this.#keys.real(key);
    const object = this.#injected.get(real);
    this.#injected.delete(real);
    noteInjection();
    this.#reroute();
    return object as Awaited<T> | undefined;
  }

  /**
   * Returns the mock that the calling code would fetch for `key`, or `undefined` if there is none.
   */
  injection(key?: string): Awaited<T> | undefined {
    const real = this.#keys.real(key);
    const local = this.#localInjection(real);
    return (local ? local.object : this.#injected.get(real)) as Awaited<T> | undefined;
  }

  /** Returns whether the calling code would fetch a mock for `key`. */
  hasInjection(key?: string): boolean {
    const real = this.#keys.real(key);
    return this.#localInjection(real) !== undefined || this.#injected.has(real);
  }

  /**
   * Calls `fn` in a new scope, and resolves to its result. The depot must have the option
   * `perScope`.
   *
   * Inside the scope, `fetch` builds and returns the scope's own objects, even after an `await`.
   * When `fn` ends, the depot disposes of them, newest first. `fn` receives a
   * {@linkcode DepotScope}, which can keep the scope open or bind a listener to it.
   *
   * - An object that outlives the scope must not keep an object of the scope. If its builder
   *   fetches one, the error names both keys. This applies to the builders of every depot, and of a
   *   `Factory` with a cache. Work that such a builder starts later, such as a timer, runs in no
   *   scope.
   * - If a builder returns an object that belongs to another depot, such as a shared pool, the
   *   scope does not dispose of it.
   * - An object that `store` added outside any scope is visible in every scope. The option
   *   `strictScopes` forbids storing there.
   *
   * @example Keep one object for each request
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * let count = 0;
   * const requests = new Depot({
   *   create: () => ({ id: ++count }),
   *   perScope: true,
   *   strictScopes: true,
   * });
   * const handle = () => requests.scope(() => requests.fetch("current").id);
   *
   * assertEquals(await Promise.all([handle(), handle()]), [1, 2]);
   * ```
   *
   * @throws {InvalidError} If the depot lacks `perScope`, or is closed.
   * @throws {AggregateError} If disposing of the scope's objects fails.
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

  /**
   * An `Exporter` that offers one function, which calls `fetch`. The option `exportName` names the
   * function. Without that option, the exporter is empty.
   */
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
   * Closes the depot, and disposes of the objects that it owns. `await using` calls this for you.
   *
   * 1. It waits for open scopes and running builds. They can still fetch.
   * 2. It disposes of the objects, newest first. A disposer can still fetch older objects.
   *
   * After that, fetching, building, storing or injecting throws an `InvalidError`. A second `close`
   * waits for the first, and does not throw its errors again.
   *
   * The depot does not dispose of an object that was injected, removed, or stored without the
   * option `dispose`.
   *
   * @example Dispose of the newest object first
   * ```ts
   * import { Depot } from "@x/factory/depot";
   * import { assertEquals } from "@std/assert";
   *
   * const closed: string[] = [];
   * const parts = new Depot({ create: () => ({}), dispose: (_part, key) => closed.push(key) });
   * parts.fetch("database");
   * parts.fetch("server");
   *
   * await parts.close({ timeout: 2000 });
   * assertEquals(closed, ["server", "database"]);
   * ```
   *
   * @param options `timeout` limits the wait in step 1, in milliseconds. By default, scopes have 5
   * seconds and builds have no limit.
   * @throws {AggregateError} If a disposer fails or the wait runs out. It holds each failure, and
   * names the scopes and builds that did not end. The other objects are still disposed of.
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

  /** Calls {@linkcode Depot.prototype.close} at the end of an `await using` block. */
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

  /**
   * Enforces `strictScopes`. Outside any scope, one request's object would be shared with every
   * request.
   */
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

  /** Returns the caller's scope, or the depot's root scope if the caller is in none. */
  #current(): Scope {
    return scopeOf(context().scopes, this) as Scope | undefined ?? this.#root;
  }

  /** Returns the caller's scope, and throws if that scope is closed to the caller. */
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

  /**
   * Returns the store that has `key` for the caller: one of a `withInjection` call, or else the
   * scope.
   */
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
