import { disposerOf, isObject } from "../../internal/kinds.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { Component } from "../config/_settings.ts";
import type { Step } from "../plan/_plan.ts";
import type { Start } from "./_starts.ts";

function methodOf(component: unknown, name: string): ((...args: unknown[]) => unknown) | undefined {
  const method = isObject(component) ? component[name] : undefined;
  return typeof method === "function" ? method.bind(component) : undefined;
}

/**
 * Builds and starts a component within what is left of its time after loading. One that gets there
 * too late is given to `late`.
 */
export function startComponent(
  { component: { startTimeout }, version, args }: Step,
  needs: object,
  { controller, built }: Start,
  context: object,
  late: (component: unknown) => unknown,
): Promise<unknown> {
  const starting = (async () => {
    const component = await version!.build(args, needs);
    built.resolve(component);
    await methodOf(component, "start")?.({ ...context, signal: controller.signal });
    return component;
  })();
  return withTimeout(starting, Math.max(1, startTimeout - (version!.took ?? 0)), () => {
    const error = new Error(`It timed out: it did not start within ${startTimeout} ms.`);
    // After this turn, so that the timeout is what gets reported and not the component's reaction.
    queueMicrotask(() => controller.abort(error));
    starting.then(late, () => {});
    return error;
  });
}

/** Calls `stop`, or else the component's own disposer, within its time. */
export function stopComponent({ stopTimeout }: Component, component: unknown): Promise<unknown> {
  const stop = methodOf(component, "stop") ?? disposerOf(component)?.bind(component);
  return inTime("stop", stopTimeout, () => stop?.());
}

export function inTime(verb: string, ms: number, work: () => unknown): Promise<unknown> {
  const late = () => new Error(`It timed out: it did not ${verb} within ${ms} ms.`);
  return withTimeout(Promise.resolve().then(work), ms, late);
}
