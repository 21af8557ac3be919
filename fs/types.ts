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
