import type * as NodeModule from "node:module";
import { builtin, builtinIfAny, hostProcess, isDeno, isWorkerd } from "./runtime.ts";

export function requireFrom(path: string): ReturnType<typeof NodeModule.createRequire> {
  return builtin<typeof NodeModule>("node:module").createRequire(path);
}

/** Whether the namespace is that of a CommonJS module, whose `default` is `module.exports`. */
export function isCommonJs(namespace: Record<PropertyKey, unknown>): boolean {
  if ("module.exports" in namespace) return true;
  // A bundler gives an ES module getters, and a CommonJS one its exports as a plain value.
  if (namespace[Symbol.toStringTag] !== "Module") {
    return Object.keys(namespace).length > 1 &&
      "value" in Object.getOwnPropertyDescriptor(namespace, "default")!;
  }
  if (isDeno) return false;
  // Node 20 and Bun mark no namespace, but keep each CommonJS module in a cache.
  const modules = builtinIfAny<typeof NodeModule>("module");
  const { cache = {} } = isWorkerd ? {} : modules?.createRequire(hostProcess().argv[0]!) ?? {};
  return Object.values(cache).some((module) => module?.exports === namespace.default);
}
