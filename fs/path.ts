// Path, File and Directory return each other, so they share a file to avoid an import cycle.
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

/** The arguments that name a path: one whole path, or several parts that are joined. */
export type PathParts = (PathLike | readonly PathLike[])[];

/** A {@linkcode Visitor}, or the options to create one from. */
export type VisitorLike = Visitor | Visitor<Path> | VisitorOptions<Path>;

/** Set while a listing creates its objects, so that the constructor skips tidying their paths. */
let verbatim = false;

/**
 * A path in a filesystem. The path need not exist, and the object holds no open file.
 * {@linkcode File} and {@linkcode Directory} extend this class.
 *
 * The properties and the synchronous methods need no permission. The async methods do I/O.
 *
 * @example Take a path apart
 * ```ts
 * import { Path } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const path = new Path(["docs", "intro.md"]);
 * assertEquals(path.name, "intro.md");
 * assertEquals(path.extension, "md");
 * assertEquals(path.parent.name, "docs");
 * ```
 */
export class Path {
  /** The path as text. It is relative if you passed a relative path. */
  readonly path: string;
  #filesystem: FileOperations;

  /**
   * Creates the object. It does no I/O.
   *
   * @param path A whole path, or an array of parts to join.
   * @param filesystem The filesystem of the path. If the first part is a `Path`, the default is its
   * filesystem. Otherwise the default is the real filesystem.
   * @throws {InvalidError} If `path` is an empty string, or is not a path.
   */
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

  /**
   * The text after the last dot of the name, such as `md`. It is empty for names such as `README`
   * and `.env`.
   */
  get extension(): string {
    return /^.+\.([^.]*)$/s.exec(this.name)?.[1] ?? "";
  }

  /** The volume, such as `C:`. It is empty except on Windows. */
  get volume(): string {
    return this.#filesystem.splitPath(this)[0];
  }

  /** The directory that contains this path. */
  get parent(): Directory {
    return new Directory(
      this.#filesystem.collapseDirectory(this.#filesystem.mergePaths(this, "..")),
      this.#filesystem,
    );
  }

  /** The parent directory. For a `Directory`, it is the directory itself. */
  get base(): Directory {
    return this.parent;
  }

  /** The absolute path, as text. For a `Directory`, it ends with a separator. */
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

  /** Whether the path starts at the root. */
  get isAbsolute(): boolean {
    return this.#filesystem.isAbsolute(this);
  }

  /** Whether the path does not start at the root. */
  get isRelative(): boolean {
    return !this.isAbsolute;
  }

  /**
   * Returns the absolute path, as text. A relative path starts at `base`, which defaults to the
   * working directory.
   */
  absolute(base?: PathLike): string {
    return this.#filesystem.absolute(this, base);
  }

  /**
   * Returns the relative path from `base` to this path, as text. `base` defaults to the working
   * directory.
   */
  relative(base?: PathLike): string {
    return this.#filesystem.relative(this, base);
  }

  /**
   * Returns the path that a write really goes to. In a `VirtualFilesystem`, that is the path in the
   * first root.
   */
  definitive(): string {
    return this.#filesystem.definitive(this);
  }

  /** Returns a new object of the same class, with `.` and `..` resolved in its path. */
  collapse(): this {
    const Kind = this.constructor as new (path: string, filesystem: FileOperations) => this;
    return new Kind(this.#filesystem.collapseDirectory(this), this.#filesystem);
  }

  /**
   * Returns whether `other` is inside this path, at any depth. It compares only the text, and does
   * not follow links.
   */
  above(other: PathLike): boolean {
    const [mine, theirs] = [this.absolute(), this.#filesystem.absolute(other)];
    return mine !== theirs && isWithin(mine, theirs, this.#filesystem.separator);
  }

  /**
   * Returns whether this path is inside `other`, at any depth. It compares only the text, and does
   * not follow links.
   */
  below(other: PathLike): boolean {
    return new Path(other, this.#filesystem).above(this);
  }

  /**
   * Resolves to whether the path exists. A `File` must also be a file, and a `Directory` must be a
   * directory. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {Exception} If the system reports a failure, or a permission is missing.
   */
  exists(): Promise<boolean> {
    return this.#filesystem
      [this.isFile ? "fileExists" : this.isDirectory ? "directoryExists" : "pathExists"](this);
  }

  /**
   * Checks that the path exists, as `exists` does, and resolves to this object. On the real
   * filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the path does not exist.
   */
  async mustExist(): Promise<this> {
    if (await this.exists()) return this;
    throw new NotFoundError(
      "filesystem",
      `There is no ${this.isFile ? "file" : this.isDirectory ? "directory" : "path"} ${
        quote(this.path)
      }.`,
    );
  }

  /**
   * Resolves to the size, mode, times and other details of the path. Links are followed. On the
   * real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the path does not exist.
   */
  stat(): Promise<Stat> {
    return this.#filesystem.statPath(this);
  }

  /**
   * Resolves to the size in bytes. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the path does not exist.
   */
  async size(): Promise<number> {
    return (await this.stat()).size;
  }

  /**
   * Resolves to the time when the content last changed, or to `null` if the system does not record
   * it. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the path does not exist.
   */
  async modified(): Promise<Date | null> {
    return (await this.stat()).mtime;
  }

  /**
   * Resolves to the type and permission bits, or to `null` if the system has none. For only the
   * permissions, use `mode & 0o777`. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the path does not exist.
   */
  async mode(): Promise<number | null> {
    return (await this.stat()).mode;
  }

  /**
   * Sets the permissions to `mode`, an octal number such as `0o644`. On the real filesystem, it
   * needs `--allow-write`.
   *
   * @throws {NotFoundError} If the path does not exist.
   * @throws {InvalidError} If `mode` is not a number from 0 to `0o7777`.
   */
  chmod(mode: number): Promise<void> {
    return this.#filesystem.chmodPath(this, mode);
  }

  /**
   * Resolves to the absolute path, with every symbolic link replaced by its target. On the real
   * filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the path does not exist.
   */
  realPath(): Promise<string> {
    return this.#filesystem.realPath(this);
  }

  /**
   * Walks this path as {@linkcode Directory.prototype.visit} does, but applies the visitor's rules
   * to this path too. So the walk may yield this path, and enters it only if `inDirs` allows that.
   * On the real filesystem, it needs `--allow-read`.
   *
   * @throws {InvalidError} If an option of the visitor is unknown or not valid.
   */
  accept(visitor?: VisitorLike): Visit<Path> {
    return visitorOf(visitor).accept(this);
  }

  /** Returns the path as text. */
  toString(): string {
    return this.path;
  }

  /** Returns the path as text, so that `JSON.stringify` writes a string. */
  toJSON(): string {
    return this.path;
  }
}

/**
 * A file, which need not exist yet. Create one with `file()`, or with the `file` method of a
 * directory or a filesystem. It also has the members of {@linkcode Path}, such as `name`, `exists`
 * and `size`.
 *
 * @example Write, append and read
 * ```ts
 * import { MemoryFilesystem } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const list = new MemoryFilesystem().file("shopping.txt");
 * await list.write("tea\n");
 * await list.append("milk\n");
 * assertEquals(await list.lines(), ["tea", "milk"]);
 * ```
 */
export class File extends Path {
  /**
   * Reads the file as text. On the real filesystem, it needs `--allow-read`.
   *
   * The file must be UTF-8, or UTF-16 with a byte-order mark. The mark is removed. CRLF becomes
   * `\n`, unless you set `keepLineEnds`.
   *
   * @example Read a file that has CRLF line ends
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "a.txt": "Hi\r\n" } });
   * assertEquals(await fs.file("a.txt").text(), "Hi\n");
   * assertEquals(await fs.file("a.txt").text({ keepLineEnds: true }), "Hi\r\n");
   * ```
   *
   * @throws {NotFoundError} If the file does not exist.
   * @throws {InvalidError} If the bytes are not valid text. The message names the line.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  text(options?: { keepLineEnds?: boolean }): Promise<string> {
    return this.filesystem.readFile(this, options);
  }

  /**
   * Reads the file as `text` does, and resolves to its lines without their line ends. On the real
   * filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the file does not exist.
   * @throws {InvalidError} If the bytes are not valid text.
   */
  async lines(): Promise<string[]> {
    const text = await this.text();
    return text === "" ? [] : text.replace(/\n$/, "").split("\n");
  }

  /**
   * Reads the bytes of the file, unchanged. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the file does not exist.
   */
  bytes(): Promise<Uint8Array> {
    return this.filesystem.readBytes(this);
  }

  /**
   * Reads the file, and decodes it with `options.codec`. Without a codec, it resolves to the text.
   * On the real filesystem, it needs `--allow-read`.
   *
   * @example Read a YAML file
   * ```ts
   * import { codec } from "@x/factory/codec";
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "app.yaml": "port: 80\n" } });
   * assertEquals(await fs.file("app.yaml").read({ codec: await codec("yaml") }), { port: 80 });
   * ```
   *
   * @throws {NotFoundError} If the file does not exist.
   * @throws {InvalidError} If the content is not valid text, or not valid for a built-in codec.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  async read<Value = string>(options: { codec?: Codec<Value> } = {}): Promise<Value> {
    checkOptions("filesystem", options, { codec: CODEC });
    const { codec } = options;
    if (codec === undefined) return await this.text() as Value;
    const bytes = await this.bytes();
    return attempt("read", this.absolute(), () => codec.decode(bytes));
  }

  /**
   * Replaces the content of the file, or creates the file. A string is written as UTF-8.
   *
   * On the real filesystem, it needs `--allow-write`. With the option `atomic`, it also needs
   * `--allow-read`.
   *
   * @throws {NotFoundError} If the parent directory does not exist and `mkdir` is not set.
   * @throws {InvalidError} If `data` is not text or bytes, or an option is not valid.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  write(data: string | Uint8Array, options?: WriteOptions): Promise<void>;
  /**
   * Encodes `value` with `options.codec`, and writes the result as the file's content. If the codec
   * refuses the value, the file is not changed.
   *
   * On the real filesystem, it needs `--allow-write`. With the option `atomic`, it also needs
   * `--allow-read`.
   *
   * @throws {NotFoundError} If the parent directory does not exist and `mkdir` is not set.
   * @throws {InvalidError} If a built-in codec refuses the value, or an option is not valid.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  write(value: unknown, options: WriteOptions & { codec: Codec }): Promise<void>;
  /**
   * Replaces the content of the file, or creates the file. A string is written as UTF-8.
   *
   * On the real filesystem, it needs `--allow-write`. With the option `atomic`, it also needs
   * `--allow-read`.
   *
   * With the option `codec`, `data` may be any value, and is encoded first. If the codec refuses
   * the value, the file is not changed.
   *
   * @example Replace a file safely
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const token = new MemoryFilesystem().file("state/token");
   * await token.write("abc", { mkdir: true, atomic: true, mode: 0o600 });
   * assertEquals(await token.text(), "abc");
   * ```
   *
   * @throws {NotFoundError} If the parent directory does not exist and `mkdir` is not set.
   * @throws {InvalidError} If `data` is not text or bytes, or an option is not valid.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  async write(
    data: unknown,
    { codec, ...options }: WriteOptions & { codec?: Codec } = {},
  ): Promise<void> {
    if (codec !== undefined) check("filesystem", 'The option "codec"', codec, CODEC);
    await this.filesystem.writeFile(this, codec ? codec.encode(data) : data as string, options);
  }

  /**
   * Adds `data` to the end of the file, and creates the file if it does not exist. On the real
   * filesystem, it needs `--allow-write`.
   *
   * @throws {NotFoundError} If the parent directory does not exist.
   */
  append(data: string | Uint8Array): Promise<void> {
    return this.filesystem.appendFile(this, data);
  }

  /**
   * Opens the file, and resolves to its handle. Close the handle, or hold it with `await using`.
   *
   * On the real filesystem, the mode `"r"` needs `--allow-read`. `"r+"` needs `--allow-read` and
   * `--allow-write`. The other modes need `--allow-write`.
   *
   * @example Write in several steps
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const report = new MemoryFilesystem().file("report.csv");
   * {
   *   await using handle = await report.open("w");
   *   await handle.write("a,b\n");
   *   await handle.write("1,2\n");
   * }
   * assertEquals(await report.size(), 8);
   * ```
   *
   * @param mode `"r"` reads, and is the default. `"r+"` reads and writes. `"w"` empties or creates
   * the file. `"a"` appends. `"wx"` creates a file that must not exist yet.
   * @param permissions The permissions of the file if this call creates it, such as `0o600`.
   * @throws {NotFoundError} If the file to read, or the parent directory, does not exist.
   * @throws {Exception} If the mode is `"wx"` and the file exists.
   */
  open(mode?: OpenMode, permissions?: number): Promise<FileHandle> {
    return this.filesystem.openFile(this, mode, permissions);
  }

  /**
   * Creates the file empty, and resolves to `true`. If the file exists, it is left unchanged and
   * the result is `false`. On the real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If the parent directory does not exist.
   */
  create(): Promise<boolean> {
    return this.filesystem.createFile(this);
  }

  /**
   * Sets the times of the file to now. If the file does not exist, it creates an empty one. On the
   * real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If the parent directory does not exist.
   */
  touch(): Promise<void> {
    return this.filesystem.touchFile(this);
  }

  /**
   * Deletes the file. For a link, it deletes the link and not the target. On the real filesystem,
   * it needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If the file does not exist.
   * @throws {Exception} If the path is a directory.
   */
  delete(): Promise<void> {
    return this.filesystem.deleteFile(this);
  }

  /**
   * Copies the file. `to` is the path of the copy, an open file, or a `File` of another filesystem.
   * On the real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * If `to` exists, the copy writes into that file, as `cp` does. So it follows a link, and it
   * fails on a read-only file.
   *
   * @example Copy a file into a new directory
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "a.txt": "Hi" } });
   * await fs.file("a.txt").copyTo("backup/a.txt", { mkdir: true });
   * assertEquals(await fs.readFile("backup/a.txt"), "Hi");
   * ```
   *
   * @throws {NotFoundError} If this file does not exist, or the parent of `to` does not exist and
   * `mkdir` is not set.
   * @throws {InvalidError} If `to` is this same file.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  copyTo(to: PathLike | FileHandle, options?: CopyOptions): Promise<void> {
    return this.filesystem.copyFile(this, to, options);
  }

  /**
   * Moves the file, and keeps its modification time. A file at `to` is replaced. `to` may be on
   * another device, or be a `File` of another filesystem. This object still has the old path
   * afterwards. On the real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * @example Rename a file
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "a.txt": "Hi" } });
   * await fs.file("a.txt").moveTo("b.txt");
   * assertEquals(await fs.readDirectory("/"), ["b.txt"]);
   * ```
   *
   * @throws {NotFoundError} If this file does not exist, or the parent of `to` does not exist and
   * `mkdir` is not set.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  moveTo(to: PathLike, options?: CopyOptions): Promise<void> {
    return this.filesystem.moveFile(this, to, options);
  }
}

/**
 * A directory, which need not exist yet. Create one with `dir()`, or with the `directory` method of
 * a directory or a filesystem. It also has the members of {@linkcode Path}, such as `name`,
 * `parent` and `exists`.
 *
 * @example Create a directory, and list its files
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
  /** This directory itself. */
  override get base(): Directory {
    return this;
  }

  /**
   * Joins `parts` to this path, even if they are absolute, and returns that `Directory`. It does no
   * I/O.
   *
   * `..` can lead outside this directory. For an untrusted name, use a `VirtualFilesystem`.
   */
  directory(...parts: PathParts): Directory {
    return new Directory([this, ...parts.flat()]);
  }

  /**
   * Joins `parts` to this path, even if they are absolute, and returns that `File`. It does no I/O.
   *
   * `..` can lead outside this directory. For an untrusted name, use a `VirtualFilesystem`.
   */
  file(...parts: PathParts): File {
    return new File([this, ...parts.flat()]);
  }

  /**
   * Creates the directory and its missing parents. It does nothing if the directory exists.
   * `options.mode` sets the permissions of the new directories. On the real filesystem, it needs
   * `--allow-write`.
   *
   * @throws {Exception} If a file is at this path.
   */
  create(options?: { mode?: number }): Promise<void> {
    return this.filesystem.createDirectory(this, options);
  }

  /**
   * Deletes the directory and everything in it. Links inside it are deleted, not followed. On the
   * real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * Like `rm -r`, it fails at a read-only directory that is not empty, unless the user is root. The
   * example makes all directories writable first. Take care: that walk follows links.
   *
   * @example Delete a tree that has read-only directories
   * ```ts
   * import { dir } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const top = dir(await Deno.makeTempDir());
   * await top.file("locked/a.txt").write("", { mkdir: true });
   * await top.directory("locked").chmod(0o500);
   *
   * for await (const each of top.accept({ files: false, inDirs: true })) await each.chmod(0o700);
   * await top.delete();
   * assertEquals(await top.exists(), false);
   * ```
   *
   * @throws {NotFoundError} If the directory does not exist.
   * @throws {InvalidError} If the path is not a directory.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  delete(): Promise<void> {
    return this.filesystem.deleteDirectory(this);
  }

  /**
   * Copies the directory and everything in it, and keeps the modes. `to` is the path that the copy
   * itself will have. It may be a `Directory` of another filesystem. If the copy fails half-way,
   * the files that were already copied stay.
   *
   * On the real filesystem, it needs `--allow-read` and `--allow-write`. To copy a symbolic link,
   * Deno needs both flags without a list of paths.
   *
   * ## If the target exists
   *
   * - Files and links with the same names are replaced. The other entries stay.
   * - A file is replaced with an atomic write. So a read-only file is replaced too, and other hard
   *   links to it keep the old content.
   * - The group and other users gain no permission that they lacked on the replaced file, unless
   *   `fileMode` grants it.
   * - A link below `to` is replaced and never followed, so its target stays unchanged. In a
   *   `VirtualFilesystem`, the copy throws if that link is in a later root.
   * - An existing directory keeps its mode. If it is read-only and a new copy of it would be
   *   read-only too, it is made writable while the copy runs.
   * - The copy throws when it would write into its own source, or replace a file with a link to
   *   that same file.
   *
   * ## Links and special files in the source
   *
   * - Within the real filesystem, a symbolic link is copied as a link.
   * - To or from any other filesystem, links are followed. The copy throws for a link that loops or
   *   leads to nothing.
   * - Hard links become separate files.
   * - A socket, a pipe, a device, or a name that is not valid UTF-8 makes the copy throw before it
   *   writes anything. Deno 2.5 does not list such a name, so there the copy lacks that file.
   *
   * @example Copy a site
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "site/css/a.css": "p {}" } });
   * await fs.directory("site").copyTo("backups/site", { mkdir: true });
   * assertEquals(await fs.readFile("backups/site/css/a.css"), "p {}");
   * ```
   *
   * @throws {NotFoundError} If this directory does not exist, or the parent of `to` does not exist
   * and `mkdir` is not set.
   * @throws {InvalidError} If `to` is this directory or is inside it, or a mode looks like a
   * decimal mistake, such as `755`. Nothing is written then.
   * @throws {Exception} If the system reports another failure, or a permission is missing.
   */
  copyTo(to: PathLike, options: CopyOptions = {}): Promise<void> {
    return copyTree(this, to, options);
  }

  /**
   * Moves the directory and everything in it. `to` is its new path, which must not exist or must be
   * an empty directory. `to` may be on another device, or be a `Directory` of another filesystem.
   * This object still has the old path afterwards.
   *
   * The move keeps modes and modification times. It keeps owners if the user may set them. If it
   * fails half-way, the new path has either the whole tree or none of it.
   *
   * On the real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * ## Between devices or filesystems
   *
   * There the move copies the tree beside `to`, renames the copy, and then deletes what it has
   * copied.
   *
   * - The rules of {@linkcode Directory.prototype.copyTo} for links and special files apply. So a
   *   tree with a socket, a pipe, a device or a name that is not valid UTF-8 can be moved only
   *   within one device.
   * - If a file is added to the old tree during the move, that file stays and the move throws.
   * - The contents of a read-only directory also stay in the old tree, and the move throws. On Deno
   *   2.5, so does a file whose name is not valid UTF-8.
   *
   * @example Rename a directory
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "drafts/a.md": "Hi" } });
   * await fs.directory("drafts").moveTo("posts");
   *
   * assertEquals(await fs.readDirectory("/"), ["posts"]);
   * assertEquals(await fs.readFile("posts/a.md"), "Hi");
   * ```
   *
   * @throws {NotFoundError} If this directory does not exist, or the parent of `to` does not exist
   * and `mkdir` is not set.
   * @throws {InvalidError} If `to` is inside this directory, or a mode looks like a decimal
   * mistake, such as `755`. Nothing is written then.
   * @throws {Exception} If a file, a link or a directory that is not empty is at `to`, or the
   * system reports another failure.
   */
  moveTo(to: PathLike, options: CopyOptions = {}): Promise<void> {
    return moveTree(this, to, options);
  }

  /**
   * Creates the directory `parts` below this one, with its missing parents, and resolves to it.
   * With no argument, it creates this directory. An existing directory is not an error. On the real
   * filesystem, it needs `--allow-write`.
   *
   * @throws {Exception} If a file is at that path.
   */
  async mkdir(...parts: PathParts): Promise<Directory> {
    const directory = this.directory(...parts);
    await directory.create();
    return directory;
  }

  /**
   * Deletes the directory `parts` below this one, and everything in it. With no argument, it
   * deletes this directory. On the real filesystem, it needs `--allow-read` and `--allow-write`.
   *
   * @throws {NotFoundError} If that directory does not exist.
   * @throws {InvalidError} If a part is empty, or the path leads outside this directory.
   */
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

  /**
   * Yields the sorted names in the directory, for use with `for await`. On the real filesystem, it
   * needs `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   */
  open(): AsyncGenerator<string, void> {
    return this.filesystem.openDirectory(this);
  }

  /**
   * Resolves to the sorted names in the directory. If `all` is `true`, the list starts with `.` and
   * `..`. On the real filesystem, it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   */
  read(all?: boolean): Promise<string[]> {
    return this.filesystem.readDirectory(this, all);
  }

  /**
   * Resolves to the entries of the directory, sorted by name. Each entry is a `File`, a
   * `Directory`, or a plain `Path` if it is neither. A link counts as its target. If `all` is
   * `true`, the list starts with this directory and its parent. On the real filesystem, it needs
   * `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   * @throws {Exception} If the directory, or the target of a link in it, cannot be read.
   */
  children(all?: boolean): Promise<Path[]>;
  /**
   * Resolves to the entries of the directory, sorted by name. Each entry is a `File`, a
   * `Directory`, or a plain `Path` if it is neither. A link counts as its target. If `all` is
   * `true`, the list starts with this directory and its parent. On the real filesystem, it needs
   * `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   * @throws {Exception} If the directory, or the target of a link in it, cannot be read.
   */
  // A walk passes `unread` to collect the links that cannot be followed, so that one bad link does
  // not hide its siblings.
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

  /**
   * Resolves to the files directly in this directory, sorted by name. On the real filesystem, it
   * needs `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   */
  async files(): Promise<File[]> {
    return (await this.children()).filter((child) => child instanceof File);
  }

  /**
   * Resolves to the directories directly in this directory, sorted by name. On the real filesystem,
   * it needs `--allow-read`.
   *
   * @throws {NotFoundError} If the directory does not exist.
   */
  async directories(): Promise<Directory[]> {
    return (await this.children()).filter((child) => child instanceof Directory);
  }

  /**
   * Walks the contents of the directory, in order of name. Iterate the result with `for await`, or
   * call its `collect` method. On the real filesystem, it needs `--allow-read`.
   *
   * By default, the walk does not enter subdirectories. Set `inDirs: true` to walk the whole tree.
   * {@linkcode VisitorOptions} lists the rules.
   *
   * @example Find the TypeScript files in a tree
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const fs = new MemoryFilesystem({ files: { "a.ts": "", "lib/b.ts": "", "c.md": "" } });
   *
   * const found: string[] = [];
   * for await (const entry of fs.root.visit({ files: "*.ts", dirs: false, inDirs: true })) {
   *   found.push(entry.path);
   * }
   * assertEquals(found, ["/a.ts", "/lib/b.ts"]);
   * ```
   *
   * @throws {InvalidError} If an option is unknown or not valid.
   * @throws {NotFoundError} During the walk, if this directory does not exist and `onError` is not
   * set.
   * @throws {Exception} During the walk, if a directory or a link's target cannot be read and
   * `onError` is not set.
   */
  visit(visitor?: VisitorLike): Visit<Path> {
    return visitorOf(visitor).visit(this);
  }

  /**
   * Walks the contents of the directory as {@linkcode Directory.prototype.visit} does, and resolves
   * to an array of the entries found. It throws the same errors. On the real filesystem, it needs
   * `--allow-read`.
   */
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
