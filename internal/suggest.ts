import { quote } from "./quote.ts";

/** Gives ` Did you mean "x"?` for the known words nearest to `word`, or "" when none is near. */
export function suggest(word: string, known: Iterable<string>): string {
  return didYouMean(nearest(word, known));
}

export function didYouMean(words: string[]): string {
  return words.length === 0 ? "" : ` Did you mean ${words.map(quote).join(" or ")}?`;
}

/** Up to three known words that are equally near to `word`. */
export function nearest(word: string, known: Iterable<string>): string[] {
  if (word.length > 256) return [];
  const lower = word.toLowerCase();
  // Two swapped letters cost two edits.
  let limit = word.length < 3 ? 1 : Math.max(2, Math.floor(word.length / 3));
  let best: string[] = [];
  for (const each of known) {
    if (Math.abs(each.length - word.length) > limit) continue;
    const distance = editDistance(lower, each.toLowerCase());
    if (distance > limit || distance >= Math.max(word.length, each.length)) continue;
    if (distance < limit) best = [];
    limit = distance;
    if (best.length < 3 && !best.includes(each)) best.push(each);
  }
  return best;
}

/** Levenshtein's distance. That of `@std/text` is six times the code, and makes a 4 MB table when it is imported. */
function editDistance(a: string, b: string): number {
  const row = [...Array(b.length + 1).keys()];
  for (let i = 1; i <= a.length; i++) {
    let diagonal = row[0]!;
    row[0] = i;
    for (let j = 1; j <= b.length; j++) {
      const replaced = diagonal + (a[i - 1] === b[j - 1] ? 0 : 1);
      diagonal = row[j]!;
      row[j] = Math.min(replaced, diagonal + 1, row[j - 1]! + 1);
    }
  }
  return row[b.length]!;
}

/** For a short list of known words: the nearest, or else all of them. */
export function suggestOrList(word: string, known: string[], plural: string): string {
  return suggest(word, known) || ` The ${plural} are: ${known.join(", ") || "none"}.`;
}

/** How many words `WordIndex` offers. Comparing one costs far more than counting its pairs. */
const CANDIDATES = 24;

/** Narrows many known words to the few that could be near another, by their pairs of letters. */
export class WordIndex {
  #words: string[];
  #byPair = new Map<number, number[]>();
  #scores: Uint16Array;

  constructor(words: Iterable<string>) {
    this.#words = [...new Set(words)].sort();
    this.#scores = new Uint16Array(this.#words.length);
    this.#words.forEach((word, index) => {
      for (const pair of pairsOf(word)) {
        if (!this.#byPair.get(pair)?.push(index)) this.#byPair.set(pair, [index]);
      }
    });
  }

  /** The likeliest words, sorted. */
  near(word: string): string[] {
    const [words, scores] = [this.#words, this.#scores];
    if (words.length <= 2 * CANDIDATES) return words;
    const [pairs, byScore] = [pairsOf(word), [] as number[][]];
    scores.fill(0);
    for (const pair of pairs) {
      const holders = this.#byPair.get(pair);
      // A pair that every word has tells none apart.
      if (holders && holders.length < words.length) {
        for (const index of holders) scores[index]!++;
      }
    }
    for (let index = 0; index < words.length; index++) {
      // A word that shares much only because it is long is not near.
      const score = scores[index]! - Math.max(0, words[index]!.length - word.length - 1) + 2;
      if (score > 0 && (byScore[score] ??= []).length < CANDIDATES) byScore[score]!.push(index);
    }
    return byScore.reverse().flat().slice(0, CANDIDATES).sort((a, b) => a - b).map((index) =>
      words[index]!
    );
  }
}

/** With the start and the end counted as letters, and in either order, for swapped ones. */
function pairsOf(word: string): Set<number> {
  const pairs = new Set<number>();
  for (let at = 0; at <= word.length; at++) {
    const [a, b] = [word.charCodeAt(at - 1) || 0, word.charCodeAt(at) || 1];
    pairs.add(Math.min(a, b) << 14 ^ Math.max(a, b));
  }
  return pairs;
}
