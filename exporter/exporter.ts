import { InvalidError, NotFoundError } from "../internal/errors.ts";
import { chain } from "../internal/aliases.ts";
import { isObject, isPlainObject } from "../internal/kinds.ts";
import { ANY, check, checkOptions, FUNCTION, RECORD } from "../internal/options.ts";
import { dependencyOrder } from "../internal/order.ts";
import { quote } from "../internal/quote.ts";
import { suggest } from "../internal/suggest.ts";
import type { Asked, Checked, Imported, Known, Lineage } from "./inference.ts";
import { wordsOf } from "./words.ts";
import type { ExporterOptions, ImportHook, ImportItem } from "./types.ts";

/**
 * Offers named values, called symbols, one by one and in tagged sets. It needs no permission.
 *
 * The compiler reads the list that you pass to {@linkcode Exporter.prototype.import}. It knows the
 * type of the result, and it refuses an unknown name or tag.
 *
 * @example Offer a default set and two tags
 * ```ts
 * import { Exporter } from "@x/factory/exporter";
 * import { assertEquals } from "@std/assert";
 *
 * const units = new Exporter({
 *   symbols: { metre: 1, inch: 0.0254, foot: 0.3048 },
 *   all: "metre",
 *   tags: { imperial: "inch foot", every: ":imperial metre" },
 * });
 * assertEquals(units.import(), { metre: 1 });
 * assertEquals(units.import(":every").foot, 0.3048);
 * ```
 */
export class Exporter<const Options extends ExporterOptions = ExporterOptions> {
  /** The options that were passed to the constructor. */
  readonly options: Options;
  /** The options of each ancestor and then this exporter's own, so that later entries override. */
  #lineage: ExporterOptions[];
  #symbols: Map<string, unknown>;
  #hooks: Map<string, ImportHook>;
  #tags: Map<string, string[]>;
  #exportable: Set<string>;

  /**
   * Creates an exporter.
   *
   * @throws {InvalidError} If an option is not valid, a listed name is not defined, or tags include
   * each other in a loop.
   */
  constructor(options: Options) {
    checkOptions("exporter", options, {
      symbols: RECORD,
      all: ANY,
      any: ANY,
      tags: RECORD,
      hooks: RECORD,
      before: FUNCTION,
      after: FUNCTION,
      fail: FUNCTION,
      extends: [
        "a list of exporters",
        (list) => Array.isArray(list) && list.every((each) => each instanceof Exporter),
      ],
    });
    this.options = options;
    const parents = (options.extends ?? []) as Exporter[];
    const lineage = this.#lineage = [
      ...new Set([...parents.toReversed().flatMap((parent) => parent.#lineage), options]),
    ];
    const merged = (key: "symbols" | "hooks" | "tags") =>
      new Map(lineage.flatMap((each) => Object.entries(each[key] ?? {})));
    const listed = (key: "all" | "any") => lineage.flatMap((each) => wordsOf(each[key]));

    this.#symbols = merged("symbols");
    this.#hooks = merged("hooks");
    for (const [name, hook] of this.#hooks) {
      check("exporter", `The hook ${quote(name)}`, hook, FUNCTION);
    }
    const tags = [...merged("tags")].map(([tag, list]) => [`:${tag}`, wordsOf(list)] as const);
    const words = [...listed("all"), ...listed("any"), ...tags.flatMap(([, words]) => words)];
    this.#exportable = new Set(words.filter((word) => this.#symbols.has(word)));
    this.#tags = new Map([[":default", listed("all")], [":all", [...this.#exportable]], ...tags]);

    const unknown = this.#expand([...this.#tags.keys(), ...words]).filter((name) =>
      !this.#offers(name)
    );
    if (unknown.length > 0) {
      throw new InvalidError(
        "exporter",
        `These are listed but not defined:${this.#explain(unknown, this.#symbols.keys())}`,
      );
    }
  }

  /**
   * Returns an object with the symbols that `items` name. With no item, it returns the default set.
   *
   * An item is a string of names and `:tags` with spaces or commas between them, or an array of
   * such strings. Two tags are built in: `:default` is the option `all`, and `:all` is every symbol
   * that can be imported.
   *
   * To pass arguments to a hook, use an object as the item: `{ name: argument }` or
   * `{ name: [first, second] }`.
   *
   * @throws {NotFoundError} If a name or tag is unknown. One error lists all the unknown names.
   * @throws {InvalidError} If an item is not a string, an array or an object.
   */
  import<const Items extends readonly ImportItem[]>(
    ...items: { [At in keyof Items]: Checked<Items[At], Known<Lineage<Options>>> }
  ): Imported<Lineage<Options>, Asked<Items>>;
  /**
   * Returns an object with the symbols that `items` name. With no item, it returns the default set.
   *
   * An item is a string of names and `:tags` with spaces or commas between them, or an array of
   * such strings. Two tags are built in: `:default` is the option `all`, and `:all` is every symbol
   * that can be imported.
   *
   * To pass arguments to a hook, use an object as the item: `{ name: argument }` or
   * `{ name: [first, second] }`.
   *
   * @example Import a symbol and run a hook
   * ```ts
   * import { Exporter } from "@x/factory/exporter";
   * import { assertEquals } from "@std/assert";
   *
   * const units = new Exporter({
   *   symbols: { metre: 1 },
   *   any: "metre",
   *   hooks: { kilometres: (count: number) => ({ distance: count * 1000 }) },
   * });
   * assertEquals(units.import("metre", { kilometres: 4 }), { metre: 1, distance: 4000 });
   * ```
   *
   * @throws {NotFoundError} If a name or tag is unknown. One error lists all the unknown names.
   * @throws {InvalidError} If an item is not a string, an array or an object.
   */
  import(...items: unknown[]): Record<string, unknown> {
    const args = new Map(items.flatMap((item) => isPlainObject(item) ? Object.entries(item) : []));
    const asked = items.flatMap((item) => isPlainObject(item) ? Object.keys(item) : wordsOf(item));
    for (const { before } of this.#lineage) before?.([...asked]);

    const names = this.#expand(asked.length > 0 ? asked : [":default"]);
    const rescued = new Map(
      names.filter((name) => !this.#offers(name)).map((name) => [name, this.#rescue(name)]),
    );
    const unknown = [...rescued.keys()].filter((name) => rescued.get(name) === undefined);
    if (unknown.length > 0) {
      throw new NotFoundError(
        "exporter",
        `These cannot be imported:${this.#explain(unknown, this.#exportable)}`,
      );
    }
    const symbols = Object.fromEntries(names.flatMap((name) => {
      const given = args.has(name) ? [args.get(name)].flat() : [];
      const added = rescued.get(name) ?? this.#hooks.get(name)?.(...given as never[]);
      return [
        ...this.#exportable.has(name) ? [[name, this.#symbols.get(name)]] : [],
        ...isObject(added) ? Object.entries(added) : [],
      ];
    }));
    for (const { after } of this.#lineage) after?.(symbols);
    return symbols;
  }

  #offers(name: string): boolean {
    return this.#exportable.has(name) || this.#hooks.has(name);
  }

  #rescue(name: string): object | undefined {
    for (const { fail } of this.#lineage.toReversed()) {
      const symbols = fail?.(name);
      if (isObject(symbols)) return symbols;
    }
  }

  /** Replaces each known tag with its members. */
  #expand(words: string[]): string[] {
    return dependencyOrder(words, (word) => this.#tags.get(word) ?? [], (_, loop) => {
      throw new InvalidError("exporter", `These tags include each other: ${chain(loop)}.`);
    }).filter((word) => !this.#tags.has(word));
  }

  #explain(unknown: string[], symbols: Iterable<string>): string {
    const known = [...symbols, ...this.#hooks.keys(), ...this.#tags.keys()];
    return unknown.map((name) => `\n  ${quote(name)}.${suggest(name, known)}`).join("");
  }
}
