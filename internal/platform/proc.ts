// What Linux says of a process. Deno lets only a program with every permission ask.
import { textIfAny } from "./host.ts";
import { hostProcess, isDeno } from "./runtime.ts";

const PERMISSIONS = ["read", "write", "net", "env", "sys", "run", "ffi"] as const;

function procText(path: string): string | undefined {
  if ((isDeno ? Deno.build.os : hostProcess().platform) !== "linux") return undefined;
  return textIfAny(`/proc/${path}`);
}

/** Whether asking can work. With less than every permission, it could raise a prompt. */
export function mayAskLinux(): boolean {
  const isAllowed = !isDeno ||
    PERMISSIONS.every((name) => Deno.permissions.querySync({ name }).state === "granted");
  return isAllowed && residentBytes("self") !== undefined;
}

/** The memory that a process takes. Call it only if `mayAskLinux`. */
export function residentBytes(pid: number | "self"): number | undefined {
  const kilobytes = /^VmRSS:\s*(\d+)/m.exec(procText(`${pid}/status`) ?? "")?.[1];
  return kilobytes === undefined ? undefined : Number(kilobytes) * 1024;
}

/** The same, with all the processes that it has started, and that those have. */
export function residentBytesOfTree(pid: number): number {
  const children = procText(`${pid}/task/${pid}/children`)?.match(/\d+/g) ?? [];
  return children.map(Number).map(residentBytesOfTree)
    .reduce((sum, bytes) => sum + bytes, residentBytes(pid) ?? 0);
}

/** The arguments that Deno itself was given. It tells a program nothing of them. */
export function denoFlags(): string[] {
  if (!isDeno || !mayAskLinux()) return [];
  const all = procText("self/cmdline")!.split("\0").slice(1, -1);
  return all.slice(0, Math.max(0, all.length - Deno.args.length));
}
