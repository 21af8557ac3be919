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

/**
 * An `AsyncLocalStorage`, or on Deno an entry beside those of the storages. There each `run` of a
 * storage adds to a `WeakMap`, which takes longer than all the rest of a hook call. That record is
 * no public API, so it is used only if it is seen to work.
 */
export function asyncVariable<T>(): AsyncVariable<T> {
  try {
    const variable = isDeno && inDenoCore<T>(Object(Deno)[Object(Deno).internal].core);
    if (variable && nestsWithStorage(variable as AsyncVariable<unknown>)) return variable;
  } catch {
    // This Deno keeps its contexts in another way.
  }
  return inStorage();
}

/** Runs a function with the values that every async variable and storage had when this was made. */
export type Snapshot = <R>(fn: () => R) => R;

/** On Deno it does without `node:async_hooks` if it can, since that takes milliseconds to load. */
export function snapshot(): Snapshot {
  const core: Partial<DenoCore> | undefined = isDeno
    ? Object(Deno)[Object(Deno).internal]?.core
    : undefined;
  const { getAsyncContext, setAsyncContext } = core ?? {};
  if (!getAsyncContext || !setAsyncContext) {
    const hooks = builtin<{ AsyncResource: typeof AsyncResource }>("node:async_hooks");
    const resource = new hooks.AsyncResource("@x/factory");
    return (fn) => resource.runInAsyncScope(fn);
  }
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

/** Whether the variable and a storage each keep their value inside the other's `run`. */
function nestsWithStorage(variable: AsyncVariable<unknown>): boolean {
  const storage = inStorage<unknown>();
  const bothHold = () => variable.get() === "variable" && storage.get() === "storage";
  return variable.run("variable", () => storage.run("storage", bothHold)) &&
    storage.run("storage", () => variable.run("variable", bothHold));
}
