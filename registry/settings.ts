// The options of a registry that has folders, packages and `Factory` rules.
import { checkFallback, ON_ERROR } from "../factory/on_error.ts";
import { CACHE } from "../factory/shared_cache.ts";
import { ANY, either, FUNCTION, integer, LOCATION, type Rule, TABLE } from "../internal/options.ts";
import { CORE_RULES, type Options, type Settings } from "./core/settings.ts";
import { settingsFor as coreSettingsFor } from "./core/settings.ts";
import { BASE, checkBase } from "./find/locations.ts";

export { byName, type Settings } from "./core/settings.ts";

/** The path of a hub or an isolated registry, which loads plugins in its own way and so holds no registry. */
export const PATH: Rule = either(LOCATION, [
  "a list of those and of tables",
  (value) => Array.isArray(value) && value.every((entry) => LOCATION[1](entry) || TABLE[1](entry)),
]);

const RULES: Record<string, Rule> = {
  ...CORE_RULES,
  base: BASE,
  depth: integer(0),
  filter: ANY,
  admit: FUNCTION,
  importer: FUNCTION,
  conf: TABLE,
  fallback: ANY,
  cache: CACHE,
  onError: ON_ERROR,
};

/** Checks the options, and lays them over the class's `static defaults` or a parent's options. */
export function settingsFor(Class: object, options: Options, path: Rule = PATH): Settings {
  const settings = coreSettingsFor(Class, options, { ...RULES, path });
  for (const { base } of settings.levels) checkBase(base, settings.item);
  checkFallback(settings.item, settings);
  return settings;
}
