import type { Zone } from "./_clock.ts";

/** A moment in a zone. The UTC fields of `wall` are what the zone's clocks show. */
export interface Moment {
  time: number;
  wall: Date;
  zone: Zone;
}

/** One `%` code of a format, with its GNU flag and width. */
export interface Code {
  letter: string;
  flag: string;
  width: number | undefined;
  colon: boolean;
}

export interface NumberCode {
  width: number;
  pad: "0" | " ";
  least: number;
  most: number;
  value(moment: Moment): number;
}

const DAY = 86_400_000;
const DAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MONTHS =
  "January February March April May June July August September October November December".split(
    " ",
  );

function number(
  width: number,
  least: number,
  most: number,
  value: (wall: Date) => number,
  pad: "0" | " " = "0",
): NumberCode {
  return { width, pad, least, most, value: ({ wall }) => value(wall) };
}

const dayOfYear = (wall: Date): number =>
  Math.floor((+wall - Date.UTC(wall.getUTCFullYear(), 0)) / DAY);
const sinceMonday = (wall: Date): number => (wall.getUTCDay() + 6) % 7;
/** An ISO week belongs to the year of its Thursday. */
const thursday = (wall: Date): Date => new Date(+wall + (3 - sinceMonday(wall)) * DAY);

export const NUMBERS: Record<string, NumberCode | undefined> = {
  C: number(2, 0, 99, (wall) => Math.floor(wall.getUTCFullYear() / 100)),
  Y: number(4, 0, 9999, (wall) => wall.getUTCFullYear()),
  y: number(2, 0, 99, (wall) => wall.getUTCFullYear() % 100),
  G: number(4, 0, 9999, (wall) => thursday(wall).getUTCFullYear()),
  g: number(2, 0, 99, (wall) => thursday(wall).getUTCFullYear() % 100),
  q: number(1, 1, 4, (wall) => Math.floor(wall.getUTCMonth() / 3) + 1),
  m: number(2, 1, 12, (wall) => wall.getUTCMonth() + 1),
  V: number(2, 1, 53, (wall) => Math.floor(dayOfYear(thursday(wall)) / 7) + 1),
  U: number(2, 0, 53, (wall) => Math.floor((dayOfYear(wall) + 7 - wall.getUTCDay()) / 7)),
  W: number(2, 0, 53, (wall) => Math.floor((dayOfYear(wall) + 7 - sinceMonday(wall)) / 7)),
  j: number(3, 1, 366, (wall) => dayOfYear(wall) + 1),
  d: number(2, 1, 31, (wall) => wall.getUTCDate()),
  e: number(2, 1, 31, (wall) => wall.getUTCDate(), " "),
  u: number(1, 1, 7, (wall) => sinceMonday(wall) + 1),
  w: number(1, 0, 6, (wall) => wall.getUTCDay()),
  H: number(2, 0, 23, (wall) => wall.getUTCHours()),
  k: number(2, 0, 23, (wall) => wall.getUTCHours(), " "),
  I: number(2, 1, 12, (wall) => wall.getUTCHours() % 12 || 12),
  l: number(2, 1, 12, (wall) => wall.getUTCHours() % 12 || 12, " "),
  M: number(2, 0, 59, (wall) => wall.getUTCMinutes()),
  S: number(2, 0, 59, (wall) => wall.getUTCSeconds()),
  s: { width: 1, pad: "0", least: 1e8, most: 1e10, value: ({ time }) => Math.floor(time / 1000) },
};

const short = (word: string): string => word.slice(0, 3);

/** Codes that choose a word: the words, and which one. */
export const WORDS: Record<string, [string[], (wall: Date) => number] | undefined> = {
  A: [DAYS, (wall) => wall.getUTCDay()],
  a: [DAYS.map(short), (wall) => wall.getUTCDay()],
  B: [MONTHS, (wall) => wall.getUTCMonth()],
  b: [MONTHS.map(short), (wall) => wall.getUTCMonth()],
  p: [["AM", "PM"], (wall) => wall.getUTCHours() < 12 ? 0 : 1],
  P: [["am", "pm"], (wall) => wall.getUTCHours() < 12 ? 0 : 1],
};

const LITERALS: Record<string, string | undefined> = { "%": "%", n: "\n", t: "\t" };
const SHORTHANDS: Record<string, string | undefined> = {
  c: "%a %b %e %H:%M:%S %Y",
  D: "%m/%d/%y",
  x: "%m/%d/%y",
  F: "%Y-%m-%d",
  R: "%H:%M",
  r: "%I:%M:%S %p",
  T: "%H:%M:%S",
  X: "%H:%M:%S",
};

/** Splits a format into text and codes. An unknown code stays as text, as in GNU `date`. */
export function parseFormat(format: string): (string | Code)[] {
  const pieces = format.split(/(%[-_0^]?\d{0,2}(?::z|[A-Za-z%]))/);
  return pieces.flatMap((piece, index) => {
    if (index % 2 === 0) return piece || [];
    const [, flag = "", width, colon, typed = ""] = /^%([-_0^]?)(\d*)(:?)(.)$/.exec(piece)!;
    const letter = typed === "h" ? "b" : typed;
    if (SHORTHANDS[letter]) return parseFormat(SHORTHANDS[letter]);
    if (!NUMBERS[letter] && !WORDS[letter] && !"zZN".includes(letter)) {
      return LITERALS[letter] ?? piece;
    }
    return { letter, flag, width: width ? +width : undefined, colon: !!colon };
  });
}

/** Writes the value of a number or word code with that code's padding and case. */
export function writeValue({ letter, flag, width }: Code, value: number | string): string {
  const spec = NUMBERS[letter] ?? { width: 0, pad: " " };
  const text = flag === "^" && letter !== "P" ? String(value).toUpperCase() : String(value);
  if (flag === "-") return text;
  return text.padStart(width ?? spec.width, flag === "_" ? " " : flag === "0" ? "0" : spec.pad);
}

function writeCode(code: Code, moment: Moment): string {
  const { time, wall, zone } = moment;
  const words = WORDS[code.letter];
  if (words) return writeValue(code, words[0][words[1](wall)]!);
  switch (code.letter) {
    case "N":
      return writeFraction(code, wall.getUTCMilliseconds());
    case "Z":
      return writeValue(code, zone.abbreviation(time));
    case "z": {
      const clock = new Date(Math.abs(+wall - time)).toISOString().slice(11, 16);
      return (+wall < time ? "-" : "+") + (code.colon ? clock : clock.replace(":", ""));
    }
    default:
      return writeValue(code, NUMBERS[code.letter]!.value(moment));
  }
}

function writeFraction({ width = 9 }: Code, milliseconds: number): string {
  const digits = (milliseconds < 10 ? "00" : milliseconds < 100 ? "0" : "") + milliseconds;
  return width === 3 ? digits : digits.padEnd(width, "0").slice(0, width);
}

/** Compiles a format. Everything except the fraction of a second is computed only once a second. */
export function timeFormatter(format: string, zone: Zone): (time: number) => string {
  const tokens = parseFormat(format);
  const fractions = tokens.filter((token): token is Code =>
    typeof token !== "string" && token.letter === "N"
  );
  let second = NaN;
  let between: string[] = [];
  return (time) => {
    if (Math.floor(time / 1000) !== second) {
      second = Math.floor(time / 1000);
      const moment = { time, wall: new Date(time + zone.offset(time)), zone };
      between = [""];
      for (const token of tokens) {
        if (typeof token !== "string" && token.letter === "N") between.push("");
        else {between[between.length - 1] += typeof token === "string"
            ? token
            : writeCode(token, moment);}
      }
    }
    let text = between[0]!;
    for (let index = 0; index < fractions.length; index++) {
      text += writeFraction(fractions[index]!, time - second * 1000) + between[index + 1];
    }
    return text;
  };
}
