/** Names, as one string with spaces or commas between them, or as an array. */
export type NameList = string | readonly string[];

/** What to import: names and `:tags`, or an object that gives hooks their arguments. */
export type ImportItem = NameList | { readonly [hook: string]: unknown };

/** Runs when its name is imported. What it returns is added to the imported symbols. */
export type ImportHook = (...args: never[]) => object | void;

/** Options for an `Exporter`. */
export interface ExporterOptions {
  /** The values, by name. Only those in `all`, `any` or a tag can be imported. */
  readonly symbols?: object;
  /** What an empty import and `:default` give. */
  readonly all?: NameList;
  /** What else may be imported by name. */
  readonly any?: NameList;
  /** Named sets. A set may include other `:tags`. */
  readonly tags?: { readonly [tag: string]: NameList };
  /** Functions that run when their name is imported. */
  readonly hooks?: { readonly [name: string]: ImportHook };
  /** Runs before each import, with the names that were asked for. A parent's runs first. */
  readonly before?: (names: string[]) => void;
  /** Runs after each import, with its result. A parent's runs first. */
  readonly after?: (symbols: Record<string, unknown>) => void;
  /** Gets each unknown name. If it returns symbols, they are imported and the name is no error. */
  readonly fail?: (name: string) => object | void;
  /** Exporters to inherit from. The first wins over the second, and this one over all. */
  readonly extends?: readonly { readonly options: ExporterOptions }[];
}
