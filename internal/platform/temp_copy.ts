import type * as Fs from "node:fs";
import type * as Os from "node:os";
import { builtin, isDeno, onFinalExit } from "./runtime.ts";

/** A copy of a file, in a folder of its own that only this user can enter. */
export interface TempCopy {
  path: string;
  remove(): void;
}

const COPY = `const folder = Deno.makeTempDirSync({ prefix: "x-factory-" });
  Deno.writeFileSync(folder + "/copy", Deno.readFileSync(Deno.args[0]));
  console.log(folder)`;
const REMOVE = "Deno.removeSync(Deno.args[0], { recursive: true })";

let living: Set<TempCopy> | undefined;

export function mayWriteTemp(): boolean {
  return !isDeno || Deno.permissions.querySync({ name: "write" }).state === "granted";
}

/**
 * It is removed when this process exits, if not before. A process that may not write has `deno` do the
 * work, which blocks for as long as that takes to start.
 */
export function copyToTemp(source: string, deno: string): TempCopy {
  if (living === undefined) {
    const all = living = new Set<TempCopy>();
    onFinalExit(() => all.forEach((copy) => copy.remove()));
  }
  const isDirect = mayWriteTemp();
  const folder = isDirect ? copyHere(source) : evaluate(deno, COPY, source);
  const copy = {
    path: `${folder}/copy`,
    remove() {
      if (!living!.delete(copy)) return;
      try {
        if (!isDirect) evaluate(deno, REMOVE, folder);
        else if (isDeno) Deno.removeSync(folder, { recursive: true });
        else builtin<typeof Fs>("node:fs").rmSync(folder, { recursive: true });
      } catch {
        // Whatever cleans the temporary folder has been there first, or will be.
      }
    },
  };
  living.add(copy);
  return copy;
}

function copyHere(source: string): string {
  if (isDeno) {
    const folder = Deno.makeTempDirSync({ prefix: "x-factory-" });
    Deno.writeFileSync(`${folder}/copy`, Deno.readFileSync(source));
    return folder;
  }
  const fs = builtin<typeof Fs>("node:fs");
  const folder = fs.mkdtempSync(`${builtin<typeof Os>("node:os").tmpdir()}/x-factory-`);
  fs.writeFileSync(`${folder}/copy`, fs.readFileSync(source));
  return folder;
}

function evaluate(deno: string, code: string, argument: string): string {
  const args = ["eval", "--no-config", "--no-lock", code, argument];
  const { success, stdout, stderr } = new Deno.Command(deno, { args }).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trimEnd();
}
