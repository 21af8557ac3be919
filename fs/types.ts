import type { FileInfo } from "../internal/platform/file_info.ts";

export type { FileInfo, OpenMode } from "../internal/platform/file_info.ts";

/** An open file. Close it, or hold it with `await using`. */
export interface FileHandle extends AsyncDisposable {
  /** Fills the start of `buffer`, and gives the number of bytes read, or `null` at the end. */
  read(buffer: Uint8Array): Promise<number | null>;
  /** Writes all of `data`. A string is written as UTF-8. */
  write(data: string | Uint8Array): Promise<void>;
  /** Waits until what was written is on the disk. */
  sync(): Promise<void>;
  /** Closes the file. Closing it again does nothing. */
  close(): Promise<void>;
}

/** What the system records about a path, and what its mode allows this process. */
export interface Stat extends FileInfo {
  /** Whether the process's user owns it. On Deno, reading this or the next three needs `--allow-sys`. */
  readonly owned: boolean;
  /** Whether the mode lets the process's user or main group read it. */
  readonly readable: boolean;
  /** Whether the mode lets the process's user or main group write it. */
  readonly writable: boolean;
  /** Whether the mode lets the process's user or main group run or enter it. */
  readonly executable: boolean;
}

/** Options for writing a file. */
export interface WriteOptions {
  /** Make the directories that lead to it. */
  mkdir?: boolean;
  /** The permissions to give it. */
  mode?: number;
  /** Write beside the file and rename, so that a crash leaves the old content or the new, and wait for the disk. */
  atomic?: boolean;
}

/** Options for copying or moving a file or a directory. */
export interface CopyOptions {
  /** Make the directories that lead to the new path. */
  mkdir?: boolean;
  /** The permissions of the directories that are made, a tree's own too. Default for those: as the old ones. */
  dirMode?: number;
  /** The permissions of each new file. Default: those of the old. */
  fileMode?: number;
}
