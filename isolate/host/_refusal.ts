// Works out, from the words of an error, which grant a plugin lacks. The words come from the
// plugin's process, so they may be forged.
import { isAbsolute, resolve } from "../../internal/platform/native_path.ts";
import { isKind, takesPaths } from "../grants.ts";
import type { Grants } from "../types.ts";

/** What Deno has refused to do. */
export interface Refusal {
  /** Deno's name for the permission, such as `net`. */
  kind: string;
  /** The path, host or name that was refused. Without it, the whole permission is needed. */
  target?: string;
}

const REFUSAL = /Requires (\w+) access(?: to "(.*?)"(?=[,.] |\.?$))?/ms;
const LINK_REFUSAL = "requires unscoped --allow-read and --allow-write";
/** A person must be able to read a target, and Deno splits one at commas. */
const FIT_TARGET = /^[^\p{C}\p{Zl}\p{Zp},]{1,4096}$/u;
/** Any list of variables lets a plugin list its variables. This one holds nothing of the host's. */
const HARMLESS_VARIABLE = "NO_COLOR";

/**
 * Finds Deno's refusal in a text. A relative path is resolved against `cwd`, the plugin's folder.
 */
export function refusalIn(text: string, cwd?: string): Refusal | undefined {
  if (text.includes(LINK_REFUSAL)) return { kind: "link" };
  const [, kind, target] = REFUSAL.exec(text) ?? [];
  if (kind === undefined) return undefined;
  // In a grant, a relative path would be resolved against `base`, which may be another folder.
  const isRelative = target && takesPaths(kind) && !isAbsolute(target);
  return { kind, target: isRelative && cwd !== undefined ? resolve(cwd, target) : target };
}

/** Returns the grant that allows what was refused, or `undefined` if no valid grant does. */
export function grantFor({ kind, target }: Refusal): Grants | undefined {
  if (kind === "link") return { read: true, write: true };
  if (!isKind(kind) || (target !== undefined && !FIT_TARGET.test(target))) return undefined;
  if (kind === "env") return { env: [target ?? HARMLESS_VARIABLE] };
  // Deno accepts no list that has `umask`.
  if (kind === "sys" && target === "umask") return { sys: true };
  const grant = { [kind]: target === undefined || [target] };
  return kind === "run" || kind === "ffi" ? { ...grant, undoIsolation: true } : grant;
}
