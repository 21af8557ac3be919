/**
 * Files and directories as objects, on the real filesystem, in memory, or inside a virtual root.
 *
 * - {@linkcode file}, {@linkcode dir} and {@linkcode path} return objects for paths of the real
 *   filesystem. {@linkcode cwd} is the working directory, and {@linkcode bin} is the directory of
 *   the entry module.
 * - {@linkcode File} reads and writes. {@linkcode Directory} lists, walks, copies and moves.
 * - {@linkcode Filesystem} does the same work with paths as arguments.
 * - {@linkcode MemoryFilesystem} keeps files in memory, for tests.
 * - {@linkcode VirtualFilesystem} shows one or more directories as `/`, and keeps paths inside
 *   them.
 *
 * A path is a string, several strings that are joined, a `file:` URL or a {@linkcode Path}. Work on
 * the text of a path is synchronous and needs no permission. I/O is async. On the real filesystem,
 * reading needs `--allow-read`, and changing needs `--allow-write`.
 *
 * ## Errors
 *
 * A missing path causes a `NotFoundError`, and a bad argument causes an `InvalidError`. Any other
 * failure, including a missing permission, causes an `Exception` whose `cause` is the system's
 * error.
 *
 * ## Limits
 *
 * - `..` is resolved in the text of a path, before symbolic links are followed.
 * - A mode is a number such as `0o644`, never a string. Do not forget the `0o`: the decimal number
 *   `644` means other permissions. Such a number is used as it is, and prints one warning.
 *   `Directory.copyTo` and `Directory.moveTo` refuse it.
 * - A name that is not valid UTF-8 is listed with U+FFFD in it, and cannot be opened by that name.
 *   Deno 2.5 leaves it out of the listing.
 * - At most 64 whole-file operations have a file open at the same time. The others wait.
 *
 * @example Write a YAML file, and find it again
 * ```ts
 * import { codec } from "@x/factory/codec";
 * import { dir } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const site = dir(await Deno.makeTempDir());
 * const yaml = await codec("yaml");
 * await site.file("conf/app.yaml").write({ port: 80 }, { codec: yaml, mkdir: true });
 *
 * const found = await site.collect({ files: "*.yaml", dirs: false, inDirs: true });
 * assertEquals(found.map((entry) => entry.name), ["app.yaml"]);
 *
 * await site.delete();
 * ```
 *
 * @module
 */
export type { FileOperations } from "./file_operations.ts";
export * from "./filesystem.ts";
export * from "./memory_filesystem.ts";
export { Directory, File, Path, type PathParts, type VisitorLike } from "./path.ts";
export type { PathLike, PathRules } from "./path_rules.ts";
export * from "./shortcuts.ts";
export type * from "./types.ts";
export * from "./virtual_filesystem.ts";
export * from "./visitor.ts";
