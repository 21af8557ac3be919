import type { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
import { builtin, isDeno } from "./runtime.ts";

/** A value that holds for a function, and for all that it calls, awaits and schedules. */
export interface AsyncVariable<T> {
  get(): T | undefined;
  run<Value extends T, R>(value: Value, fn: (value: Value) => R): R;
}

/** The record of async variables that Deno's own `AsyncLocalStorage` is built on. */
interface DenoCore {
  getAsyncContext(): Record<symbol, unknown> | undefined;
  setAsyncContext(context: object | undefined): void;
}

/** Runs a function with the values that every async variable and storage had when this was made. */
export type Snapshot = <R>(fn: () => R) => R;

let checked: { core: DenoCore | undefined } | undefined;

/**
 * An `AsyncLocalStorage`, or on Deno an entry beside those of the storages. There each `run` of a
 * storage adds to a `WeakMap`, which takes longer than all the rest of a hook call.
 */
export function asyncVariable<T>(): AsyncVariable<T> {
  const core = denoCore();
  return core ? inDenoCore(core) : inStorage();
}

export function snapshot(): Snapshot {
  const core = denoCore();
  if (core === undefined) {
    const hooks = builtin<{ AsyncResource: typeof AsyncResource }>("node:async_hooks");
    const resource = new hooks.AsyncResource("@x/factory");
    return (fn) => resource.runInAsyncScope(fn);
  }
  const { getAsyncContext, setAsyncContext } = core;
  const context = getAsyncContext();
  return (fn) => {
    const outer = getAsyncContext();
    setAsyncContext(context);
    try {
      return fn();
    } finally {
      setAsyncContext(outer);
    }
  };
}

/** Deno's record is no public API, so it is used only if it is seen to work. */
function denoCore(): DenoCore | undefined {
  if (checked) return checked.core;
  checked = { core: undefined };
  try {
    const core: DenoCore | undefined = isDeno
      ? Object(Deno)[Object(Deno).internal].core
      : undefined;
    if (core && isThatOfStorages(core)) checked.core = core;
  } catch {
    // This Deno keeps its contexts in another way.
  }
  return checked.core;
}

function inStorage<T>(): AsyncVariable<T> {
  const hooks = builtin<{ AsyncLocalStorage: typeof AsyncLocalStorage }>("node:async_hooks");
  const storage = new hooks.AsyncLocalStorage<T>();
  return { get: () => storage.getStore(), run: (value, fn) => storage.run(value, fn, value) };
}

function inDenoCore<T>({ getAsyncContext, setAsyncContext }: DenoCore): AsyncVariable<T> {
  const key = Symbol("@x/factory");
  return {
    get: () => getAsyncContext()?.[key] as T | undefined,
    run(value, fn) {
      const outer = getAsyncContext();
      setAsyncContext(outer ? { ...outer, [key]: value } : { [key]: value });
      try {
        return fn(value);
      } finally {
        setAsyncContext(outer);
      }
    },
  };
}

/** Whether a storage keeps its value in this record, and it and a variable nest both ways. */
function isThatOfStorages(core: DenoCore): boolean {
  const [variable, storage] = [inDenoCore(core), inStorage()];
  const outer = core.getAsyncContext();
  const bothHold = () => variable.get() === "variable" && storage.get() === "storage";
  return storage.run("storage", () => core.getAsyncContext() !== outer) &&
    variable.run("variable", () => storage.run("storage", bothHold)) &&
    storage.run("storage", () => variable.run("variable", bothHold));
}
