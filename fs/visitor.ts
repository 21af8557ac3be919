import { Filter, type FilterRule } from "../base/filter.ts";
import { NotFoundError } from "../internal/errors.ts";
import { ANY, checkOptions, FUNCTION } from "../internal/options.ts";
import { mayBeGarbled } from "./io.ts";

/** What a visitor needs of a file or a directory. Every `Path` has it. */
export interface Visitable {
  /** The last name of the path. */
  readonly name: string;
  /** The whole path. */
  readonly path: string;
  /** Whether it is a file. */
  readonly isFile: boolean;
  /** Whether it is a directory. */
  readonly isDirectory: boolean;
  /** The path with every link resolved. */
  realPath(): Promise<string>;
  /** What a directory holds. */
  children?(): Promise<Visitable[]>;
}

/** All, none, or those whose name matches the rules of a `Filter`. A function gets the object. */
export type VisitRule<T> = boolean | FilterRule<T>;

/** Options for a {@linkcode Visitor}. */
export interface VisitorOptions<T = Visitable> {
  /** The files to give. Default: all. */
  files?: VisitRule<T>;
  /** The files to leave out all the same. */
  noFiles?: VisitRule<T>;
  /** The directories to give. Default: all. */
  dirs?: VisitRule<T>;
  /** The directories to leave out all the same. They may still be entered. */
  noDirs?: VisitRule<T>;
  /** The directories to enter. Default: none. */
  inDirs?: VisitRule<T>;
  /** The directories to stay out of all the same. */
  notInDirs?: VisitRule<T>;
  /**
   * Hears of each directory that cannot be listed, and each link that cannot be followed. The walk
   * goes on unless this throws or rejects. Default: the walk ends with the error.
   *
   * @example
   * ```ts
   * import { dir } from "@x/factory/fs";
   *
   * const readable = dir("docs").visit({
   *   inDirs: true,
   *   onError: (error, path) => console.warn(`Skipped ${path.name}: ${error.message}`),
   * });
   * for await (const entry of readable) console.log(entry.path);
   * ```
   */
  onError?: (error: Error, path: T) => unknown;
}

/** A walk, which starts anew each time it is iterated or collected. */
export interface Visit<T> extends AsyncIterable<T> {
  /** Walks to the end, and gives all that was found. */
  collect(): Promise<T[]>;
}

/**
 * Walks a tree in order of name, each directory before what it holds. Links are followed, but not
 * back into a directory that the walk is already inside.
 *
 * @example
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

  /** Compiles the rules. */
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

  /** Walks what a directory holds. */
  visit(directory: T): Visit<T> {
    return this.#walk(directory, true);
  }

  /** Walks a file or directory as if it had been found in its parent, so the rules apply to it too. */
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

  /** Gives what it has found each time that it must wait for the disk, and not once per entry. */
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
  /** By name, why each link in it that cannot be followed cannot. */
  unread?: Map<string, Error>;
}

/** A `Directory` takes a table for those links, and then does not fail for one of them. */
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
