// Ties a child's life to this process's, where the system can: however this one ends, the child is killed.
import type * as ChildProcess from "node:child_process";
import { realPathIfAny } from "./host.ts";
import { builtin, hostProcess, isDeno } from "./runtime.ts";

const SETPRIV = ["/usr/bin/setpriv", "/bin/setpriv"];

let setpriv: string | false | undefined;

/** Gives the command line that runs this one tied, or else this one. */
export function tethered(command: string, args: string[]): [string, string[]] {
  setpriv ??= findSetpriv();
  // It would look for a bare name on the child's PATH, and run a program that this process may not.
  if (!setpriv || !command.includes("/") || !mayRun(command)) return [command, args];
  return [setpriv, ["--pdeathsig", "KILL", "--", command, ...args]];
}

function findSetpriv(): string | false {
  if ((isDeno ? Deno.build.os : hostProcess().platform) !== "linux") return false;
  return SETPRIV.find((path) => realPathIfAny(path) && mayRun(path) && hasOption(path)) ?? false;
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
