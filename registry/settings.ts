import { InvalidError } from "../internal/errors.ts";
import { inheritedStatics } from "../internal/kinds.ts";
import { canonicalName } from "../internal/names.ts";
import {
  ANY,
  BOOLEAN,
  check,
  checkOptions,
  either,
  entriesOf,
  FUNCTION,
  integer,
  LOCATION,
  LOG_LIKE,
  MILLISECONDS,
  RECORD,
  type Rule,
  TABLE,
  TEXT,
} from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { TYPE_CHECK } from "../internal/validate.ts";
import { checkFallback, ON_ERROR } from "../factory/on_error.ts";
import { CACHE } from "../factory/shared_cache.ts";
import { BASE, checkBase } from "./find/locations.ts";
import type { RegistryOptions } from "./types.ts";

export const PATH: Rule = either(LOCATION, [
  "a list of those and of tables",
  (value) => Array.isArray(value) && value.every((entry) => LOCATION[1](entry) || TABLE[1](entry)),
]);

const RULES: Record<string, Rule> = {
  item: TEXT,
  plural: TEXT,
  base: BASE,
  depth: integer(0),
  asIs: BOOLEAN,
  loadTimeout: MILLISECONDS,
  path: PATH,
  items: TABLE,
  aliases: TABLE,
  default: TEXT,
  filter: ANY,
  admit: FUNCTION,
  type: TYPE_CHECK,
  importer: FUNCTION,
  log: LOG_LIKE,
  conf: TABLE,
  fallback: ANY,
  buildMethod: TEXT,
  cache: CACHE,
  onError: ON_ERROR,
};

export interface Settings extends RegistryOptions {
  item: string;
  plural: string;
  /** The instance's options, then each class's defaults. Each has its `base` filled in. */
  layers: RegistryOptions[];
}

/** Checks the options, and lays them over the `static defaults` of the class and its bases. */
export function settingsFor(registryClass: object, options: RegistryOptions): Settings {
  const given = [options, ...inheritedStatics<RegistryOptions>(registryClass, "defaults")];
  for (const layer of given) check("registry", "The options", layer, RECORD);
  const defined = given.flatMap((layer) => Object.entries(layer)).filter(([, value]) =>
    value !== undefined
  );
  const merged: RegistryOptions = Object.fromEntries(defined.reverse());
  const { item = "plugin", plural = `${item}s` } = merged;
  const layers = given.map((layer) => {
    checkOptions(TEXT[1](item) ? item : "registry", layer, { [plural]: TABLE, ...RULES });
    checkBase(layer.base, item);
    const byPlural = plural in RULES ? undefined : (layer as Record<string, never>)[plural];
    const items = new Map([...entriesOf(layer.items), ...entriesOf<never>(byPlural)]);
    return { ...layer, items, base: layer.base ?? options.base } as RegistryOptions;
  });
  checkFallback(item, merged);
  if (merged.default !== undefined) canonicalName(merged.default, item);
  return { ...merged, item, plural, layers };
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

/** Merges one table of every layer, the instance's last so that it wins. */
export function mergedTable(settings: Settings, option: "aliases" | "conf"): Map<string, unknown> {
  return new Map(
    settings.layers.toReversed().flatMap((
      layer,
    ) => [...byName<unknown>(layer[option], settings.item)]),
  );
}
