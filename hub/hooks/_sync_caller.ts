// A loop calls every listener from one place, where the engine can inline none of them. Code with a
// line for each is several times faster. It is made of numbers alone: no name goes into it.

const MAX_LISTENERS = 256;
const MAX_ARGUMENTS = 6;
/** Making the code costs about as much as this many calls gain by it. */
const HOT = 1000;

export type HookObject = Record<string, (...args: unknown[]) => unknown>;

export type SyncCaller = (args: unknown[]) => unknown[];

interface Parts {
  components: HookObject[];
  hook: string;
  /** Sees each result that is an object, and may throw. */
  check(at: number, result: object): void;
  /** Gives what to throw for a listener's error. */
  failure(at: number, cause: unknown): unknown;
}

/** Keeps each function's text its own, or the engine would share what it learns between them. */
let made = 0;

/**
 * Calls the hook of each component with `count` arguments, and gives the results. Once that has been
 * done often, `onFaster` is given a function that does the same in less time.
 */
export function syncCaller(
  parts: Parts,
  count: number,
  onFaster: (caller: SyncCaller) => void,
): SyncCaller {
  const { components, hook, check, failure } = parts;
  let calls = 0;
  return (args) => {
    const faster = ++calls === HOT && unrolled(parts, count);
    if (faster) onFaster(faster);
    return components.map((component, at) => {
      let result;
      try {
        result = component[hook]?.(...args);
      } catch (cause) {
        throw failure(at, cause);
      }
      if (typeof result === "object" && result !== null) check(at, result);
      return result;
    });
  };
}

function unrolled(parts: Parts, count: number): SyncCaller | undefined {
  const { length } = parts.components;
  if (length > MAX_LISTENERS || count > MAX_ARGUMENTS) return undefined;
  const args = numbered(count, (at) => `args[${at}]`);
  const lines = numbered(length, (at) =>
    `let r${at};
    try { r${at} = c${at}[hook]?.(${args}); } catch (cause) { throw failure(${at}, cause); }
    if (typeof r${at} === "object" && r${at} !== null) check(${at}, r${at});`);
  const source = `const [${numbered(length, (at) => `c${at}`)}] = components;
    return (args) => {
      ${lines.join("\n")}
      return [${numbered(length, (at) => `r${at}`)}];
    }; // ${made++}`;
  try {
    return new Function(`{ ${Object.keys(parts)} }`, source)(parts);
  } catch {
    // workerd makes no code from text.
    return undefined;
  }
}

function numbered(many: number, text: (at: number) => string): string[] {
  return Array.from({ length: many }, (_, at) => text(at));
}
