import { InvalidError } from "../internal/errors.ts";
import { type Backend, isAbsent, systemError } from "../internal/platform/backend.ts";
import { isWithin, NATIVE, type PathStyle, POSIX } from "./_path_style.ts";

/**
 * Maps virtual paths to real paths below the roots. It resolves links, and throws for a path that
 * would end up outside. It is synchronous, because a logger must be able to use it.
 */
export class Roots {
  #style: PathStyle;

  constructor(readonly inner: Backend, readonly roots: string[]) {
    this.#style = inner.posix ? POSIX : NATIVE;
  }

  /** Returns where `path` would be below `root`. It does no I/O. */
  join(root: string, path: string): string {
    return this.#style.resolve(root, `.${POSIX.resolve("/", path)}`);
  }

  /** Returns the real path in the first root of `among` that has `path`. */
  find(path: string, follow = true, among = this.roots): string | undefined {
    for (const root of among) {
      const real = this.#resolve(this.join(root, path), follow || path === "/", this.roots);
      if (this.#has(real)) return real;
    }
  }

  read(path: string, follow = true): string {
    const real = this.find(path, follow);
    if (real === undefined) throw systemError("ENOENT", "No such file or directory");
    return real;
  }

  /** The real path in the first root, whether or not it exists. */
  write(path: string, follow = true): string {
    return this.#resolve(this.join(this.roots[0]!, path), follow, this.roots.slice(0, 1));
  }

  /**
   * Returns the real path to delete or move away. For a link, that is the link and not its target.
   */
  own(path: string): string {
    if (path === "/") throw new InvalidError("filesystem", "It is the root.");
    const real = this.write(path, false);
    if (this.#has(real) || !this.read(path, false)) return real;
    throw new InvalidError(
      "filesystem",
      "It is not in the first root, and only that one is written to.",
    );
  }

  /**
   * Returns the real path to create. If only a later root has the parent directory, it is first
   * created in the first root.
   */
  create(path: string, follow = true): string {
    const real = this.write(path, follow);
    const parent = this.#style.resolve(real, "..");
    if (!this.#has(parent)) {
      const above = POSIX.resolve(path, "..");
      if (above === "/" || this.inner.lstatSync(this.read(above)).isDirectory) {
        this.raise(above);
        this.inner.makeDirectorySync(parent);
      }
    }
    return real;
  }

  /**
   * Like `write`, but first copies to the first root each directory on the way that only a later
   * root has.
   */
  raise(path: string): string {
    const real = this.write(path);
    if (path === "/" || this.#has(real)) return real;
    this.raise(POSIX.resolve(path, ".."));
    const lower = this.find(path);
    const info = lower && this.inner.lstatSync(lower);
    if (info && info.isDirectory) {
      this.inner.makeDirectorySync(real);
      // Its owner must be able to write there, even if the later root is read-only.
      if (info.mode !== null) this.inner.chmodSync(real, info.mode & 0o777 | 0o700);
    }
    return real;
  }

  /**
   * Returns the real path to change in place. A file that only a later root has is first copied to
   * the first root, with its mode. Pass `content: false` if the content is about to be replaced.
   */
  change(path: string, content = true): string {
    const real = this.create(path);
    const lower = this.#has(real) ? undefined : this.find(path);
    if (lower === undefined) return real;
    const { isDirectory, mode } = this.inner.lstatSync(lower);
    if (isDirectory) return this.raise(path);
    const bytes = content ? this.inner.readFileSync(lower) : new Uint8Array();
    const file = this.inner.appendSync(real, 0o600);
    try {
      for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
    } catch (error) {
      // A partial copy would hide the whole file in the later root.
      this.inner.removeSync(real);
      throw error;
    } finally {
      file.close();
    }
    if (mode !== null) this.inner.chmodSync(real, mode & 0o777 | 0o200);
    return real;
  }

  /** The virtual path of a real one that is inside a root. */
  virtual(real: string): string {
    const root = this.roots.map((root) => this.#real(root)).find((root) =>
      isWithin(root, real, this.#style.separator)
    )!;
    return `/${this.#style.relative(root, real).replaceAll(this.#style.separator, "/")}`;
  }

  #resolve(path: string, follow: boolean, bounds: string[]): string {
    const { resolve, parse, separator } = this.#style;
    const real = follow
      ? this.#real(path)
      : resolve(this.#real(resolve(path, "..")), parse(path).base);
    if (bounds.some((root) => isWithin(this.#real(root), real, separator))) return real;
    throw outside();
  }

  /** Resolves the links in as much of the path as exists. */
  #real(path: string): string {
    try {
      return this.inner.realPathSync(path);
    } catch (error) {
      const parent = this.#style.resolve(path, "..");
      if (!isAbsent(error) || parent === path) throw error;
      // A link to nowhere: writing through it would make a file wherever it points.
      if (this.#has(path)) throw outside();
      return this.#style.resolve(this.#real(parent), this.#style.parse(path).base);
    }
  }

  #has(real: string): boolean {
    try {
      return !!this.inner.lstatSync(real);
    } catch (error) {
      if (isAbsent(error)) return false;
      throw error;
    }
  }
}

function outside(): InvalidError {
  return new InvalidError("filesystem", "A link on the way leads outside the roots, or nowhere.");
}
