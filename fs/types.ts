import type { FileInfo } from "../internal/platform/file_info.ts";

export type { FileInfo, OpenMode } from "../internal/platform/file_info.ts";

/** An open file. Close it, or hold it with `await using`. */
export interface FileHandle extends AsyncDisposable {
  /**
   * Reads into the start of `buffer`. It resolves to the number of bytes read, or to `null` at the
   * end of the file. A failure rejects with the system's own error.
   */
  read(buffer: Uint8Array): Promise<number | null>;
  /**
   * Writes all of `data`. A string is written as UTF-8. A failure rejects with the system's own
   * error.
   */
  write(data: string | Uint8Array): Promise<void>;
  /** Waits until the written data is on the disk. */
  sync(): Promise<void>;
  /** Closes the file. Closing it again does nothing. */
  close(): Promise<void>;
}

/** What the system records about a path, and what its mode allows this process to do. */
export interface Stat extends FileInfo {
  /**
   * Whether the process's user owns the path. On the real filesystem, reading this property needs
   * `--allow-sys=uid,gid`.
   */
  readonly owned: boolean;
  /**
   * Whether the mode lets the process's user or main group read the path. On the real filesystem,
   * reading this property needs `--allow-sys=uid,gid`.
   */
  readonly readable: boolean;
  /**
   * Whether the mode lets the process's user or main group write to the path. On the real
   * filesystem, reading this property needs `--allow-sys=uid,gid`.
   */
  readonly writable: boolean;
  /**
   * Whether the mode lets the process's user or main group run the file, or enter the directory. On
   * the real filesystem, reading this property needs `--allow-sys=uid,gid`.
   */
  readonly executable: boolean;
}

/** Options for writing a file. */
export interface WriteOptions {
  /** If `true`, missing parent directories are created. Default: `false`. */
  mkdir?: boolean;
  /**
   * The permissions of the file, as an octal number such as `0o600`. By default, an existing file
   * keeps its permissions.
   */
  mode?: number;
  /**
   * If `true`, a crash leaves either the old content or the new content. The data is written to a
   * temporary file beside the target, synced to the disk, and renamed. On the real filesystem, this
   * needs `--allow-read` and `--allow-write` for the directory. Default: `false`.
   *
   * An atomic write follows a symbolic link, and keeps the file's mode. It keeps the owner if the
   * user may set it. Other hard links to the file keep the old content.
   */
  atomic?: boolean;
}

/** Options for copying or moving a file or a directory. */
export interface CopyOptions {
  /** If `true`, missing parent directories of the new path are created. Default: `false`. */
  mkdir?: boolean;
  /**
   * The permissions of the directories that `mkdir` creates, and of the directories in a copied or
   * moved tree. Use an octal number such as `0o755`. By default, the directories of a tree keep
   * their permissions.
   */
  dirMode?: number;
  /**
   * The permissions of each copied or moved file, as an octal number such as `0o644`. Default: the
   * permissions of the original.
   */
  fileMode?: number;
}
