// Puts a search into words: for `explain`, and for the error of a miss.
import { NotFoundError } from "../../internal/errors.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { suggest } from "../../internal/suggest.ts";
import type { Explanation } from "../types.ts";
import { TABLE_LABEL } from "./_table.ts";
import type { Finder } from "./finder.ts";
import type { Found, Source } from "./source.ts";

type Tried = Explanation["tried"][number];

const REFUSALS: Record<"table" | "filter", Tried> = {
  table: { place: TABLE_LABEL, result: "it blocks this name" },
  filter: { place: "the filter", result: "it does not allow this name" },
};
const BASE_ADVICE =
  '\n  The path starts from the entry module. To start from yours, pass "base": import.meta.';

export async function explain(finder: Finder, given: unknown): Promise<Explanation> {
  const name = await finder.identify(given);
  const explanation: Explanation = { name, winner: undefined, shadows: [], tried: [] };
  const { tried, shadows } = explanation;
  const refusal = await refusalOf(finder, name);
  if (refusal) return { ...explanation, tried: [{ ...refusal }] };

  function note(place: string, found: Found): void {
    const { location, origin } = found;
    if (explanation.winner !== undefined) {
      tried.push({ place, result: `shadowed: ${location}` });
      shadows.push(location);
    } else if (origin.kind === "broken") {
      tried.push({ place, result: `found ${location}, but: ${messageOf(origin.fault)}` });
      explanation.error = finder.loadError(found, origin.fault);
    } else {
      const moved = origin.kind === "module" && origin.specifier !== location;
      tried.push({ place, result: `found ${location}${moved ? ` at ${origin.specifier}` : ""}` });
    }
    explanation.winner ??= location;
    shadows.push(...found.shadows ?? []);
  }

  const entry = finder.table.find(name);
  if (entry) note(TABLE_LABEL, entry);
  else tried.push(...tableAbsence(finder));
  for (const source of finder.path.sources()) {
    if (source.runsCode && (explanation.winner !== undefined || !finder.mayTry(name))) {
      tried.push({ place: source.label, result: "not tried" });
      continue;
    }
    const found = await finder.ask(source, name, finder.spell(name));
    if (found) note(source.label, found);
    else tried.push(await absence(finder, source, name));
  }
  return explanation;
}

/** The error for a name, as it was typed, that `find` did not find. */
export async function notFoundError(finder: Finder, given: unknown): Promise<NotFoundError> {
  const { item, default: fallback } = finder.settings;
  const [asked, name] = [String(given ?? fallback), finder.target(finder.name(given))];
  const refusal = await refusalOf(finder, name);
  const tried = refusal ? [refusal] : [
    ...tableAbsence(finder),
    ...await Promise.all(finder.path.sources().map((source) => absence(finder, source, name))),
  ];
  const known = refusal && finder.table.entries.has(name)
    ? new Map<string, string>()
    : await finder.near(name);
  const missing = name === finder.name(given)
    ? quote(asked)
    : `${quote(name)}, which ${quote(asked)} stands for`;
  const places = tried.map(({ place, result }) => `\n  looked in ${place} (${result})`).join("");
  return new NotFoundError(
    item,
    `Cannot find ${item} ${missing}.${suggest(name, known.keys(), (word) => known.get(word)!)}` +
      (places || "\n  the table and the path are both empty") +
      (!refusal && finder.path.guessesBase ? BASE_ADVICE : ""),
  );
}

async function refusalOf(finder: Finder, name: string): Promise<Tried | undefined> {
  const found = await finder.search(name, false);
  const by = finder.refusal(found ?? { name, spelling: name, also: finder.spell(name) });
  return by && REFUSALS[by];
}

function counter({ settings: { item, plural } }: Finder): (count: number) => string {
  return (count) => `${count} ${count === 1 ? item : plural}`;
}

function tableAbsence(finder: Finder): Tried[] {
  const { size } = finder.table.entries;
  return size === 0 ? [] : [{ place: TABLE_LABEL, result: counter(finder)(size) }];
}

async function absence(finder: Finder, source: Source, name: string): Promise<Tried> {
  return { place: source.label, result: await source.absence(finder.spell(name), counter(finder)) };
}
