import { deno, ROOT, spawnDeno } from "../_helpers.ts";

export const CLI = `${ROOT}/cli/mod.ts`;

export function cli(cwd: string, ...args: string[]) {
  return deno("run", ["-A", CLI, ...args], { cwd });
}

export function startCli(cwd: string, args: string[], env?: Record<string, string>) {
  return spawnDeno(["-A", CLI, ...args], { cwd, env });
}
