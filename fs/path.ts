// Path, File and Directory give each other back, so they share a file to keep imports free of cycles.
import type { Codec } from "../base/codec.ts";
import { InvalidError, NotFoundError } from "../internal/errors.ts";
import { isPlainObject } from "../internal/kinds.ts";
import { check, checkOptions, CODEC } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { backendOf } from "../internal/platform/host.ts";
import { attempt, failure, statIfAny } from "./io.ts";
import { isWithin } from "./_path_style.ts";
import { copyTree, moveTree } from "./_tree_transfer.ts";
import { FileOperations } from "./file_operations.ts";
import type { PathLike } from "./path_rules.ts";
import type { CopyOptions, FileHandle, OpenMode, Stat, WriteOptions } from "./types.ts";
import { type Visit, Visitor, type VisitorOptions } from "./visitor.ts";

/** A path in one piece, or in several that are joined. */
export type PathParts = (PathLike | readonly PathLike[])[];

/** A visitor, or the options to make one from. */
export type VisitorLike = Visitor | Visitor<Path> | VisitorOptions<Path>;

/** Set while a listing makes its objects, whose paths need no tidying. */
let verbatim = false;

/**
 * A path in a filesystem. It holds only its text, and asks the filesystem for everything else.
 *
 * @example
 * ```ts
 * import { Path } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const path = new Path(["docs", "intro.md"]);
 * assertEquals([path.name, path.extension, path.parent.name], ["intro.md", "md", "docs"]);
 * ```
 */
export class Path {
  /** The text of the path. */
  readonly path: string;
  #filesystem: FileOperations;

  /** Takes the path, whole or in pieces, and the filesystem. Default: that of a `Path` given, or the real one. */
  constructor(
    path: PathLike | readonly PathLike[] | { path: readonly string[] },
    filesystem?: FileOperations,
  ) {
    if (verbatim) {
      this.#filesystem = filesystem!;
      this.path = path as string;
      return;
    }
    const parts = [isPlainObject(path) ? path.path : path].flat() as PathLike[];
    if (parts.length === 1 && parts[0] === "") {
      throw new InvalidError("filesystem", "A path cannot be empty.");
    }
    this.#filesystem = filesystem ??
      (parts[0] instanceof Path ? parts[0].filesystem : FileOperations.shared());
    this.path = this.#filesystem.joinDirectory(parts);
  }

  /** The filesystem that the path is in. */
  get filesystem(): FileOperations {
    return this.#filesystem;
  }

  /** The last name of the path, with its extension. */
  get name(): string {
    return this.path.slice(Math.max(this.path.lastIndexOf(this.#filesystem.separator) + 1, 0));
  }

  /** What follows the last dot of the name, or an empty string. */
  get extension(): string {
    return /^.+\.([^.]*)$/s.exec(this.name)?.[1] ?? "";
  }

  /** The volume, such as `C:`. It is empty outside Windows. */
  get volume(): string {
    return this.#filesystem.splitPath(this)[0];
  }

  /** The directory above. */
  get parent(): Directory {
    return new Directory(
      this.#filesystem.collapseDirectory(this.#filesystem.mergePaths(this, "..")),
      this.#filesystem,
    );
  }

  /** The directory that relative paths start from: the parent, or a directory itself. */
  get base(): Directory {
    return this.parent;
  }

  /** The absolute path. That of a directory ends in a separator. */
  get canonical(): string {
    return this.isDirectory ? this.#filesystem.slashDirectory(this.absolute()) : this.absolute();
  }

  /** Whether this object is a `File`. It does not look at the disk. */
  get isFile(): boolean {
    return this instanceof File;
  }

  /** Whether this object is a `Directory`. It does not look at the disk. */
  get isDirectory(): boolean {
    return this instanceof Directory;
  }

  /** Whether the path starts from the root. */
  get isAbsolute(): boolean {
    return this.#filesystem.isAbsolute(this);
  }

  /** Whether the path does not start from the root. */
  get isRelative(): boolean {
    return !this.isAbsolute;
  }

  /** The absolute path, taken from `base` or else the working directory. */
  absolute(base?: PathLike): string {
    return this.#filesystem.absolute(this, base);
  }

  /** The way here from `base`, or else from the working directory. */
  relative(base?: PathLike): string {
    return this.#filesystem.relative(this, base);
  }

  /** Where the path is really written to. */
  definitive(): string {
    return this.#filesystem.definitive(this);
  }

  /** The same kind of object, with `.` and `..` resolved. */
  collapse(): this {
    const Kind = this.constructor as new (path: string, filesystem: FileOperations) => this;
    return new Kind(this.#filesystem.collapseDirectory(this), this.#filesystem);
  }

  /** Whether `other` lies below this path. */
  above(other: PathLike): boolean {
    const [mine, theirs] = [this.absolute(), this.#filesystem.absolute(other)];
    return mine !== theirs && isWithin(mine, theirs, this.#filesystem.separator);
  }

  /** Whether this path lies below `other`. */
  below(other: PathLike): boolean {
    return new Path(other, this.#filesystem).above(this);
  }

  /** Whether it is there, and for a `File` or `Directory`, whether it is of that kind. */
  exists(): Promise<boolean> {
    return this.#filesystem
      [this.isFile ? "fileExists" : this.isDirectory ? "directoryExists" : "pathExists"](this);
  }

  /** Gives this object, or a `NotFoundError` if it does not exist. */
  async mustExist(): Promise<this> {
    if (await this.exists()) return this;
    throw new NotFoundError(
      "filesystem",
      `There is no ${this.isFile ? "file" : this.isDirectory ? "directory" : "path"} ${
        quote(this.path)
      }.`,
    );
  }

  /** What the system records about it. */
  stat(): Promise<Stat> {
    return this.#filesystem.statPath(this);
  }

  /** The size in bytes. */
  async size(): Promise<number> {
    return (await this.stat()).size;
  }

  /** When the content last changed. */
  async modified(): Promise<Date | null> {
    return (await this.stat()).mtime;
  }

  /** The type and permission bits. */
  async mode(): Promise<number | null> {
    return (await this.stat()).mode;
  }

  /** Sets the permission bits. */
  chmod(mode: number): Promise<void> {
    return this.#filesystem.chmodPath(this, mode);
  }

  /** The absolute path with every link resolved. */
  realPath(): Promise<string> {
    return this.#filesystem.realPath(this);
  }

  /** Walks this path as if it had been found in its parent, so the rules apply to it too. */
  accept(visitor?: VisitorLike): Visit<Path> {
    return visitorOf(visitor).accept(this);
  }

  /** The text of the path. */
  toString(): string {
    return this.path;
  }

  /** The text of the path. */
  toJSON(): string {
    return this.path;
  }
}

/**
 * A path that is a file.
 *
 * @example
 * ```ts
 * import { MemoryFilesystem } from "@x/factory/fs";
 * import { codec } from "@x/factory/codec";
 * import { assertEquals } from "@std/assert";
 *
 * const file = new MemoryFilesystem().file("app.yaml");
 * await file.write("port: 80\r\n");
 * assertEquals(await file.read({ codec: await codec("yaml") }), { port: 80 });
 * ```
 */
export class File extends Path {
  /** Reads text, as `Filesystem.readFile` does. */
  text(options?: { keepLineEnds?: boolean }): Promise<string> {
    return this.filesystem.readFile(this, options);
  }

  /** Reads the lines of the text, without their ends. */
  async lines(): Promise<string[]> {
    const text = await this.text();
    return text === "" ? [] : text.replace(/\n$/, "").split("\n");
  }

  /** Reads the file exactly as it is. */
  bytes(): Promise<Uint8Array> {
    return this.filesystem.readBytes(this);
  }

  /** Reads the file through a codec, or as text if there is none. */
  async read<Value = string>(options: { codec?: Codec<Value> } = {}): Promise<Value> {
    checkOptions("filesystem", options, { codec: CODEC });
    const { codec } = options;
    if (codec === undefined) return await this.text() as Value;
    const bytes = await this.bytes();
    return attempt("read", this.absolute(), () => codec.decode(bytes));
  }

  /** Replaces the content. */
  write(data: string | Uint8Array, options?: WriteOptions): Promise<void>;
  /** Replaces the content with a value, encoded. A value that the codec refuses leaves the file alone. */
  write(value: unknown, options: WriteOptions & { codec: Codec }): Promise<void>;
  async write(
    data: unknown,
    { codec, ...options }: WriteOptions & { codec?: Codec } = {},
  ): Promise<void> {
    if (codec !== undefined) check("filesystem", 'The option "codec"', codec, CODEC);
    await this.filesystem.writeFile(this, codec ? codec.encode(data) : data as string, options);
  }

  /** Adds to the end. */
  append(data: string | Uint8Array): Promise<void> {
    return this.filesystem.appendFile(this, data);
  }

  /** Opens the file. */
  open(mode?: OpenMode, permissions?: number): Promise<FileHandle> {
    return this.filesystem.openFile(this, mode, permissions);
  }

  /** Makes it, empty, unless it is there, and says whether it did. */
  create(): Promise<boolean> {
    return this.filesystem.createFile(this);
  }

  /** Makes it, or sets its times to now. */
  touch(): Promise<void> {
    return this.filesystem.touchFile(this);
  }

  /** Deletes it. */
  delete(): Promise<void> {
    return this.filesystem.deleteFile(this);
  }

  /** Copies it. */
  copyTo(to: PathLike | FileHandle, options?: CopyOptions): Promise<void> {
    return this.filesystem.copyFile(this, to, options);
  }

  /** Moves it. This object still names the old path. */
  moveTo(to: PathLike, options?: CopyOptions): Promise<void> {
    return this.filesystem.moveFile(this, to, options);
  }
}

/**
 * A path that is a directory.
 *
 * @example
 * ```ts
 * import { MemoryFilesystem } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const notes = await new MemoryFilesystem().directory("/notes").mkdir();
 * await notes.file("today.txt").write("Buy tea");
 * assertEquals((await notes.files()).map(String), ["/notes/today.txt"]);
 * ```
 */
export class Directory extends Path {
  /** This directory. */
  override get base(): Directory {
    return this;
  }

  /** A directory below this one, even if the path given is absolute. */
  directory(...parts: PathParts): Directory {
    return new Directory([this, ...parts.flat()]);
  }

  /** A file below this directory, even if the path given is absolute. */
  file(...parts: PathParts): File {
    return new File([this, ...parts.flat()]);
  }

  /** Makes it, and those that lead to it. */
  create(options?: { mode?: number }): Promise<void> {
    return this.filesystem.createDirectory(this, options);
  }

  /** Deletes it and all that it holds. */
  delete(): Promise<void> {
    return this.filesystem.deleteDirectory(this);
  }

  /**
   * Copies it and all that it holds, to another filesystem too. `to` is the path of the copy. If a
   * directory is there, files and links of the same names are replaced and its others stay.
   *
   * @example
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "site/css/a.css": "p {}" } });
   * await fs.directory("site").copyTo("backups/site", { mkdir: true });
   * assertEquals(await fs.readFile("backups/site/css/a.css"), "p {}");
   * ```
   */
  copyTo(to: PathLike, options: CopyOptions = {}): Promise<void> {
    return copyTree(this, to, options);
  }

  /**
   * Moves it and all that it holds, to another device or filesystem too. `to` is its new path, where
   * there must be nothing, or an empty directory. This object still names the old path.
   *
   * @example
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "drafts/a.md": "Hi" } });
   * await fs.directory("drafts").moveTo("posts");
   * assertEquals([await fs.readDirectory("/"), await fs.readFile("posts/a.md")], [["posts"], "Hi"]);
   * ```
   */
  moveTo(to: PathLike, options: CopyOptions = {}): Promise<void> {
    return moveTree(this, to, options);
  }

  /** Makes a directory below this one, or this one itself, and gives it. */
  async mkdir(...parts: PathParts): Promise<Directory> {
    const directory = this.directory(...parts);
    await directory.create();
    return directory;
  }

  /** Deletes a directory below this one, or this one itself, and all that it holds. */
  async rmdir(...parts: PathParts): Promise<void> {
    if (parts.flat().includes("")) {
      throw new InvalidError("filesystem", "Cannot delete an empty path.");
    }
    const directory = this.directory(...parts);
    if (!this.above(directory) && !parts.flat().every((part) => part === ".")) {
      throw new InvalidError(
        "filesystem",
        `Cannot delete ${quote(directory.path)}: it is not below ${quote(this.path)}.`,
      );
    }
    await directory.delete();
  }

  /** The names that it holds, for `for await`. */
  open(): AsyncGenerator<string, void> {
    return this.filesystem.openDirectory(this);
  }

  /** The sorted names that it holds. `all` adds `.` and `..`. */
  read(all?: boolean): Promise<string[]> {
    return this.filesystem.readDirectory(this, all);
  }

  /** What it holds, in order of name. What is neither file nor directory is a plain `Path`. */
  children(all?: boolean): Promise<Path[]>;
  // A walk gathers the links that cannot be followed, so that one does not hide its siblings.
  async children(all = false, unread?: Map<string, Error>): Promise<Path[]> {
    const { filesystem } = this;
    const [backend, absolute] = [backendOf(filesystem), this.absolute()];
    const prefix = this.path === "." ? "" : filesystem.slashDirectory(this);
    const entries = await attempt("list", absolute, () => backend.readDirectory(absolute));
    const children: Path[] = all ? [this, this.directory("..")] : [];
    for (const entry of entries.sort((a, b) => a.name < b.name ? -1 : 1)) {
      const path = entry.isSymlink && filesystem.absolute(entry.name, this);
      const kind = !path ? entry : await statIfAny(backend, path).catch((cause) => {
        const error = failure("follow the link", path, cause);
        if (!unread) throw error;
        return void unread.set(entry.name, error);
      });
      verbatim = true;
      children.push(new (classFor(kind))(prefix + entry.name, filesystem));
      verbatim = false;
    }
    return children;
  }

  /** The files that it holds. */
  async files(): Promise<File[]> {
    return (await this.children()).filter((child) => child instanceof File);
  }

  /** The directories that it holds. */
  async directories(): Promise<Directory[]> {
    return (await this.children()).filter((child) => child instanceof Directory);
  }

  /** Walks what it holds. */
  visit(visitor?: VisitorLike): Visit<Path> {
    return visitorOf(visitor).visit(this);
  }

  /** Walks what it holds to the end, and gives all that was found. */
  collect(visitor?: VisitorLike): Promise<Path[]> {
    return this.visit(visitor).collect();
  }
}

export function classFor(kind: { isFile: boolean; isDirectory: boolean } | undefined): typeof Path {
  return kind?.isFile ? File : kind?.isDirectory ? Directory : Path;
}

export function visitorOf(visitor: VisitorLike = {}): Visitor<Path> {
  return visitor instanceof Visitor ? visitor as Visitor<Path> : new Visitor(visitor);
}
