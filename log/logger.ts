import { isThenable } from "../internal/kinds.ts";
import type { LogLike } from "../base/log_like.ts";
import { check, checkOptions, RECORD } from "../internal/options.ts";
import { escapeControls } from "../internal/quote.ts";
import type { LogLevel, LogTarget } from "./level.ts";
import { zoneNamed } from "./_clock.ts";
import { consoleRoutes } from "./_console.ts";
import { Extras, type Formatter, formatter } from "./_formatter.ts";
import { Redacted } from "./redacted.ts";
import { isTargetList, LEVEL, LEVELS, LOGGER_RULES, TARGET } from "./_rules.ts";
import { timeFormatter } from "./_time_codes.ts";
import { joinText, unreadable } from "./_values.ts";

/** Options for {@linkcode Logger}. A level's name as an option overrides the threshold for it. */
export interface LoggerOptions extends Partial<Record<LogLevel, LogTarget>> {
  /** The least level that is logged. Default `"info"`. */
  level?: LogLevel;
  /** The name that `<system>` stands for. Default `"app"`. */
  system?: string;
  /** `"json"` for JSON Lines, or a template. Default `[<time>] [<system>] [<level>] <message>`. */
  format?: string;
  /** The `strftime` format of `<time>`. Default ISO 8601, with milliseconds and offset. */
  timeFormat?: string;
  /** An IANA time zone. Default: local time. */
  timeZone?: string;
  /** The clock. */
  now?: () => Date;
  /** Keys, or paths such as `user.password`, whose values are hidden, at any depth and in any letter case. */
  redact?: readonly string[];
  /** Other loggers that get each line too. */
  also?: LogLike | readonly LogLike[];
}

/** One place for a line. `true` is the logger's own output. */
type Place = true | string[] | ((level: LogLevel, message: string) => unknown) | LogLike;

/** What a logger shares with its children. */
interface Output {
  owner: Logger;
  level: LogLevel;
  overrides: Partial<Record<LogLevel, Place[]>>;
  places: Record<LogLevel, Place[]>;
  also: LogLike[];
  format: Formatter;
  now: (() => Date) | undefined;
}

/** Set while `child` makes its logger. */
let inherited: [Output, Extras] | undefined;

/**
 * Logs to the console, one line a call.
 *
 * A message may be any value, or a function that is called only if the message will be logged.
 * No value makes a log call throw.
 *
 * @example
 * ```ts
 * import { Logger } from "@x/factory/log";
 * import { assertEquals } from "@std/assert";
 *
 * const warnings: string[] = [];
 * const log = new Logger({ warn: warnings });
 * log.debug(() => "never computed");
 * log.warn("disk is", 93, "% full");
 * assertEquals(warnings, ["disk is 93 % full"]);
 * ```
 */
export class Logger {
  #output: Output;
  #extras: Extras;

  /** Creates the logger. */
  constructor(options: LoggerOptions = {}) {
    if (inherited) {
      [this.#output, this.#extras] = inherited;
      inherited = undefined;
      return;
    }
    checkOptions("log", options, LOGGER_RULES);
    const {
      format = "[<time>] [<system>] [<level>] <message>",
      timeFormat = "%FT%T.%3N%:z",
      system = "app",
    } = options;
    // %n and %t would otherwise put a control character into the line.
    const oneLine = timeFormat.replace(/%[%nt]/g, (code) => code === "%%" ? code : " ");
    const timeText = timeFormatter(escapeControls(oneLine), zoneNamed(options.timeZone));
    const { redact = [], also = [], now } = options;
    this.#extras = new Extras(
      redact.length > 0 ? new Redacted(redact) : undefined,
    );
    this.#output = {
      owner: this,
      level: "info",
      overrides: Object.fromEntries(LEVELS.map((level) => [level, placesOf(options[level])])),
      places: {} as Output["places"],
      also: [also].flat(),
      format: formatter(format, system, timeText),
      now,
    };
    this.#route(options.level ?? "info");
    if (new.target === Logger) consoleRoutes.set(this, this.#output.places);
  }

  /** The least level that is logged, but for levels that were switched on their own. */
  get level(): LogLevel {
    return this.#output.level;
  }

  set level(level: LogLevel) {
    check("log", "The level", level, LEVEL);
    this.#route(level);
  }

  /** Switches one level on whatever the threshold, or sends it elsewhere. */
  enable(level: LogLevel, target: LogTarget = true): void {
    check("log", "The level", level, LEVEL);
    check("log", "The target", target, TARGET);
    this.#output.overrides[level] = placesOf(target);
    this.#route(this.level);
  }

  /** Switches one level off whatever the threshold. */
  disable(level: LogLevel): void {
    this.enable(level, false);
  }

  /** Whether a message of this level goes anywhere. */
  isEnabled(level: LogLevel): boolean {
    check("log", "The level", level, LEVEL);
    return this.#output.places[level].length > 0;
  }

  /**
   * A logger that shares this one's output and level, and adds these fields, as they are now, to each
   * line. In JSON they are at the top level, and one that is named like the line's own gets a `_`.
   */
  child(fields: object): Logger {
    check("log", "The fields", fields, RECORD);
    const { redacted } = this.#extras;
    inherited = [
      this.#output,
      this.#extras.fields
        ? this.#extras.and(new Extras(redacted, fields))
        : new Extras(redacted, fields),
    ];
    return new Logger();
  }

  /** Logs detail that is only wanted when looking for a fault. */
  debug(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.debug, "debug", message, details);
  }

  /** Logs normal work. */
  info(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.info, "info", message, details);
  }

  /** Logs a warning. */
  warn(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.warn, "warn", message, details);
  }

  /** Logs a failure. */
  error(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.error, "error", message, details);
  }

  /** Logs a failure that the program will not survive. It does not exit. */
  fatal(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.fatal, "fatal", message, details);
  }

  /** Logs at a level that is known at run time. */
  log(level: LogLevel, message: unknown, ...details: unknown[]): void;
  /** Logs a message at `debug`. */
  log(message: unknown): void;
  log(...args: unknown[]): void {
    if (args.length < 2) return this.debug(args[0]);
    const [level, message, ...details] = args as [LogLevel, ...unknown[]];
    check("log", "The level", level, LEVEL);
    this.#log(this.#output.places[level], level, message, details);
  }

  /** Puts out one finished line. A subclass overrides this to log somewhere else. */
  protected write(line: string, level: LogLevel, _time: number): void {
    console[level === "fatal" ? "error" : level](line);
  }

  /** The time by this logger's clock, in milliseconds. */
  protected time(): number {
    const { now } = this.#output;
    if (now === undefined) return Date.now();
    const time = Math.floor(Number(now()));
    return Number.isFinite(time) ? time : Date.now();
  }

  #route(threshold: LogLevel): void {
    const { overrides, places, also } = this.#output;
    this.#output.level = threshold;
    LEVELS.forEach((level, rank) => {
      const own: Place[] = overrides[level] ?? (rank >= LEVELS.indexOf(threshold) ? [true] : []);
      places[level] = own.length > 0 ? [...new Set([...own, ...also])] : [];
    });
  }

  #log(
    places: Place[],
    level: LogLevel,
    message: unknown,
    details: unknown[],
    extras = this.#extras,
  ): void {
    if (places.length === 0) return;
    if (typeof message === "function") message = compute(message as () => unknown);
    for (let at = 0; at < places.length; at++) {
      const place = places[at]!;
      try {
        if (place === true) {
          const { owner, format } = this.#output;
          const time = owner.time();
          owner.write(format(time, level, message, details, extras), level, time);
        } else this.#send(place, level, message, details, extras);
      } catch (error) {
        rescue(error, message, details, extras);
      }
    }
  }

  #send(
    place: Exclude<Place, true>,
    level: LogLevel,
    message: unknown,
    details: unknown[],
    extras: Extras,
  ): void {
    if (place instanceof Logger) {
      if (!extras.fields && !extras.redacted) return place.log(level, message, ...details);
      return place.#log(
        place.#output.places[level],
        level,
        message,
        details,
        place.#extras.and(extras),
      );
    }
    const sent = sendText(place, level, joinText(message, details, extras.redacted) + extras.text);
    if (isThenable(sent)) sent.then(undefined, (error) => rescue(error, message, details, extras));
  }
}

function placesOf(target: LogTarget | undefined): Place[] | undefined {
  if (target === undefined) return undefined;
  return (isTargetList(target) ? target as Place[] : [target]).filter(Boolean) as Place[];
}

function compute(message: () => unknown): unknown {
  try {
    return message();
  } catch (error) {
    return unreadable(error);
  }
}

function sendText(target: Exclude<Place, true>, level: LogLevel, text: string): unknown {
  if (Array.isArray(target)) return target.push(text);
  if (typeof target === "function") return target(level, text);
  const methods = target as unknown as Record<string, ((message: string) => unknown) | undefined>;
  return (methods[level] ?? methods.critical ?? target.error).call(target, escapeControls(text));
}

function rescue(error: unknown, message: unknown, details: unknown[], { redacted }: Extras): void {
  const text = `log error - Cannot log "${joinText(message, details, redacted)}": ${
    joinText(error, [], redacted)
  }`;
  console.error(escapeControls(text));
}
