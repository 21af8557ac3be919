/** Messages clip long values, so those are recognised by their start. */
const PREFIX = 64;
const WORD_END = /[\p{L}\p{N}_]$/u;
const WORD_START = /^[\p{L}\p{N}_]/u;

/** A text to look for. */
export interface Value {
  text: string;
  /** The variable that it came from. */
  name: string;
  /** Whether it counts inside a longer word too. */
  anywhere: boolean;
}

interface Node {
  next: Map<string, Node>;
  /** The values whose recognised start ends here. */
  values: Map<string, Value>;
}

/** Finds any of many values in a text, in a time that does not grow with their number. */
export class ValueFinder {
  #root: Node = { next: new Map(), values: new Map() };

  get isEmpty(): boolean {
    return this.#root.next.size === 0;
  }

  add(value: Value): void {
    let node = this.#root;
    for (const unit of value.text.slice(0, PREFIX).split("")) {
      if (!node.next.has(unit)) node.next.set(unit, { next: new Map(), values: new Map() });
      node = node.next.get(unit)!;
    }
    if (value.anywhere || !node.values.get(value.text)?.anywhere) {
      node.values.set(value.text, value);
    }
  }

  /** The value that covers the most of the text from `at` on, and how much that is. */
  longestAt(text: string, at: number): { name: string; length: number } | undefined {
    let longest: { name: string; length: number } | undefined;
    let node = this.#root.next.get(text[at]!);
    for (let end = at + 1; node; node = node.next.get(text[end++]!)) {
      for (const value of node.values.values()) {
        const length = sharedLength(value.text, text, at);
        if (length > (longest?.length ?? 0) && (value.anywhere || isWholeWord(value, text, at))) {
          longest = { name: value.name, length };
        }
      }
    }
    return longest;
  }
}

function isWholeWord({ text: value }: Value, text: string, at: number): boolean {
  const end = at + value.length;
  // A letter may take two code units.
  const joinsBefore = WORD_START.test(value) && WORD_END.test(text.slice(Math.max(0, at - 2), at));
  const joinsAfter = value.length <= PREFIX && WORD_END.test(value) &&
    WORD_START.test(text.slice(end, end + 2));
  return !joinsBefore && !joinsAfter;
}

function sharedLength(value: string, text: string, from: number): number {
  let length = 0;
  while (length < value.length && value[length] === text[from + length]) length++;
  return length;
}
