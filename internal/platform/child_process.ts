import type * as ChildProcess from "node:child_process";
import type Process from "node:process";
import { atMost } from "../timeout.ts";
import { builtin, hostProcess, isDeno, isWindows, onFinalExit } from "./runtime.ts";
import { type Launch, tethered } from "./tether.ts";

export interface SpawnOptions {
  cwd: string | undefined;
  /** Says which of this process's variables the child gets. */
  inherits(name: string): boolean;
  env: Record<string, string>;
  /** Whether its whole process group is killed with it, as a program behind a wrapper script must be. */
  killsGroup?: boolean;
  /** The bytes are good only until it returns. */
  onOutput(stream: "stdout" | "stderr", bytes: Uint8Array): void;
}

/**
 * A process with pipes. It does not keep this one alive, and is killed when this one exits. Except
 * on Windows, it has a process group of its own, so a terminal's Ctrl+C reaches only this one.
 */
export interface Child {
  pid: number;
  /** Resolves when the bytes have been taken, or never can be. */
  write(bytes: Uint8Array): Promise<void>;
  /** Says whether it is to keep this process alive. */
  hold(held: boolean): void;
  kill(): void;
  /** Gives the exit code, or the name of the signal, once its output has been read. */
  ended: Promise<number | string>;
}

let living: Set<Child> | undefined;

export function spawnChild(command: string, args: string[], options: SpawnOptions): Child {
  if (living === undefined) {
    const all = living = new Set<Child>();
    onFinalExit(() => all.forEach((child) => child.kill()));
  }
  if (isDeno && isWindows) checkThreads(living.size);
  const child = (isDeno ? spawnOnDeno : spawnOnNode)(tethered(command, args), options);
  living.add(child);
  const forget = () => living!.delete(child);
  child.ended.then(forget, forget);
  return child;
}

/** The leader must not have ended, or its number could be another's by now. */
function killGroup(leader: number): void {
  try {
    if (isWindows) return;
    if (!isDeno) builtin<typeof Process>("node:process").kill(-leader, "SIGKILL");
    // With less than the whole permission, asking could raise a prompt.
    else if (Deno.permissions.querySync({ name: "run" }).state === "granted") {
      Deno.kill(-leader, "SIGKILL");
    }
  } catch {
    // It has no group of its own yet, and so has started nothing.
  }
}

/**
 * On Windows, Deno has four threads a core for all its I/O, and a child's two outputs hold two. With
 * none left, the host would hang. Deno's `node:child_process` holds none, but blocks on a full pipe.
 */
function checkThreads(running: number): void {
  if (running < 2 * navigator.hardwareConcurrency - 1) return;
  throw new Error(`On Windows, Deno has the threads for only ${running} isolated plugins at once.`);
}

/** All of this process's variables, if it may read them all. */
export function readableEnvironment(): Record<string, string | undefined> | undefined {
  if (!isDeno) return hostProcess().env;
  return Deno.permissions.querySync({ name: "env" }).state === "granted"
    ? Deno.env.toObject()
    : undefined;
}

function only(env: Record<string, string | undefined>, { inherits }: SpawnOptions): object {
  return Object.fromEntries(Object.entries(env).filter(([name]) => inherits(name)));
}

function spawnOnDeno({ command, args, detached }: Launch, options: SpawnOptions): Child {
  // A process that may not read its environment cannot choose from it, and hands it on whole.
  const env = readableEnvironment();
  const process = new Deno.Command(command, {
    args,
    cwd: options.cwd,
    clearEnv: env !== undefined,
    env: { ...env && only(env, options), ...options.env },
    detached,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const writer = process.stdin.getWriter();
  const readers = (["stdout", "stderr"] as const).map((name) => ({
    name,
    reader: process[name].getReader({ mode: "byob" }),
  }));
  const reading = Promise.allSettled(readers.map(async ({ name, reader }) => {
    for (let buffer = new ArrayBuffer(65_536);;) {
      const { done, value } = await reader.read(new Uint8Array(buffer));
      if (done) return;
      options.onOutput(name, value);
      buffer = value.buffer;
    }
  }));
  process.unref();
  return {
    pid: process.pid,
    write: (bytes) => writer.write(bytes).catch(() => {}),
    hold: (held) => held ? process.ref() : process.unref(),
    kill() {
      try {
        process.ref();
        process.kill("SIGKILL");
        if (options.killsGroup) killGroup(process.pid);
      } catch {
        // It has ended already.
      }
    },
    ended: process.status.then(async ({ code, signal }) => {
      await lastOutput(reading);
      await Promise.allSettled([writer.abort(), ...readers.map(({ reader }) => reader.cancel())]);
      return signal ?? code;
    }),
  };
}

function spawnOnNode({ command, args, detached }: Launch, options: SpawnOptions): Child {
  const process = builtin<typeof ChildProcess>("node:child_process").spawn(command, args, {
    cwd: options.cwd,
    env: { ...only(hostProcess().env, options), ...options.env },
    detached,
    windowsHide: true,
  });
  const { stdin, stdout, stderr } = process;
  stdout.on("data", (bytes) => options.onOutput("stdout", bytes));
  stderr.on("data", (bytes) => options.onOutput("stderr", bytes));
  // A pipe breaks when the child ends, which `ended` reports.
  for (const pipe of [stdin, stdout, stderr]) pipe.on("error", () => {});
  for (const handle of [process, stdin, stdout, stderr]) (handle as { unref?(): void }).unref?.();
  const closed = new Promise((resolve) => process.on("close", resolve));
  return {
    pid: process.pid!,
    write: (bytes) => new Promise((resolve) => stdin.write(bytes, () => resolve())),
    hold: (held) => held ? process.ref() : process.unref(),
    kill() {
      process.ref();
      if (process.kill("SIGKILL") && options.killsGroup) killGroup(process.pid!);
    },
    ended: new Promise((resolve, reject) => {
      process.on("error", reject).on("exit", async (code, signal) => {
        await lastOutput(closed);
        for (const pipe of [stdin, stdout, stderr]) pipe.destroy();
        resolve(signal ?? code!);
      });
    }),
  };
}

/** A process that the child started may hold its pipes open for ever. */
function lastOutput(closed: Promise<unknown>): Promise<unknown> {
  return atMost(closed, 500);
}
