import { InvalidError } from "../../internal/errors.ts";
import { inheritedStatics } from "../../internal/kinds.ts";
import { canonicalName } from "../../internal/names.ts";
import {
  BOOLEAN,
  check,
  checkOptions,
  entriesOf,
  LOG_LIKE,
  MILLISECONDS,
  RECORD,
  type Rule,
  TABLE,
  TEXT,
} from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";
import { TYPE_CHECK } from "../../internal/validate.ts";
import type { PathTable, RegistryOptions, Table } from "../types.ts";

/** The options that mean the same in every entry point. Each adds its own `path` and `base`. */
export const CORE_RULES: Record<string, Rule> = {
  item: TEXT,
  plural: TEXT,
  asIs: BOOLEAN,
  loadTimeout: MILLISECONDS,
  items: TABLE,
  aliases: TABLE,
  default: TEXT,
  type: TYPE_CHECK,
  log: LOG_LIKE,
  buildMethod: TEXT,
};

/** An entry of a path: a place, a table or a registry. */
export type PathItem = string | URL | PathTable | object;

export type Options = RegistryOptions<unknown, Table, PathItem | readonly PathItem[]>;

export interface Settings extends Options {
  item: string;
  plural: string;
  /** The instance's options, then each class's defaults. Each has its `base` filled in. */
  levels: Options[];
  /** For a registry that `extend` made, the one that it extends. */
  parent?: Parent;
}

export interface Parent {
  registry: object;
  settings: Settings;
}

/** Marks the options that `extend` gives to a constructor. A copy of them has the mark too. */
const FROM_EXTEND = Symbol("extend");

/** The call of `extend` that is under way. A subclass's constructor need not pass anything on. */
let extending: { Class: { length: number }; parent: Parent; options: Options } | undefined;

/** Makes a child of `parent`, of the same class. The class's constructor calls `settingsFor`. */
export function childOf(parent: Parent, options: Options): object {
  check(parent.settings.item, "The options", options, RECORD);
  const Class = parent.registry.constructor as new (options: object) => object;
  const outer = extending;
  extending = { Class, parent, options };
  try {
    return new Class({ ...inheritedFrom(parent.settings), ...options, [FROM_EXTEND]: true });
  } finally {
    extending = outer;
  }
}

/**
 * Checks the options, and lays them over the `static defaults` of the class and its bases. During
 * `extend`, it lays the child's options over its parent's instead.
 */
export function settingsFor(
  Class: object,
  options: Options,
  rules: Record<string, Rule>,
): Settings {
  if (extending?.Class !== Class) {
    return merge([options, ...inheritedStatics<Options>(Class, "defaults")], {}, rules);
  }
  const { Class: { length }, parent, options: own } = extending;
  extending = undefined;
  const { item, levels } = parent.settings;
  if (length > 1 || (length === 1 && !(FROM_EXTEND in Object(options)))) {
    throw new InvalidError(
      item,
      "Cannot extend this registry: its constructor must take the options, or no argument.",
    );
  }
  const given = { ...own, base: own.base ?? levels[0]!.base };
  return Object.assign(merge([given], inheritedFrom(parent.settings), rules), { parent });
}

/** A child reaches its parent's tables, path and aliases by asking the parent. It never shares a cache. */
function inheritedFrom(settings: Settings): Options {
  const { levels: _l, parent: _p, items: _i, path: _s, aliases: _a, conf: _c, ...rest } = settings;
  return rest.cache ? { ...rest, cache: true } : rest;
}

function merge(given: Options[], inherited: Options, rules: Record<string, Rule>): Settings {
  for (const level of given) check("registry", "The options", level, RECORD);
  const defined = [...given, inherited].flatMap((level) => Object.entries(level))
    .filter(([, value]) => value !== undefined).reverse();
  const { item = "plugin", plural = `${item}s` }: Options = Object.fromEntries(defined);
  const levels = given.map((level) => {
    checkOptions(TEXT[1](item) ? item : "registry", level, { [plural]: TABLE, ...rules });
    const byPlural = plural in rules ? undefined : (level as Record<string, never>)[plural];
    const entries = [...entriesOf(level.items), ...entriesOf<never>(byPlural)];
    const items = entries.length > 0 ? new Map(entries) : undefined;
    return { ...level, items, base: level.base ?? given[0]!.base };
  });
  const merged: Options = Object.fromEntries(defined.filter(([key]) => key in rules));
  if (merged.default !== undefined) canonicalName(merged.default, item);
  return { ...merged, item, plural, levels };
}

/** Rekeys a table by canonical name. Two spellings of one name are an error. */
export function byName<T>(
  table: Readonly<Record<string, T>> | ReadonlyMap<string, T> | undefined,
  type: string,
): Map<string, T> {
  const spellings = new Map<string, string>();
  return new Map(
    entriesOf(table).map(([spelling, value]) => {
      const name = canonicalName(spelling, type);
      const other = spellings.get(name);
      if (other !== undefined) {
        throw new InvalidError(
          type,
          `${quote(other)} and ${quote(spelling)} are one name. Keep one.`,
        );
      }
      spellings.set(name, spelling);
      return [name, value];
    }),
  );
}

/** The entries of one table of every level, the instance's last so that they win in a `Map`. */
export function mergedEntries(settings: Settings, option: "aliases" | "conf"): [string, unknown][] {
  return settings.levels.toReversed().flatMap((level) => [
    ...byName<unknown>(level[option], settings.item),
  ]);
}
