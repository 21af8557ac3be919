// What a component's `needs` and `wants` say.
import { isPlainObject } from "../../internal/kinds.ts";
import { quote } from "../../internal/quote.ts";
import type { Needs } from "../types.ts";
import type { Faults } from "./_faults.ts";

export interface Links {
  /** These two hold the names that the plugin sees. */
  needs: string[];
  wants: string[];
  /** By such a name, the component that it stands for, if the configuration names one. */
  targets: Map<string, string>;
}

/** What is wrong is added to `faults`. */
export function readLinks(
  { needs = [], wants = [] }: { needs?: Needs; wants?: Needs },
  path: string[],
  faults: Faults,
): Links {
  const targets = new Map(targetsIn(needs));
  for (const [name, target] of targetsIn(wants)) {
    const needed = targets.get(name) ?? target;
    if (needed === target) targets.set(name, target);
    else faults.add([...path, "wants", name], `In "needs", this name is ${quote(needed)}.`);
  }
  return { needs: namesIn(needs), wants: namesIn(wants), targets };
}

function namesIn(links: Needs): string[] {
  return isPlainObject(links) ? Object.keys(links) : [links].flat() as string[];
}

function targetsIn(links: Needs): [string, string][] {
  return isPlainObject(links) ? Object.entries(links as Record<string, string>) : [];
}
