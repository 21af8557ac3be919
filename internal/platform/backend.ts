import type { FileInfo, OpenMode } from "./file_info.ts";

export interface Entry {
  name: string;
  isFile: boolean;
  isDirectory: boolean;
  isSymlink: boolean;
}

/** An open file. A write may take only some of the bytes. */
export interface RawFile {
  read(buffer: Uint8Array): Promise<number | null>;
  write(bytes: Uint8Array): Promise<number>;
  sync(): Promise<void>;
  stat(): Promise<FileInfo>;
  close(): void | Promise<void>;
}

export interface Appender {
  writeSync(bytes: Uint8Array): number;
  /** Its size now, with what other processes have added. It needs no permission to read. */
  size(): number;
  /** One byte of the file. It gives nothing if reading is not allowed already. */
  byteAt(position: number): number | undefined;
  close(): void;
}

/**
 * All file access goes through this. Paths are absolute, and errors carry a POSIX `code`.
 * The blocking calls are for logging, which must be done on return, and for quick checks.
 */
export interface Backend {
  /** Whether paths use `/` whatever the operating system. */
  readonly posix: boolean;
  cwd(): string;
  tempDirectory(): string;
  /** The ids of the user who runs the process, where there are such. */
  user(): { uid?: number | null; gid?: number | null };

  stat(path: string): Promise<FileInfo>;
  realPath(path: string): Promise<string>;
  readDirectory(path: string): Promise<Entry[]>;
  readFile(path: string): Promise<Uint8Array>;
  open(path: string, mode: OpenMode, permissions?: number): Promise<RawFile>;
  /** Makes the parents too. */
  makeDirectory(path: string, permissions?: number): Promise<unknown>;
  remove(path: string, recursive: boolean): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** Gives a file a second name, and fails if that is taken. */
  link(from: string, to: string): Promise<void>;
  chmod(path: string, permissions: number): Promise<void>;
  chown(path: string, uid: number | null, gid: number | null): Promise<void>;
  touch(path: string, time: Date): Promise<void>;

  /** Does not follow a link at the end of the path. */
  lstatSync(path: string): FileInfo;
  realPathSync(path: string): string;
  readDirectorySync(path: string): Entry[];
  readFileSync(path: string): Uint8Array;
  appendSync(path: string, permissions?: number): Appender;
  makeDirectorySync(path: string): void;
  chmodSync(path: string, permissions: number): void;
  removeSync(path: string): void;
  /** Fails unless the directory is empty. */
  removeDirectorySync(path: string): void;

  /** What a link holds, even if nothing is there. */
  readLinkSync?(path: string): string;
  /** Makes a symbolic link that holds this text. */
  symlink?(text: string, path: string): Promise<void>;
  /** For a backend that only renames paths: the one below it, and what it calls a path that is written. */
  unwrap?(path: string): [Backend, string];
}

/** The backend of the machine itself. */
export interface HostBackend extends Backend {
  readTextSync(path: string): string;
  readLinkSync(path: string): string;
  /** Whether reading is allowed already. Unlike a read, asking never prompts the user. */
  mayRead(path: string): boolean;
  /** Reports the name of each changed entry of one directory, until the result is called. */
  watch(directory: string, onChange: (name: string) => void): () => void | Promise<void>;
}

/** The backend behind each `Filesystem`, kept out of its public face. None means the host's. */
export const backends: WeakMap<object, Backend | undefined> = /* @__PURE__ */ new WeakMap();

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

export function systemError(code: string, words: string): Error {
  return Object.assign(new Error(`${words} (${code})`), { code });
}

/** Whether the error says that there is nothing at the path. */
export function isAbsent(error: unknown): boolean {
  return codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR";
}

/** Windows refuses to rename over a file while a scanner or a reader has it open, mostly not for long. */
export async function patiently(rename: () => Promise<void>, windows: boolean): Promise<void> {
  for (let wait = 5;; wait *= 2) {
    try {
      return await rename();
    } catch (error) {
      const isBusy = ["EPERM", "EACCES", "EBUSY"].includes(codeOf(error)!) ||
        /os error (?:5|32|33)\b/.test(String(error));
      if (!windows || !isBusy || wait > 1500) throw error;
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
  }
}
