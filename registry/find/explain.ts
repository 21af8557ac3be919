// Puts a search into words.
import { messageOf } from "../../internal/quote.ts";
import { type CoreFinder, Layer } from "../core/finder.ts";
import { absence, tableAbsence } from "../core/miss.ts";
import type { Found, Permit, Tried } from "../core/source.ts";
import { TABLE_LABEL } from "../core/table.ts";
import type { Explanation } from "../types.ts";
import { Finder } from "./finder.ts";

export async function explain(top: CoreFinder, given: unknown): Promise<Explanation> {
  const name = await top.identify(given);
  const explanation: Explanation = { name, winner: undefined, shadows: [], tried: [] };
  const { tried, shadows } = explanation;

  function add(places: Tried[]): void {
    for (const [place, result] of places) tried.push({ place, result });
  }

  function note(place: string, found: Found): void {
    const { location, origin } = found;
    if (explanation.winner !== undefined) {
      tried.push({ place, result: `shadowed: ${location}` });
      shadows.push(location);
    } else if (origin.kind === "broken") {
      tried.push({ place, result: `found ${location}, but: ${messageOf(origin.fault)}` });
      explanation.error = top.loadError(found, origin.fault);
    } else {
      const moved = origin.kind === "module" && origin.specifier !== location;
      tried.push({ place, result: `found ${location}${moved ? ` at ${origin.specifier}` : ""}` });
    }
    explanation.winner ??= location;
    shadows.push(...found.shadows ?? []);
  }

  /** `permit` is that of the registries above, which have a say in what this one may import. */
  async function visit(finder: CoreFinder, permit: Permit): Promise<void> {
    const refusal = await finder.refusal(name);
    if (refusal) return add(refusal);
    for (const table of finder.tables) {
      const found = table.get(name);
      if (found) note(table.isMock ? "a mock" : TABLE_LABEL, found);
    }
    if (!finder.tableWith(name)) add(tableAbsence(finder));
    for (const source of finder.sources()) {
      const mayRun = explanation.winner === undefined &&
        (finder instanceof Finder ? finder.permitFor(source, name, permit) : permit);
      if (source instanceof Layer) await visit(source.finder, mayRun);
      else if (source.runsCode && !mayRun) tried.push({ place: source.label, result: "not tried" });
      else {
        const found = await finder.ask(source, name, finder.spell(name), permit);
        if (found) note(source.label, found);
        else add([await absence(finder, source, name)]);
      }
    }
  }

  await visit(top, true);
  return explanation;
}
