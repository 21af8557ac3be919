import { InvalidError } from "../internal/errors.ts";
import { isPlainObject } from "../internal/kinds.ts";
import { ANY, checkOptions, FUNCTION } from "../internal/options.ts";
import { describe } from "../internal/quote.ts";

/**
 * A rule that a {@linkcode Filter} tests items against.
 *
 * | Rule | Example | Matches |
 * | --- | --- | --- |
 * | A string | `"mod.ts"` | Exactly that text |
 * | A wildcard | `"*.ts"` | Any text in place of each `*`. No other character is special. |
 * | A regular expression | `/^_/` | Text in which it finds a match |
 * | A function | `(name) => name.length > 3` | Items for which it returns a truthy value |
 * | An object | `{ a: true, b: false }` | Exactly the keys whose values are truthy |
 * | An array of rules | `["*.ts", "*.js"]` | What any of the rules matches |
 */
export type FilterRule<T = string> =
  | string
  | RegExp
  | ((item: T) => unknown)
  | { readonly [text: string]: boolean | number | null | undefined }
  | readonly FilterRule<T>[];

/** Options for {@linkcode Filter}. */
export interface FilterOptions<T = string> {
  /**
   * The filter accepts only items that match this rule. With no rule, or an empty array, every item
   * is included.
   */
  include?: FilterRule<T>;
  /** The filter rejects items that match this rule, even if they match `include`. */
  exclude?: FilterRule<T>;
  /**
   * Returns the text of an item, for the rules that match text. Set it if your items are not
   * strings. Default: `String`.
   */
  text?: (item: T) => string;
}

type Test<T> = (item: T, text: string) => unknown;

/**
 * Selects items by `include` and `exclude` rules. An item is accepted if it is included and not
 * excluded. {@linkcode FilterRule} lists the kinds of rule. A filter needs no permission.
 *
 * @example Select source files
 * ```ts
 * import { Filter } from "@x/factory/base";
 * import { assertEquals } from "@std/assert";
 *
 * const sources = new Filter({ include: ["*.ts", "*.js"], exclude: /_test/ });
 * assertEquals(sources.accept(["a.ts", "a_test.ts", "a.md"]), ["a.ts"]);
 * assertEquals(sources.itemAccepted("b.js"), true);
 * ```
 *
 * @typeParam T The type of the items.
 */
export class Filter<T = string> {
  #include: Test<T>[];
  #exclude: Test<T>[];
  #text: (item: T) => string;

  /**
   * Creates a filter. With no options, it accepts every item.
   *
   * @throws {InvalidError} If an option is unknown, or a rule is not a {@linkcode FilterRule}.
   */
  constructor(options: FilterOptions<T> = {}) {
    checkOptions("filter", options, { include: ANY, exclude: ANY, text: FUNCTION });
    this.#include = compile(options.include ?? []);
    this.#exclude = compile(options.exclude ?? []);
    this.#text = options.text ?? String;
  }

  /** Returns the accepted items, in their order. A single string counts as one item. */
  accept(items: Iterable<T>): T[] {
    return listOf(items).filter((item) => this.itemAccepted(item));
  }

  /**
   * Returns the items that are not accepted, in their order. A single string counts as one item.
   */
  reject(items: Iterable<T>): T[] {
    return listOf(items).filter((item) => this.itemRejected(item));
  }

  /** Returns whether the item is included and not excluded. */
  itemAccepted(item: T): boolean {
    return this.itemIncluded(item) && !this.itemExcluded(item);
  }

  /** Returns whether the item is excluded or not included. */
  itemRejected(item: T): boolean {
    return !this.itemAccepted(item);
  }

  /**
   * Returns whether the item matches an `include` rule. It returns `true` if there is no such rule.
   */
  itemIncluded(item: T): boolean {
    return this.#include.length === 0 || this.#matches(this.#include, item);
  }

  /** Returns whether the item matches an `exclude` rule. */
  itemExcluded(item: T): boolean {
    return this.#exclude.length > 0 && this.#matches(this.#exclude, item);
  }

  #matches(tests: Test<T>[], item: T): boolean {
    const text = this.#text(item);
    return tests.some((test) => test(item, text));
  }
}

function listOf<T>(items: Iterable<T>): T[] {
  // A string is iterable, but nobody means its characters.
  return typeof items === "string" ? [items as T] : [...items];
}

function compile<T>(rule: FilterRule<T>): Test<T>[] {
  if (Array.isArray(rule)) return rule.flatMap(compile<T>);
  if (typeof rule === "function") return [(item) => rule(item)];
  if (typeof rule === "string") {
    const parts = rule.split("*");
    return [(_, text) => parts.length === 1 ? text === rule : matchesWildcard(parts, text)];
  }
  if (rule instanceof RegExp) {
    // Unlike `test`, `search` neither reads nor moves `lastIndex`.
    return [(_, text) => text.search(rule) >= 0];
  }
  if (isPlainObject(rule)) {
    const texts = new Set(Object.keys(rule).filter((key) => rule[key]));
    return [(_, text) => texts.has(text)];
  }
  throw new InvalidError(
    "filter",
    "A rule must be a string, a regular expression, a function, an object or a list of them, " +
      `not ${describe(rule)}.`,
  );
}

/**
 * Matches `text` against the `parts` between a wildcard's stars. Taking the first match of each
 * part leaves the most room for the later parts, so the search never has to go back.
 */
function matchesWildcard(parts: string[], text: string): boolean {
  if (!text.startsWith(parts[0]!)) return false;
  let at = parts[0]!.length;
  for (let index = 1; index < parts.length - 1; index++) {
    const found = text.indexOf(parts[index]!, at);
    if (found < 0) return false;
    at = found + parts[index]!.length;
  }
  const last = parts.at(-1)!;
  return text.length - last.length >= at && text.endsWith(last);
}
