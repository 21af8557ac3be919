/**
 * Whether so many calls of the async function with this name wait for the caller. An async context cannot
 * tell, since timers inherit it. The async stack can, on an engine that keeps one.
 */
export function isAwaitedBy(name: string, calls = 1): boolean {
  const limit: unknown = Reflect.get(Error, "stackTraceLimit");
  Reflect.set(Error, "stackTraceLimit", 200);
  const { stack } = new Error();
  Reflect.set(Error, "stackTraceLimit", limit);
  // A method's name may follow its class's.
  return String(stack).replace(/(?<=at async )[\w$]*\./g, "").split(`at async ${name} `).length >
    calls;
}
