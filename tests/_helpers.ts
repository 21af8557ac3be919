import { assertInstanceOf, assertStringIncludes } from "@std/assert";
import { dirname, fromFileUrl, join, toFileUrl } from "@std/path";

export const ROOT = fromFileUrl(new URL("..", import.meta.url));
export const MOD = new URL("../mod.ts", import.meta.url).href;

/** The flags that give another Deno process the same `@std` as this one has. */
export const CONFIG = [
  "--config",
  join(ROOT, "deno.json"),
  ...import.meta.resolve("@std/assert").includes("deno-std")
    ? ["--import-map", join(ROOT, "tools/npm_imports.json")]
    : [],
];

export const PERMITTED = (["read", "write", "run", "env", "net", "sys"] as const)
  .every((name) => Deno.permissions.querySync({ name }).state === "granted");

/** A test that uses real files, processes or sockets. A bare `deno test` shows it as ignored. */
export function systemTest(
  name: string,
  fn: (t: Deno.TestContext) => void | Promise<void>,
  missing?: string | false,
  options: { sanitizeOps?: boolean; sanitizeResources?: boolean } = {},
) {
  Deno.test({
    name: missing ? `${name} (skipped: ${missing})` : name,
    ignore: !PERMITTED || !!missing,
    fn,
    ...options,
  });
}

export const WINDOWS = Deno.build.os === "windows";

/** The reason to skip a test that needs symbolic links, where there are none. */
export const NO_LINKS = WINDOWS &&
  "needs symbolic links, which Wine cannot make";

export const NO_MODES = WINDOWS && "needs POSIX modes";

export const NO_SIGNALS = WINDOWS && "needs to signal another process, which Windows can only kill";

/** Whether a program is on the path and runs. */
export function canRun(command: string, ...args: string[]): boolean {
  try {
    return PERMITTED && new Deno.Command(command, { args }).outputSync().success;
  } catch {
    return false;
  }
}

/** A temporary folder that holds these files. */
export function tree(files: Record<string, string | Uint8Array> = {}) {
  const root = Deno.realPathSync(Deno.makeTempDirSync());
  const path = (name = "") => join(root, name);
  const write = (name: string, content: string | Uint8Array) => {
    Deno.mkdirSync(dirname(path(name)), { recursive: true });
    Deno.writeFileSync(
      path(name),
      typeof content === "string" ? new TextEncoder().encode(content) : content,
    );
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return {
    root,
    base: `${toFileUrl(root)}/`,
    path,
    url: (name: string) => toFileUrl(path(name)).href,
    write,
    read: (name: string) => Deno.readTextFileSync(path(name)),
    list: (name = "") => [...Deno.readDirSync(path(name))].map((entry) => entry.name).sort(),
    link: (name: string, target: string) => Deno.symlinkSync(target, path(name)),
    [Symbol.dispose]: () => Deno.removeSync(root, { recursive: true }),
  };
}

/** The source of a plugin whose instances have this `id`. */
export function plugin(id: string): string {
  return `export default class Plugin { id = ${
    JSON.stringify(id)
  }; constructor(...args) { this.args = args; } }`;
}

export interface Made {
  id: string;
  args: unknown[];
}

export async function run(command: string, args: string[], options: Deno.CommandOptions = {}) {
  const env = { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...options.env };
  const result = await new Deno.Command(command, { args, stdin: "null", ...options, env }).output();
  const [out, err] = [result.stdout, result.stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code: result.code, out: out!, err: err! };
}

export function deno(command: string, args: string[], options?: Deno.CommandOptions) {
  return run(Deno.execPath(), [command, "--quiet", ...CONFIG, ...args], options);
}

/** A process that runs beside the test, and is killed if the test ends first. */
export function spawn(command: string, args: string[], options: Deno.CommandOptions = {}) {
  const env = { NO_COLOR: "1", ...options.env };
  const child = new Deno.Command(command, {
    args,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    ...options,
    env,
  }).spawn();
  let output = "";
  let over = false;
  const reading = [child.stdout, child.stderr].map(async (stream) => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) output += text;
  });
  const ended = Promise.all([child.status, ...reading]).then(([status]) => (over = true, status));
  const stop = (signal: Deno.Signal) => {
    try {
      child.kill(signal);
    } catch {
      // It has ended already.
    }
    return ended;
  };
  return {
    pid: child.pid,
    ended,
    stop,
    output: () => output,
    async sees(pattern: RegExp) {
      await until(() => pattern.test(output) || over);
      const match = pattern.exec(output);
      if (match === null) throw new Error(`It ended without printing ${pattern}:\n${output}`);
      return match;
    },
    [Symbol.asyncDispose]: async () => void await stop("SIGKILL"),
  };
}

export function spawnDeno(args: string[], options?: Deno.CommandOptions) {
  return spawn(Deno.execPath(), ["run", "--quiet", ...CONFIG, ...args], options);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Waits for a condition. The limit only keeps a failing test from hanging. */
export async function until(condition: () => unknown): Promise<void> {
  const limit = Date.now() + 30_000;
  while (!await condition()) {
    if (Date.now() > limit) throw new Error(`Gave up waiting for ${condition}`);
    await sleep(10);
  }
}

export function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Asserts that `fn` throws or rejects with this class, and that the message has all the words. */
export async function fails<E extends Error>(
  fn: () => unknown,
  kind: new (...args: never[]) => E,
  ...words: string[]
): Promise<E> {
  let result;
  try {
    result = await fn();
  } catch (error) {
    assertInstanceOf(error, kind as never, `Expected ${kind.name}, got ${Deno.inspect(error)}`);
    for (const word of words) assertStringIncludes((error as E).message, word);
    return error as E;
  }
  throw new Error(`Expected ${kind.name}, but it gave ${Deno.inspect(result)}`);
}

/** Gathers what is printed through one method of the console. */
export function captured(method: "debug" | "info" | "warn" | "error" | "log") {
  const original = console[method];
  const lines: string[] = [];
  console[method] = (...args) => void lines.push(args.join(" "));
  return { lines, [Symbol.dispose]: () => void (console[method] = original) };
}

/** A log that gathers `level: message` lines. */
export function memoryLog() {
  const lines: string[] = [];
  const at = (level: string) => (message: string) => lines.push(`${level}: ${message}`);
  return { lines, debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

/** Compiles only if the value has exactly this type. */
export function hasType<Expected>() {
  return <Actual>(
    value: Actual,
    ..._same: (<X>() => X extends Actual ? 1 : 2) extends (<X>() => X extends Expected ? 1 : 2) ? []
      : [never]
  ) => value;
}

/** The settings of every property test. */
export const SEEDED = { seed: 20_261_220, numRuns: 200 };
