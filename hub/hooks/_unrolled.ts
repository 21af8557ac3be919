// A loop calls every listener from one place, where the engine can inline none of them. Code with a
// line for each is several times faster. It is made of numbers alone: no name goes into it.

const MAX_LISTENERS = 256;
const MAX_ARGUMENTS = 6;

export type SyncCaller = (args: unknown[]) => unknown[];

export interface Parts {
  components: Record<string, (...args: unknown[]) => unknown>[];
  hook: string;
  /** Sees each result that is an object, and may throw. */
  check(at: number, result: object): void;
  /** Gives what to throw for a listener's error. */
  failure(at: number, cause: unknown): unknown;
}

/** Calls the hook of each component with `count` arguments, and gives the results. */
export function callerFor(parts: Parts, count: number): SyncCaller {
  const { length } = parts.components;
  if (length > MAX_LISTENERS || count > MAX_ARGUMENTS) return looped(parts);
  const args = numbered(count, (at) => `args[${at}]`);
  const source = `const [${numbered(length, (at) => `c${at}`)}] = components;
    return (args) => {
      ${
    numbered(length, (at) =>
      `let r${at};
      try { r${at} = c${at}[hook]?.(${args}); } catch (cause) { throw failure(${at}, cause); }
      if (typeof r${at} === "object" && r${at} !== null) check(${at}, r${at});`).join("\n")
  }
      return [${numbered(length, (at) => `r${at}`)}];
    };`;
  return compiled(source, parts) ?? looped(parts);
}

/** Calls the hook of the component at that place. */
export type Dispatch = (at: number, args: unknown[]) => unknown;

export function dispatchFor(
  components: Parts["components"],
  hook: string,
  count: number,
): Dispatch {
  const { length } = components;
  if (length > MAX_LISTENERS || count > MAX_ARGUMENTS) return plainDispatch(components, hook);
  const args = numbered(count, (at) => `args[${at}]`);
  const source = `const [${numbered(length, (at) => `c${at}`)}] = components;
    return (at, args) => {
      switch (at) {
        ${numbered(length, (at) => `case ${at}: return c${at}[hook]?.(${args});`).join("\n")}
      }
    };`;
  return compiled(source, { components, hook }) ?? plainDispatch(components, hook);
}

export function plainDispatch(components: Parts["components"], hook: string): Dispatch {
  return (at, args) => components[at]![hook]?.(...args);
}

function numbered(many: number, text: (at: number) => string): string[] {
  return Array.from({ length: many }, (_, at) => text(at));
}

function compiled<T>(source: string, values: object): T | undefined {
  try {
    return new Function(`{ ${Object.keys(values)} }`, `${source} // ${made++}`)(values);
  } catch {
    // workerd makes no code from text.
    return undefined;
  }
}

/** Keeps each function's text its own, or the engine would share what it learns between them. */
let made = 0;

function looped({ components, hook, check, failure }: Parts): SyncCaller {
  return (args) =>
    components.map((component, at) => {
      let result;
      try {
        result = component[hook]?.(...args);
      } catch (cause) {
        throw failure(at, cause);
      }
      if (typeof result === "object" && result !== null) check(at, result);
      return result;
    });
}
