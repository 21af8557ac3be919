import { NotFoundError } from "../internal/errors.ts";
import { entryModule } from "../internal/platform/modules.ts";
import { Filesystem } from "./filesystem.ts";
import type { Directory, File, Path, PathParts } from "./path.ts";

/**
 * Joins `parts`, and returns a {@linkcode Path} in the real filesystem. Use it when you do not know
 * whether the path is a file or a directory. It does no I/O, and needs no permission.
 *
 * @example Join a path
 * ```ts
 * import { path } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(path("docs", "intro").name, "intro");
 * ```
 *
 * @throws {InvalidError} If the path is an empty string.
 */
export function path(...parts: PathParts): Path {
  return Filesystem.shared().path(...parts);
}

/**
 * Joins `parts`, and returns a {@linkcode File} in the real filesystem. The file need not exist.
 * This call does no I/O, and needs no permission.
 *
 * @example Name a file
 * ```ts
 * import { file } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(file("docs", "intro.md").extension, "md");
 * ```
 *
 * @throws {InvalidError} If the path is an empty string.
 */
export function file(...parts: PathParts): File {
  return Filesystem.shared().file(...parts);
}

/**
 * Joins `parts`, and returns a {@linkcode Directory} in the real filesystem. The directory need not
 * exist. With no argument, it returns the working directory. This call does no I/O, and needs no
 * permission.
 *
 * @example Name a file in a directory
 * ```ts
 * import { dir } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(dir("docs").file("intro.md").parent.name, "docs");
 * ```
 *
 * @throws {InvalidError} If the path is an empty string.
 */
export function dir(...parts: PathParts): Directory {
  return Filesystem.shared().directory(...parts);
}

/**
 * Returns the working directory as a {@linkcode Directory}. It needs no permission.
 *
 * @example Compare it with Deno's
 * ```ts
 * import { cwd } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(cwd().path, Deno.cwd());
 * ```
 */
export function cwd(): Directory {
  return dir();
}

/**
 * Returns the directory of the application's entry module. Use it to find files beside your
 * program, whatever the working directory is. It needs no permission.
 *
 * @example Name a file beside the program
 * ```ts
 * import { bin } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(bin().file("app.yaml").isAbsolute, true);
 * ```
 *
 * @throws {NotFoundError} If the entry module is not a local file.
 */
export function bin(): Directory {
  const entry = entryModule();
  if (entry?.startsWith("file:")) return dir(new URL(".", entry));
  throw new NotFoundError("filesystem", "The application's entry module is not a file.");
}
