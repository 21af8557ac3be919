import { escape } from "@std/regexp/escape";
import { type Backend, isAbsent } from "../internal/platform/backend.ts";
import { SEPARATOR_PATTERN } from "../internal/platform/native_path.ts";
import { PART } from "./_parts.ts";
import { type Code, NUMBERS, parseFormat, WORDS, writeValue } from "./_time_codes.ts";

/** One name along a format's path: plain text, or a pattern and the codes that it captures. */
type Segment = string | { pattern: RegExp; codes: Code[] };
type Fields = Record<string, number | undefined>;

/** Maps each code to another code for the same field, such as a month's name to its number. */
const SAME: Record<string, string | undefined> = {
  e: "d",
  k: "H",
  l: "I",
  B: "m",
  b: "m",
  a: "w",
  A: "w",
  P: "p",
};

/**
 * For every 20 files in a listing, one more new part can reuse it. That keeps the cost of a new
 * part constant.
 */
const FILES_PER_PART = 20;

/**
 * Deletes all except the newest `keep` files that `format`, an absolute path, could have produced.
 * If `extension` is set, a part's number may come before it.
 */
export class Pruner {
  /** The files that are kept, from the oldest to the current one. */
  #kept: string[] = [];
  /** How many more parts may use `#kept` before the folder is listed again. */
  #partsLeft = 0;
  #datedLevels: number;

  constructor(
    readonly backend: Backend,
    readonly format: string,
    readonly keep: number,
    readonly extension: string | undefined,
  ) {
    const segments = segmentsOf(format, extension);
    this.#datedLevels = segments.length - 1 -
      segments.findIndex((segment) => typeof segment !== "string");
  }

  /**
   * Never deletes `current`. `followsLast` says whether `current` is the part after that of the
   * previous call.
   */
  prune(current: string, followsLast: boolean): void {
    const { backend, format, keep, extension } = this;
    if (!followsLast || this.#partsLeft-- <= 0) {
      this.#kept = otherLogs(backend, format, current, extension).reverse();
      this.#partsLeft = Math.floor(Math.min(keep, this.#kept.length) / FILES_PER_PART);
    }
    this.#kept.push(withSlashes(current));
    // Delete the oldest first. Then, if a process finds that its own part exists, no later part has
    // been deleted.
    for (const path of this.#kept.splice(0, this.#kept.length - keep)) {
      // Another process may be pruning the same files.
      ifPresent(() => backend.lstatSync(path).isFile && backend.removeSync(path));
      removeEmptyFolders(backend, path, this.#datedLevels);
    }
  }
}

function withSlashes(path: string): string {
  return path.split(SEPARATOR_PATTERN).join("/");
}

/**
 * Returns the files other than `current` that `format` could have produced, newest first. A file's
 * age comes from its name if that has a year, and otherwise from its last write. If `extension` is
 * set, a part's number may come before it.
 */
export function otherLogs(
  backend: Backend,
  format: string,
  current: string,
  extension?: string,
): string[] {
  const [root, ...segments] = segmentsOf(format, extension);
  let found = [{ path: root as string, fields: {} as Fields }];
  for (const segment of segments) {
    found = found.flatMap(({ path, fields }) => {
      if (typeof segment === "string") return { path: `${path}/${segment}`, fields };
      return (ifPresent(() => backend.readDirectorySync(`${path}/`)) ?? []).flatMap(({ name }) => {
        const more = read(segment, name, fields);
        return more ? { path: `${path}/${name}`, fields: more } : [];
      });
    });
  }
  const mine = withSlashes(current);
  // All parts of one name count as equally old, and are sorted by their numbers.
  const lastWrites = new Map<string, number>();
  const others = found.flatMap(({ path, fields: { part = 0, ...fields } }) => {
    const info = path !== mine && isPossible(fields) && ifPresent(() => backend.lstatSync(path));
    if (!info || !info.isFile) return [];
    const name = JSON.stringify(fields);
    lastWrites.set(name, Math.max(lastWrites.get(name) ?? 0, Number(info.mtime)));
    return { path, name, part, named: timeIn(fields) };
  });
  others.sort((a, b) =>
    b.named - a.named || lastWrites.get(b.name)! - lastWrites.get(a.name)! || b.part - a.part ||
    (a.path < b.path ? 1 : -1)
  );
  return others.map(({ path }) => path);
}

/**
 * Removes up to `levels` folders above a deleted file, and stops at the first that is not empty.
 */
function removeEmptyFolders(backend: Backend, file: string, levels: number): void {
  for (let path = file; levels-- > 0;) {
    path = path.slice(0, path.lastIndexOf("/"));
    try {
      if (!backend.lstatSync(path).isDirectory) return;
      backend.removeDirectorySync(path);
    } catch {
      return;
    }
  }
}

function ifPresent<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!isAbsent(error)) throw error;
  }
}

function segmentsOf(format: string, extension: string | undefined): Segment[] {
  const segments: (string | Code)[][] = [[]];
  for (const token of parseFormat(format.slice(0, format.length - (extension?.length ?? 0)))) {
    const [first, ...rest] = typeof token === "string" ? token.split(SEPARATOR_PATTERN) : [token];
    segments.at(-1)!.push(first!);
    segments.push(...rest.map((text) => [text]));
  }
  return segments.map((tokens, index) => {
    const end = extension !== undefined && index === segments.length - 1
      ? PART + escape(extension)
      : "";
    const codes = tokens.filter((token) => typeof token !== "string");
    if (codes.length === 0 && !end) return tokens.join("");
    const source = tokens.map((token) =>
      typeof token === "string" ? escape(token) : `(${patternOf(token)})`
    );
    return { pattern: new RegExp(`^${source.join("")}${end}$`), codes };
  });
}

function patternOf(code: Code): string {
  const words = WORDS[code.letter];
  if (words) return words[0].map((word) => writeValue(code, word)).join("|");
  const number = NUMBERS[code.letter];
  if (number) {
    return `[ \\d]{${writeValue(code, number.least).length},${
      writeValue(code, number.most).length
    }}`;
  }
  if (code.letter === "z") return code.colon ? "[+-]\\d\\d:\\d\\d" : "[+-]\\d{4}";
  return "UTC|GMT(?:[+-][\\d:]+)?|[A-Z]{1,3}[SD]T";
}

/**
 * Returns `known` plus the time fields in `name`, or `undefined` if the format could not have
 * produced that name.
 */
function read(segment: Exclude<Segment, string>, name: string, known: Fields): Fields | undefined {
  const texts = segment.pattern.exec(name)?.slice(1);
  if (texts === undefined) return undefined;
  const fields: Fields = { ...known, part: Number(texts[segment.codes.length] ?? 0) };
  for (const [index, code] of segment.codes.entries()) {
    const text = texts[index]!;
    const number = NUMBERS[code.letter];
    const field = SAME[code.letter] ?? code.letter;
    const word = WORDS[code.letter]?.[0].findIndex((word) => writeValue(code, word) === text);
    if (number === undefined && word === undefined) continue;
    const value = word === undefined ? +text : field === "m" ? word + 1 : word;
    if (
      number && (value < number.least || value > number.most || writeValue(code, value) !== text)
    ) return undefined;
    if ((fields[field] ??= value) !== value) return undefined;
  }
  return fields;
}

function yearIn({ Y, G, y, g, C = 20 }: Fields): number | undefined {
  const short = y ?? g;
  return Y ?? G ?? (short === undefined ? undefined : C * 100 + short);
}

function isPossible(fields: Fields): boolean {
  const { m, d, w } = fields;
  const year = yearIn(fields);
  // A clock that was never set shows 1970, or the last hours of 1969 west of Greenwich.
  if (year !== undefined && year < 1969) return false;
  if (m === undefined || d === undefined) return true;
  const date = new Date(Date.UTC(year ?? 2000, m - 1, d));
  return date.getUTCDate() === d &&
    (year === undefined || w === undefined || w === date.getUTCDay());
}

/** Returns a number that sorts the names of one format by time, or 0 if the name has no year. */
function timeIn(fields: Fields): number {
  const { s, q = 1, m, d, j, V, U, W, u, w = 0, H, I = 0, p = 0, M = 0, S = 0 } = fields;
  const year = yearIn(fields);
  if (s !== undefined || year === undefined) return s ?? 0;
  const week = V ?? U ?? W;
  const weekday = U === undefined ? u ?? (w || 7) : (u ?? w) % 7;
  const hour = H ?? I % 12 + 12 * p;
  const month = (m ?? q * 3 - 2) - 1;
  if (j !== undefined) return Date.UTC(year, 0, j, hour, M, S);
  if (m !== undefined && d !== undefined) return Date.UTC(year, month, d, hour, M, S);
  // Twice the year, so that week 53 cannot run into the next year's week 0.
  if (week !== undefined) return Date.UTC(year * 2, 0, week * 7 + weekday, hour, M, S);
  return Date.UTC(year, month);
}
