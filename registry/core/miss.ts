// The error for a name that is not there: where it was looked for, and what may have been meant.
import { NotFoundError } from "../../internal/errors.ts";
import { MODULE_ENDING } from "../../internal/names.ts";
import { quote } from "../../internal/quote.ts";
import { didYouMean, nearest } from "../../internal/suggest.ts";
import { type CoreFinder, Layer } from "./finder.ts";
import type { Listed, Source, Tried } from "./source.ts";
import { TABLE_LABEL, winningEntries } from "./table.ts";

/** The error for a name, as it was typed, that `find` did not find. */
export async function notFoundError(finder: CoreFinder, given: unknown): Promise<NotFoundError> {
  const { item, default: fallback } = finder.settings;
  const asked = String(given ?? fallback);
  const name = await finder.identify(given);
  const refusal = await finder.refusal(name);
  const places = (refusal ?? await placesTried(finder, name))
    .map(([place, result]) => `\n  looked in ${place} (${result})`).join("");
  const suggestions = await suggestionsFor(finder, name);
  const alias = name === finder.name(given) ? "" : `${quote(name)}, which `;
  const info = `Cannot find ${item} ${alias}${quote(asked)}${alias && " stands for"}.` +
    (MODULE_ENDING.test(name) ? " A name has no file ending." : "") + didYouMean(suggestions) +
    (places || "\n  the table and the path are both empty") + (!refusal && finder.advice?.() || "");
  return Object.assign(new NotFoundError(item, info), { asked, suggestions });
}

/** The names that may load and are nearest to this one, as people spell them. */
export async function suggestionsFor(finder: CoreFinder, name: string): Promise<string[]> {
  if (finder.tableWith(name)) return [];
  // A place that cannot be listed only means fewer suggestions.
  const listing = await finder.listing().catch(() => new Map<string, Listed>());
  const stem = name.replace(MODULE_ENDING, "");
  const entryOf = (name: string): Omit<Listed, "location"> =>
    listing.get(name) ?? { name, spelling: name };
  const words = finder.near?.(stem, listing) ?? [...listing.keys(), ...finder.aliasNames()].sort();
  const allowed = words.filter((word) =>
    word !== name && (finder.aliases.has(word) || finder.mayLoad(entryOf(word)))
  );
  return nearest(stem, allowed).map((word) => {
    const { spelling, shown = spelling } = entryOf(word);
    return spelling === word ? shown : spelling;
  });
}

async function placesTried(finder: CoreFinder, name: string): Promise<Tried[]> {
  const tried = tableAbsence(finder);
  for (const source of finder.sources()) {
    if (source instanceof Layer) {
      tried.push(...await source.finder.refusal(name) ?? await placesTried(source.finder, name));
    } else tried.push(await absence(finder, source, name));
  }
  return tried;
}

export function tableAbsence(finder: CoreFinder): Tried[] {
  const { size } = winningEntries(finder.tables);
  return size === 0 ? [] : [[TABLE_LABEL, counted(finder, size)]];
}

export async function absence(finder: CoreFinder, source: Source, name: string): Promise<Tried> {
  return [source.label, await source.absence!(finder.spell(name), (n) => counted(finder, n))];
}

function counted({ settings: { item, plural } }: CoreFinder, count: number): string {
  return `${count} ${count === 1 ? item : plural}`;
}
