/** What the system records about a path. A field that it does not have is `null`. */
export interface FileInfo {
  /** Whether it is a regular file. */
  isFile: boolean;
  /** Whether it is a directory. */
  isDirectory: boolean;
  /** The size in bytes. */
  size: number;
  /** The type and permission bits. */
  mode: number | null;
  /** The owner's user id. */
  uid: number | null;
  /** The owner's group id. */
  gid: number | null;
  /** The device that holds it. */
  dev: number | null;
  /** The inode number. */
  ino: number | null;
  /** The number of hard links. */
  nlink: number | null;
  /** The device that it is, for a special file. */
  rdev: number | null;
  /** The preferred size of a read or write. */
  blksize: number | null;
  /** The number of 512-byte blocks that it takes. */
  blocks: number | null;
  /** When it was last read. */
  atime: Date | null;
  /** When its content last changed. */
  mtime: Date | null;
  /** When its inode last changed. */
  ctime: Date | null;
}

/** Read; write from empty; append; or write a file that must not exist yet. */
export type OpenMode = "r" | "w" | "a" | "wx";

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

/** Options for copying or moving a file. */
export interface CopyOptions {
  /** Make the directories that lead to the new file. */
  mkdir?: boolean;
  /** The permissions of the directories that are made. */
  dirMode?: number;
  /** The permissions of the new file. Default: those of the old. */
  fileMode?: number;
}
