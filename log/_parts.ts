// With `maxSize`, a log goes on from `app.log` in `app.1.log`, `app.2.log` and so on.
import { escape } from "@std/regexp/escape";
import type { Backend } from "../internal/platform/backend.ts";
import { basename, dirname } from "../internal/platform/native_path.ts";

export const PART = "(?:\\.([1-9]\\d*))?";

/** Returns the fixed extension of a format, such as `.log`. A part's number goes before it. */
export function extensionOf(format: string): string {
  return /(?<=[^\\/%])\.[A-Za-z]\w*$/.exec(format)?.[0] ?? "";
}

export function partPath(path: string, extension: string, part: number): string {
  return part === 0 ? path : `${path.slice(0, path.length - extension.length)}.${part}${extension}`;
}

/**
 * Returns the part to continue in after the `full` one. It lists the folder only if another process
 * has started the next part or pruned this one.
 */
export function nextPart(backend: Backend, path: string, extension: string, full: number): number {
  const hasLines = (part: number) => {
    try {
      return backend.lstatSync(partPath(path, extension, part)).size > 0;
    } catch {
      return false;
    }
  };
  const isAlone = hasLines(full) && !hasLines(full + 1);
  return isAlone ? full + 1 : Math.max(full + 1, lastPart(backend, path, extension));
}

/** Returns the number of the highest existing part, or 0 if the folder cannot be listed. */
export function lastPart(backend: Backend, path: string, extension: string): number {
  const name = basename(path);
  const pattern = new RegExp(
    `^${escape(name.slice(0, name.length - extension.length))}${PART}${escape(extension)}$`,
  );
  try {
    return backend.readDirectorySync(dirname(path))
      .reduce((last, entry) => Math.max(last, Number(pattern.exec(entry.name)?.[1] ?? 0)), 0);
  } catch {
    // Without the right to list, each part is tried in turn.
    return 0;
  }
}
