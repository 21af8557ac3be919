// deno-coverage-ignore-file -- Its process is always killed, and so reports no coverage.
// What the `start` of a hub's isolated component is given.
import { disposerOf } from "../../internal/kinds.ts";
import { messageOf } from "../../internal/quote.ts";
import { methodsOf } from "../methods.ts";

export type HostCallback = (value: unknown) => Promise<unknown>;

/** The functions of the context that run in the host. */
export interface HostContext extends Record<"onReady" | "defer" | "fail", HostCallback> {
  log: Record<"debug" | "info" | "warn" | "error", HostCallback>;
}

/**
 * As in the host, `log`, `defer` and `fail` return nothing. Each `onReady` function returns the
 * instance's methods, which it may have set.
 */
export function contextFor(
  instance: object,
  values: object,
  { log, onReady, defer, fail }: HostContext,
): object {
  const withMethods = (fn: () => unknown) => async () => {
    await fn();
    return methodsOf(instance);
  };
  const at = (level: keyof typeof log) => (message: unknown) =>
    void log[level](messageOf(message, Infinity));
  return {
    ...values,
    log: { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") },
    onReady: (fn: () => unknown) => onReady(typeof fn === "function" ? withMethods(fn) : fn),
    defer: deferIn(defer),
    fail: (error: unknown) => void fail(error).catch(() => fail(String(error))),
  };
}

/** As in the host, it checks its argument at once. */
export function deferIn(host: HostCallback): (cleanUp: unknown) => void {
  return (cleanUp) => {
    const fn = typeof cleanUp === "function" ? cleanUp : disposerOf(cleanUp)?.bind(cleanUp);
    if (fn === undefined) throw new TypeError("defer takes a function or a disposable object.");
    host(async () => void await fn());
  };
}
