// Ties a child's life to this process's, where the system can: however this one ends, the child is killed.
// It also keeps a terminal's Ctrl+C from the child.
import type * as ChildProcess from "node:child_process";
import { realPathIfAny } from "./host.ts";
import { builtin, hostProcess, isDeno, isWindows } from "./runtime.ts";

export interface Launch {
  command: string;
  args: string[];
  /** Whether the runtime is to give the child a process group of its own. */
  detached: boolean;
}

let tools: { setpriv?: string; setsid?: string } | undefined;

/** Gives the way to run this command line tied, or else as it is. */
export function tethered(command: string, args: string[]): Launch {
  const { setpriv, setsid } = tools ??= findTools();
  // It would look for a bare name on the child's PATH, and run a program that this process may not.
  if (!setpriv || !command.includes("/") || !mayRun(command)) {
    return { command, args, detached: !isWindows };
  }
  const tied = ["--pdeathsig", "KILL", "--", command, ...args];
  if (!setsid) return { command: setpriv, args: tied, detached: true };
  // To detach a child, Deno forks, which blocks this process for longer the more memory it has. The
  // price is a moment in which Ctrl+C reaches the child too, before it has begun to load anything.
  return { command: setsid, args: [setpriv, ...tied], detached: false };
}

function findTools(): NonNullable<typeof tools> {
  if ((isDeno ? Deno.build.os : hostProcess().platform) !== "linux") return {};
  const setpriv = findProgram("setpriv");
  if (!setpriv || !hasOption(setpriv)) return {};
  // Node forks for every child, so there it would only be one more program to start.
  return { setpriv, setsid: isDeno ? findProgram("setsid") : undefined };
}

function findProgram(name: string): string | undefined {
  return [`/usr/bin/${name}`, `/bin/${name}`].find((path) => realPathIfAny(path) && mayRun(path));
}

function mayRun(command: string): boolean {
  return !isDeno || Deno.permissions.querySync({ name: "run", command }).state === "granted";
}

/** BusyBox's lacks it. */
function hasOption(path: string): boolean {
  const args = ["--pdeathsig", "KILL", "--version"];
  try {
    return isDeno
      ? new Deno.Command(path, { args }).outputSync().success
      : builtin<typeof ChildProcess>("node:child_process").spawnSync(path, args).status === 0;
  } catch {
    return false;
  }
}
