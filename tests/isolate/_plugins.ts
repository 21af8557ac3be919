import { IsolatedRegistry, type IsolatedRegistryOptions } from "../../isolate/mod.ts";
import { memoryLog, tree } from "../_helpers.ts";

/** A plugin that runs whatever code it is given, so that each test can show its own. */
export const RUNNER = `export default class {
  constructor(...args) { this.args = args }
  pid() { return Deno.pid }
  echo(value) { return value }
  run(code, ...args) { return new (async () => {}).constructor("args", "load", code).call(this, args, (s, o) => import(s, o)) }
}`;

/** Code for `run` that gives the heap without its garbage. V8 answers a large buffer with a collection. */
export const LIVE_HEAP =
  `for (let n = 0; n < 3; n++) await new Promise((go) => setTimeout(go, 10, new ArrayBuffer(2 ** 28)));
  return Deno.memoryUsage().heapUsed`;

export interface Runner {
  pid(): number;
  echo(value: unknown): unknown;
  run(code: string, ...args: unknown[]): unknown;
}

export function setUp(files: Record<string, string> = {}, options: IsolatedRegistryOptions = {}) {
  const dir = tree({ "p/a.js": RUNNER, "p/b.js": RUNNER, "secret.json": '"hush"', ...files });
  const log = memoryLog();
  const registry = new IsolatedRegistry<Runner>({ base: dir.base, path: "./p/", log, ...options });
  return {
    ...dir,
    log,
    registry,
    [Symbol.asyncDispose]: () => registry.close().finally(dir[Symbol.dispose]),
  };
}

export function isAlive(pid: number): boolean {
  try {
    // A process that nobody has waited for is still listed.
    if (Deno.build.os === "linux") return !/\) Z/.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
    return Deno.kill(pid, 0 as never), true;
  } catch {
    return false;
  }
}

/** For the scripts of hosts that run in a process of their own. */
export const ISOLATE = new URL("../../isolate/mod.ts", import.meta.url).href;
