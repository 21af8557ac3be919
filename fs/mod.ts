/**
 * Files and directories as objects, on a real, virtual or in-memory filesystem.
 *
 * @module
 */
export type { FileOperations } from "./file_operations.ts";
export * from "./filesystem.ts";
export * from "./memory_filesystem.ts";
export { Directory, File, Path, type PathParts, type VisitorLike } from "./path.ts";
export type { PathLike, PathRules } from "./path_rules.ts";
export * from "./shortcuts.ts";
export * from "./types.ts";
export * from "./virtual_filesystem.ts";
export * from "./visitor.ts";
