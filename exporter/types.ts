/** A list of names: an array, or one string with spaces or commas between the names. */
export type NameList = string | readonly string[];

/**
 * One argument of `Exporter.import`: a list of names and `:tags`, or an object that maps the names
 * of hooks to their arguments.
 */
export type ImportItem = NameList | { readonly [hook: string]: unknown };

/**
 * A function that runs when its name is imported. If it returns an object, the properties of that
 * object are added to the imported symbols.
 */
export type ImportHook = (...args: never[]) => object | void;

/** Options for an `Exporter`. */
export interface ExporterOptions {
  /** The values, by name. A value can be imported only if `all`, `any` or a tag lists its name. */
  readonly symbols?: object;
  /** The default set: the names that an empty import and the tag `:default` return. */
  readonly all?: NameList;
  /** More names that can be imported. They are not in the default set. */
  readonly any?: NameList;
  /** Named sets, each imported as `:name`. A set may include other `:tags`, but not in a loop. */
  readonly tags?: { readonly [tag: string]: NameList };
  /**
   * Functions that run when their name is imported. A hook may return an object of symbols to add.
   * To pass it arguments, import `{ name: [args] }`.
   */
  readonly hooks?: { readonly [name: string]: ImportHook };
  /**
   * Called before each import, with the names that were asked for. A parent's `before` runs first.
   */
  readonly before?: (names: string[]) => void;
  /** Called after each import, with the imported symbols. A parent's `after` runs first. */
  readonly after?: (symbols: Record<string, unknown>) => void;
  /**
   * Called with each unknown name. If it returns an object of symbols, the import returns those and
   * does not throw for that name.
   */
  readonly fail?: (name: string) => object | void;
  /**
   * Parent exporters to inherit from. Their `all` and `any` lists are added to this exporter's
   * lists. If a symbol, tag or hook is defined twice, this exporter wins, and then the first
   * parent.
   */
  readonly extends?: readonly { readonly options: ExporterOptions }[];
}
