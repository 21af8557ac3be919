// The error for a name that is not there: where it was looked for, and what may have been meant.
import { NotFoundError } from "../../internal/errors.ts";
import { quote } from "../../internal/quote.ts";
import { didYouMean, nearest, WordIndex } from "../../internal/suggest.ts";
import type { Explanation } from "../types.ts";
import { type CoreFinder, Layer } from "./finder.ts";
import type { Listed, Source } from "./source.ts";
import { TABLE_LABEL } from "./table.ts";

export type Tried = Explanation["tried"][number];

const FILE_ENDING = /\.[cm]?[jt]sx?$/;

/** The words of each listing, which last as long as it does. */
const indexes = /* @__PURE__ */ new WeakMap<object, WordIndex>();

/** The error for a name, as it was typed, that `find` did not find. */
export async function notFoundError(finder: CoreFinder, given: unknown): Promise<NotFoundError> {
  const { item, default: fallback } = finder.settings;
  const asked = String(given ?? fallback);
  const name = await finder.followAliases(finder.name(given));
  const refusal = await refusalOf(finder, name);
  const tried = refusal ? [refusal] : await placesTried(finder, name);
  const suggestions = await suggestionsFor(finder, name);
  const missing = name === finder.name(given)
    ? quote(asked)
    : `${quote(name)}, which ${quote(asked)} stands for`;
  const ending = FILE_ENDING.test(name) ? " A name has no file ending." : "";
  const places = tried.map(({ place, result }) => `\n  looked in ${place} (${result})`).join("");
  const advice = !refusal && finder.family().map((each) => each.advice?.()).find(Boolean);
  const info = `Cannot find ${item} ${missing}.${ending}${didYouMean(suggestions)}` +
    (places || "\n  the table and the path are both empty") + (advice || "");
  return Object.assign(new NotFoundError(item, info), { asked, suggestions });
}

/** The names that may load and are nearest to this one, as people spell them. */
export async function suggestionsFor(finder: CoreFinder, name: string): Promise<string[]> {
  if (finder.tableWith(name)) return [];
  // A place that cannot be listed only means fewer suggestions.
  const listing = await finder.listing().catch(() => new Map<string, Listed>());
  if (!indexes.has(listing)) {
    const hints = finder.family().flatMap((each) => each.hints?.() ?? []);
    indexes.set(listing, new WordIndex([...listing.keys(), ...finder.aliasNames(), ...hints]));
  }
  const stem = name.replace(FILE_ENDING, "");
  const mayLoad = (word: string) =>
    finder.aliases.has(word) ||
    !finder.refusal(listing.get(word) ?? { name: word, spelling: word });
  const near = indexes.get(listing)!.near(stem).filter((word) => word !== name && mayLoad(word));
  return nearest(stem, near).map((word) => {
    const { spelling = word, shown = spelling } = listing.get(word) ?? {};
    return spelling === word ? shown : spelling;
  });
}

/** Says what keeps a name from loading, if anything does. */
export async function refusalOf(finder: CoreFinder, name: string): Promise<Tried | undefined> {
  const found = await finder.search(name, false);
  const by = finder.refusal(found ?? { name, spelling: name, also: finder.spell(name) });
  if (by === "table") return { place: TABLE_LABEL, result: "it blocks this name" };
  return by && { place: "the filter", result: "it does not allow this name" };
}

async function placesTried(finder: CoreFinder, name: string): Promise<Tried[]> {
  const onPath = finder.sources().map(async (source) => {
    if (!(source instanceof Layer)) return await absence(finder, source, name);
    return await refusalOf(source.finder, name) ?? await placesTried(source.finder, name);
  });
  return [...tableAbsence(finder), ...(await Promise.all(onPath)).flat()];
}

export function tableAbsence(finder: CoreFinder): Tried[] {
  const size = finder.tables.length === 1 ? finder.tables[0]!.entries.size : finder.entries().size;
  return size === 0 ? [] : [{ place: TABLE_LABEL, result: counted(finder, size) }];
}

export async function absence(finder: CoreFinder, source: Source, name: string): Promise<Tried> {
  const result = await source.absence!(finder.spell(name), (count) => counted(finder, count));
  return { place: source.label, result };
}

function counted({ settings: { item, plural } }: CoreFinder, count: number): string {
  return `${count} ${count === 1 ? item : plural}`;
}
