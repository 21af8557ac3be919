/** The part of Node's `process` that this library uses. Deno, Bun and workerd have it too. */
interface Process {
  argv: string[];
  execArgv?: string[];
  features?: { typescript?: unknown; require_module?: boolean };
  versions?: { pnp?: string; node?: string };
  platform: string;
  env: Record<string, string | undefined>;
  stdout: Output;
  stderr: Output;
  on(event: string, listener: (value: unknown) => void): void;
  exit(code: number): never;
  getBuiltinModule?(name: string): unknown;
}

interface Output {
  isTTY?: boolean;
  write(text: string, done?: () => void): void;
}

export const isDeno: boolean = "Deno" in globalThis;
export const isBun: boolean = "Bun" in globalThis;

export const isWorkerd: boolean = "WebSocketPair" in globalThis && !isDeno && !isBun;

export const isWindows: boolean = isDeno
  ? Deno.build.os === "windows"
  : hostProcess()?.platform === "win32";

export function hostProcess(): Process {
  return (globalThis as unknown as { process: Process }).process;
}

/** A browser has no files, and the only ones on workerd are the modules of its bundle. */
export function hasFileSystem(): boolean {
  return isDeno || (!isWorkerd && hostProcess()?.versions?.node !== undefined);
}

/** Gets a `node:` module at first use, so that importing this library does not pay for it. */
export function builtin<T>(name: string): T {
  const module = builtinIfAny<T>(name);
  if (module === undefined) throw new Error(`This runtime has no ${name}.${cureForLack()}`);
  return module;
}

export function builtinIfAny<T>(name: string): T | undefined {
  return hostProcess()?.getBuiltinModule?.(name) as T | undefined;
}

function cureForLack(): string {
  if (!isWorkerd) return hasFileSystem() ? " Node must be 20.16 or later, or 22.3 or later." : "";
  return hostProcess()?.getBuiltinModule
    ? " On workerd, it needs a later compatibility date."
    : " On workerd, set the nodejs_compat flag.";
}

export function environment(name: string): string | undefined {
  if (isDeno) return Deno.env.get(name);
  const value = hostProcess()?.env[name];
  return typeof value === "string" ? value : undefined;
}

/** Whether `NO_COLOR` is set. Needs no permission. */
export function noColor(): boolean {
  return isDeno ? Deno.noColor : !!environment("NO_COLOR");
}

/** Runs `listener` only when the process does end. On Deno, it misses an end by an uncaught error. */
export function onFinalExit(listener: () => void): void {
  if (isDeno) addEventListener("unload", listener);
  else hostProcess().on("exit", listener);
}

/** Runs `listener` when the process ends, by running out of work, by `exit` or by a crash. */
export function onExit(listener: () => void): void {
  if (!isDeno) return hostProcess()?.on?.("exit", listener);
  // Deno sends no "unload" after an uncaught error.
  for (const event of ["unload", "error", "unhandledrejection"]) addEventListener(event, listener);
}

/** Has `listener` hear of each uncaught error and unhandled rejection, which then end nothing. */
export function onUncaught(listener: (error: unknown) => void): void {
  if (!isDeno) {
    hostProcess().on("uncaughtException", listener);
    hostProcess().on("unhandledRejection", listener);
    return;
  }
  addEventListener("error", (event) => {
    event.preventDefault();
    listener(event.error);
  });
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    listener(event.reason);
  });
}

/** Sets a timer that does not keep the process alive. */
export function backgroundTimer(
  callback: () => void,
  ms: number,
  set: (callback: () => void, ms: number) => ReturnType<typeof setTimeout> = setTimeout,
): ReturnType<typeof setTimeout> {
  const timer = set(callback, ms);
  // Where Deno's timers are objects, `unrefTimer` silently ignores their numbers.
  if (isDeno && typeof timer === "number") Deno.unrefTimer(timer);
  else (timer as unknown as { unref?(): void }).unref?.();
  return timer;
}

/** Ends the process once its output is written. Node drops what a pipe has not yet taken. */
export async function exit(code: number): Promise<never> {
  const process = hostProcess();
  if (!isDeno) {
    for (const stream of [process.stdout, process.stderr]) {
      await new Promise<void>((done) => stream.write("", done));
    }
  }
  return process.exit(code);
}
