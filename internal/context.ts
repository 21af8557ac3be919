import type { AsyncLocalStorage } from "node:async_hooks";
import { builtin, builtinIfAny, isDeno } from "./platform/runtime.ts";

/** One scope of a depot. */
export interface Lifetime {
  readonly depot: object;
}

/** One call of `withInjection`. */
export interface Injection {
  depot: object;
  key: string;
  object: unknown;
  /** By scope, what was built from a mock during the call, and so must not be stored for others. */
  kept: WeakMap<object, unknown>;
}

/** What holds for one async call tree. Depots, factories and hubs share it, as they call each other. */
export interface Context {
  /** See `currentBuild`. */
  readonly build: object | undefined;
  /** The innermost scope of each depot, innermost first. */
  readonly scopes: readonly Lifetime[];
  /** Innermost first. */
  readonly injections: readonly Injection[];
  /** What this code is a part of and so must not wait for, such as a disposal. Innermost first. */
  readonly part: Part | undefined;
}

export interface Part {
  readonly of: object;
  readonly outer: Part | undefined;
}

const OUTSIDE: Context = { build: undefined, scopes: [], injections: [], part: undefined };
let storage: AsyncLocalStorage<Context> | undefined;

/** Until `withInjection` is first called, which is in tests, a fetch need not look at the context. */
export let everInjected = false;
/** Counts each `inject` and `clearInjection` of any depot, for those who cache what a depot holds. */
export let injectionChanges = 0;

export function noteInjection(): void {
  injectionChanges++;
}

export function context(): Context {
  return storage?.getStore() ?? OUTSIDE;
}

/** Whether `within` works here. On workerd it needs a flag. */
export function hasContext(): boolean {
  return !!(storage ?? builtinIfAny("node:async_hooks"));
}

export function within<T>(change: Partial<Context>, fn: () => T): T {
  storage ??=
    new (builtin<typeof import("node:async_hooks")>("node:async_hooks").AsyncLocalStorage)();
  if (change.injections) everInjected = true;
  const now = context();
  return storage.run({
    build: change.build ?? now.build,
    scopes: change.scopes ?? now.scopes,
    injections: change.injections ?? now.injections,
    part: change.part ?? now.part,
  }, fn);
}

/** Whether the caller is a part of any work that passes the test. */
export function isPartOf(test: (work: object) => boolean): boolean {
  for (let part = context().part; part; part = part.outer) if (test(part.of)) return true;
  return false;
}

export function scopeOf(scopes: readonly Lifetime[], depot: object): Lifetime | undefined {
  for (const scope of scopes) if (scope.depot === depot) return scope;
}

interface Workers {
  waitUntil?(work: Promise<unknown>): void;
}

/** The module of workerd's own API, or an empty object on any other runtime. */
let workers: Workers | undefined;

/**
 * For work that other requests may wait for. When a request ends, workerd drops its timers and I/O,
 * so such work would never settle. This keeps the request open until it has.
 */
export function outlastRequest<T>(work: Promise<T>): Promise<T> {
  workers ??= (!isDeno && builtinIfAny<Workers>("cloudflare:workers")) || {};
  try {
    workers.waitUntil?.(work.catch(() => {}));
  } catch {
    // At the top level of a module there is no request that could end.
  }
  return work;
}
