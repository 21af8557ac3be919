// What `before: "*"` and `wants: "*"` mean. A link that names a component wins over them, so what a
// first one needs goes ahead of it, and what needs a last one goes behind it.
import { reachable } from "../../internal/order.ts";

export const ALL = "*";

const [FIRST, EARLY, MIDDLE, LATE, LAST] = [0, 1, 2, 3, 4];

/**
 * Components that others wait for together. With a link to each member, many first components and
 * many last ones would take quadratic time.
 */
export type Group = readonly string[];

type Neighbours = (name: string) => string[];

/** Ranks components so that no link that names one ever leads against the ranks. */
export class Tiers {
  #firsts: string[];
  #lasts: Set<string>;
  #tiers = new Map<string, number>();
  /** These two are by the tier that waits for them. */
  #firstsBefore: Group[] = [];
  #aheadOfLast: Group[] = [];

  /** `earlier` and `later` give a component's neighbours by the links that name one. */
  constructor(firsts: string[], lasts: string[], earlier: Neighbours, later: Neighbours) {
    this.#firsts = firsts;
    this.#lasts = new Set(lasts);
    this.#rank(firsts, FIRST, EARLY, earlier, later);
    this.#rank(lasts, LAST, LATE, later, earlier);
  }

  /** The first components that this one comes after. */
  firstsBefore(name: string): Group {
    return this.#firstsBefore[this.#tier(name)] ??= this.#below(name, this.#firsts);
  }

  /** For a last component, those of `all` that it comes after. */
  aheadOfLast(name: string, all: () => string[]): Group {
    if (!this.#lasts.has(name)) return [];
    return this.#aheadOfLast[this.#tier(name)] ??= this.#below(name, all());
  }

  #below(name: string, others: string[]): Group {
    return others.filter((other) => this.#tier(other) < this.#tier(name));
  }

  #tier(name: string): number {
    return this.#tiers.get(name) ?? MIDDLE;
  }

  /** Those that a component at the edge pulls along get the inner tier, and so does that one. */
  #rank(
    edge: string[],
    outer: number,
    inner: number,
    outwards: Neighbours,
    inwards: Neighbours,
  ): void {
    const unranked = (names: string[]) => names.filter((name) => !this.#tiers.has(name));
    const side = reachable(unranked(edge), (name) => unranked(outwards(name)));
    const atEdge = new Set(edge);
    const pulled = [...side].filter((name) => !atEdge.has(name));
    const mixed = reachable(pulled, (name) => inwards(name).filter((other) => side.has(other)));
    for (const name of side) this.#tiers.set(name, mixed.has(name) ? inner : outer);
  }
}
