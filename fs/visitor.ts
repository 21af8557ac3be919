import { Filter, type FilterRule } from "../base/filter.ts";
import { NotFoundError } from "../internal/errors.ts";
import { ANY, checkOptions, FUNCTION } from "../internal/options.ts";
import { mayBeGarbled } from "./io.ts";

/** The members that a {@linkcode Visitor} uses. Every `Path` has them. */
export interface Visitable {
  /** The last name of the path. */
  readonly name: string;
  /** The whole path. */
  readonly path: string;
  /** Whether it is a file. */
  readonly isFile: boolean;
  /** Whether it is a directory. */
  readonly isDirectory: boolean;
  /** Resolves to the path with every symbolic link replaced by its target. */
  realPath(): Promise<string>;
  /** Resolves to the entries of a directory. */
  children?(): Promise<Visitable[]>;
}

/**
 * Selects entries in a walk. `true` selects all, and `false` selects none. Any rule of a `Filter`,
 * such as `"*.ts"` or a regular expression, is tested against the entry's name. A function receives
 * the entry itself.
 */
export type VisitRule<T> = boolean | FilterRule<T>;

/**
 * The rules of a walk. Each of `files`, `dirs` and `inDirs` has a partner that excludes entries,
 * and the partner wins. {@linkcode VisitRule} lists the kinds of rule.
 */
export interface VisitorOptions<T = Visitable> {
  /** The files that the walk yields. Default: all files. */
  files?: VisitRule<T>;
  /** The files that the walk skips, even if `files` selects them. Default: none. */
  noFiles?: VisitRule<T>;
  /**
   * The directories that the walk yields. This does not decide which directories it enters.
   * Default: all directories.
   */
  dirs?: VisitRule<T>;
  /**
   * The directories that the walk does not yield, even if `dirs` selects them. It may still enter
   * them. Default: none.
   */
  noDirs?: VisitRule<T>;
  /**
   * The directories that the walk enters. Set it to `true` to walk the whole tree. Default: none.
   */
  inDirs?: VisitRule<T>;
  /** The directories that the walk does not enter, even if `inDirs` selects them. Default: none. */
  notInDirs?: VisitRule<T>;
  /**
   * Called for each directory that cannot be listed, including the first one, and for each link
   * whose target cannot be read. The walk then goes on, unless this function throws or rejects.
   * Without `onError`, the walk ends with an error that names the path.
   *
   * It is also called for a directory whose name is not valid UTF-8. A walk never enters such a
   * directory.
   *
   * @example Go on after a directory that cannot be listed
   * ```ts
   * import { MemoryFilesystem } from "@x/factory/fs";
   * import { assertEquals } from "@std/assert";
   *
   * const skipped: string[] = [];
   * await new MemoryFilesystem().directory("missing").collect({
   *   onError: (_error, path) => skipped.push(path.name),
   * });
   * assertEquals(skipped, ["missing"]);
   * ```
   */
  onError?: (error: Error, path: T) => unknown;
}

/**
 * A walk that has not started yet. Iterate it with `for await`, or call `collect`. Each use walks
 * the tree again.
 */
export interface Visit<T> extends AsyncIterable<T> {
  /** Walks to the end, and resolves to an array of the entries found. */
  collect(): Promise<T[]>;
}

/**
 * A set of rules for walking a directory tree. Create one to reuse the rules. For a single walk,
 * pass the options straight to `Directory.visit`. On the real filesystem, a walk needs
 * `--allow-read`.
 *
 * Entries come in order of name, and a directory comes before its contents. A walk follows links,
 * but never into a directory that it is already inside.
 *
 * @example Find source files, and skip hidden directories
 * ```ts
 * import { MemoryFilesystem, Visitor } from "@x/factory/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const fs = new MemoryFilesystem({ files: { "src/a.ts": "", "src/a.md": "", ".git/b.ts": "" } });
 * const sources = new Visitor({ files: "*.ts", dirs: false, inDirs: true, notInDirs: ".*" });
 * assertEquals((await fs.collect(sources)).map(String), ["/src/a.ts"]);
 * ```
 */
export class Visitor<T extends Visitable = Visitable> {
  #files: Filter<Visitable>;
  #dirs: Filter<Visitable>;
  #descent: Filter<Visitable>;
  #onError: VisitorOptions["onError"];

  /**
   * Creates a visitor. With no options, it yields the files and directories of one level.
   *
   * @throws {InvalidError} If an option is unknown, or a rule is not valid.
   */
  constructor(options: VisitorOptions<T> = {}) {
    checkOptions("filesystem", options, {
      files: ANY,
      noFiles: ANY,
      dirs: ANY,
      noDirs: ANY,
      inDirs: ANY,
      notInDirs: ANY,
      onError: FUNCTION,
    });
    const { files = true, noFiles, dirs = true, noDirs, inDirs = false, notInDirs, onError } =
      options as VisitorOptions;
    this.#files = filterOf(files, noFiles);
    this.#dirs = filterOf(dirs, noDirs);
    this.#descent = filterOf(inDirs, notInDirs);
    this.#onError = onError;
  }

  /**
   * Returns a walk of the contents of `directory`. If a directory cannot be listed, the walk
   * throws, unless `onError` is set.
   */
  visit(directory: T): Visit<T> {
    return this.#walk(directory, true);
  }

  /**
   * Returns a walk that applies the rules to `entry` too. So the walk may yield `entry`, and enters
   * it only if `inDirs` allows that.
   */
  accept(entry: T): Visit<T> {
    return this.#walk(entry, false);
  }

  #walk(start: T, enter: boolean): Visit<T> {
    const runs = () => this.#runs(start, enter) as AsyncGenerator<T[]>;
    return {
      async *[Symbol.asyncIterator]() {
        for await (const run of runs()) for (const entry of run) yield entry;
      },
      async collect() {
        const found = [];
        for await (const run of runs()) found.push(run);
        return found.flat();
      },
    };
  }

  /**
   * Yields the entries in batches, one batch before each wait for the disk. That is faster than one
   * yield for each entry.
   */
  async *#runs(start: Visitable, enter: boolean): AsyncGenerator<Visitable[]> {
    const top = enter
      ? await this.#open(start).catch((error) => this.#report(error, start))
      : { real: "", entries: [start].values() };
    const stack: Level[] = top ? [top] : [];
    let run: Visitable[] = [];
    while (stack.length > 0) {
      const { entries, unread } = stack.at(-1)!;
      const entry = entries.next().value;
      if (entry === undefined) {
        stack.pop();
        continue;
      }
      if (unread?.has(entry.name)) await this.#report(unread.get(entry.name), entry);
      if (
        entry.isFile
          ? this.#files.itemAccepted(entry)
          : entry.isDirectory && this.#dirs.itemAccepted(entry)
      ) run.push(entry);
      if (!entry.isDirectory || !this.#descent.itemAccepted(entry)) continue;
      yield run;
      run = [];
      try {
        const level = await this.#open(entry);
        if (!stack.some(({ real }) => real === level.real)) stack.push(level);
      } catch (error) {
        // It was deleted after its parent was listed, perhaps by the caller.
        if (!(error instanceof NotFoundError)) await this.#report(error, entry);
        else if (mayBeGarbled(entry.name)) await this.#onError?.(error, entry);
      }
    }
    yield run;
  }

  async #open(directory: Visitable): Promise<Level> {
    const unread = this.#onError && new Map<string, Error>();
    const [real, children = []] = await Promise.all([
      directory.realPath(),
      unread ? (directory as Lenient).children?.(false, unread) : directory.children?.(),
    ]);
    return { real, entries: children.values(), unread };
  }

  async #report(error: unknown, path: Visitable): Promise<undefined> {
    const onError = this.#onError;
    if (onError === undefined) throw error;
    await onError(error as Error, path);
  }
}

/** A directory that the walk is inside. */
interface Level {
  real: string;
  entries: Iterator<Visitable, undefined>;
  /** The error for each link in this directory that cannot be followed, by the link's name. */
  unread?: Map<string, Error>;
}

/**
 * The hidden signature of `Directory.children`. It records bad links in `unread` instead of
 * throwing.
 */
interface Lenient {
  children?(all: boolean, unread: Map<string, Error>): Promise<Visitable[]>;
}

function filterOf(
  include: VisitRule<Visitable>,
  exclude: VisitRule<Visitable> = [],
): Filter<Visitable> {
  const asRule = (rule: VisitRule<Visitable>) => typeof rule === "boolean" ? () => rule : rule;
  return new Filter({
    include: asRule(include),
    exclude: asRule(exclude),
    text: (entry) => entry.name,
  });
}
