import { check, checkOptions, STRING, TEXT } from "../internal/options.ts";
import { zoneNamed } from "./_clock.ts";
import { timeFormatter } from "./_time_codes.ts";

/**
 * Formats a date with the `%` codes of C's `strftime`, in the C locale. It needs no permission.
 *
 * | Codes | Meaning |
 * | --- | --- |
 * | `%Y`, `%m`, `%d`, `%F` | The year, the month, the day, and all three |
 * | `%H`, `%M`, `%S`, `%T` | The hour, the minute, the second, and all three |
 * | `%a`, `%A`, `%b`, `%B` | The short and long English names of the weekday and the month |
 * | `%z`, `%:z` | The offset from UTC, as `+0200` or `+02:00` |
 * | `%Z` | The runtime's American English name for the zone. For Paris in summer, that is `GMT+2` and not `CEST`. |
 * | `%q`, `%s` | The quarter, and the seconds since 1970 |
 * | `%N`, `%3N` | The fraction of the second, in nine or three digits. It is exact only to the millisecond. |
 *
 * The other codes of C work too, as do widths and GNU's flags `-`, `_`, `0` and `^`. An unknown
 * code stays as text.
 *
 * @example Format a time in another zone
 * ```ts
 * import { strftime } from "@x/factory/log";
 * import { assertEquals } from "@std/assert";
 *
 * const text = strftime("%a %-d %b %H:%M", new Date(0), { timeZone: "Asia/Kolkata" });
 * assertEquals(text, "Thu 1 Jan 05:30");
 * ```
 *
 * @param format The text with `%` codes.
 * @param date The time to format. Default: now.
 * @param options `timeZone` is an IANA name such as `"Europe/Paris"`. Default: the local time zone.
 * @throws {InvalidError} If `date` is not a valid `Date`, or the time zone is unknown.
 */
export function strftime(
  format: string,
  date: Date = new Date(),
  options: { timeZone?: string } = {},
): string {
  check("log", "The format", format, STRING);
  check("log", "The date", date, [
    "a valid Date",
    (value) => value instanceof Date && !isNaN(+value),
  ]);
  checkOptions("log", options, { timeZone: TEXT });
  return timeFormatter(format, zoneNamed(options.timeZone))(date.getTime());
}
