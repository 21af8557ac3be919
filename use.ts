import * as errors from "./internal/errors.ts";
import { Exception } from "./internal/exception.ts";
import * as depot from "./depot/mod.ts";
import * as exporter from "./exporter/mod.ts";
import type { Asked, Checked, Flat, Intersection } from "./exporter/inference.ts";
import { wordsOf } from "./exporter/words.ts";
import * as factory from "./factory/mod.ts";
import * as log from "./log/mod.ts";
import * as registry from "./registry/mod.ts";

/**
 * The exports of each entry point, by tag.
 * @internal
 */
export interface Sets {
  base: typeof import("./base/mod.ts");
  fs: typeof import("./fs/mod.ts");
  codec: typeof import("./codec/mod.ts");
  storage: typeof import("./storage/mod.ts");
  hub: typeof import("./hub/mod.ts");
  exporter: typeof exporter;
  factory: typeof factory;
  depot: typeof depot;
  log: typeof log;
  registry: typeof registry;
}

/** @internal */
export type Everything = Intersection<Sets[keyof Sets]>;

/** @internal */
export type NamesIn<Word> = Word extends ":all" ? keyof Everything
  : Word extends ":default" ?
      | "Exception"
      | keyof typeof errors
      | NamesIn<":exporter" | ":factory" | ":depot" | ":log" | ":registry">
  : Word extends `:${infer Tag extends keyof Sets}` ? keyof Sets[Tag]
  : Word;

/** @internal */
export type Used<Word> = string extends Word ? Record<string, unknown>
  : Flat<Pick<Everything, NamesIn<Word> & keyof Everything>>;

const LAZY: Record<string, () => Promise<object>> = {
  base: () => import("./base/mod.ts"),
  fs: () => import("./fs/mod.ts"),
  codec: () => import("./codec/mod.ts"),
  storage: () => import("./storage/mod.ts"),
  hub: () => import("./hub/mod.ts"),
};

/**
 * Imports names and `:tags` from this library, and loads only the entry points that they need. It
 * reaches every entry point except `edge`, `isolate` and `cli`. It needs no permission.
 *
 * Each of those entry points has a tag, such as `:hub`. The tag `:default` has the named exports of
 * the root module, and `:all` has everything. The compiler knows the result from the string, and
 * refuses an unknown name or tag.
 *
 * @param lists Each list is an array of names and tags, or a string with spaces or commas between
 * them.
 * @throws {NotFoundError} If a name or a tag is unknown.
 *
 * @example
 * ```ts
 * import { use } from "@x/factory";
 * import { assertEquals } from "@std/assert";
 *
 * const { codec } = await use(":codec");
 * assertEquals((await codec("hex")).encode("hi"), "6869");
 * ```
 */
export async function use<const Lists extends readonly (string | readonly string[])[]>(
  ...lists: {
    [At in keyof Lists]: Checked<
      Lists[At],
      keyof Everything | `:${keyof Sets | "default" | "all"}`
    >;
  }
): Promise<Used<Asked<Lists>>> {
  const words = wordsOf(lists);
  const sets: Record<string, object> = { exporter, factory, depot, log, registry };
  const symbols = Object.assign({ Exception }, errors, ...Object.values(sets));
  const all = Object.keys(symbols);
  const isKnown = (word: string) =>
    word.startsWith(":")
      ? word === ":default" || word.slice(1) in sets || word.slice(1) in LAZY
      : Object.hasOwn(symbols, word);

  for (const [tag, load] of Object.entries(LAZY)) {
    // A name that is still unknown may be in any set, and `:all` is in every one.
    if (words.includes(`:${tag}`) || !words.every(isKnown)) {
      Object.assign(symbols, sets[tag] = await load());
    }
  }
  const tags = Object.fromEntries(
    Object.entries(sets).map(([tag, set]) => [tag, Object.keys(set)]),
  );
  return new exporter.Exporter({ symbols, all, tags }).import(words) as never;
}
