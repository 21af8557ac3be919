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

/**
 * Options for a {@linkcode Logger} or a `FileLogger`.
 *
 * Each level is an option too: `debug`, `info`, `warn`, `error` and `fatal`. Its value is a
 * {@linkcode LogTarget}, which says where that level goes, whatever the threshold `level` is. For
 * example, `{ debug: true, info: false }` logs `debug` and drops `info`.
 */
export interface LoggerOptions {
  /** The threshold: the lowest level that is logged. Default: `"info"`. */
  level?: LogLevel;
  /** The name of your program or component, which each line shows. Default: `"app"`. */
  system?: string;
  /**
   * The layout of a line: a template, or `"json"`.
   *
   * A template may contain `<time>`, `<system>`, `<level>` and `<message>`. The default is
   * `[<time>] [<system>] [<level>] <message>`.
   *
   * With `"json"`, each line is a JSON object with `time`, `system`, `level` and `message`. The
   * first error among the arguments is in `error`, and the other arguments are in the array `data`.
   */
  format?: string;
  /**
   * The format of the time, in the codes of `strftime`. Default: ISO 8601, with milliseconds and
   * the offset from UTC.
   */
  timeFormat?: string;
  /** The IANA name of the time zone, such as `"Europe/Paris"`. Default: the local time zone. */
  timeZone?: string;
  /** Returns the current time. Set it to fix the time in a test. Default: the system's clock. */
  now?: () => Date;
  /**
   * The keys whose values are logged as `[redacted]`.
   *
   * An entry is a key such as `password`, or a path such as `user.password`, `*.password` or
   * `users[*].pin`. A `*` stands for any one key or index. Keys and paths match at any depth, and
   * in any letter case. The logger does not look for them inside a string.
   */
  redact?: readonly string[];
  /**
   * Another logger, or a list of loggers, that also receives each logged message. Use it to log to
   * the console and to a file. A `Logger` in this list still applies its own threshold and format.
   */
  also?: LogLike | readonly LogLike[];
  /** Where `debug` messages go, whatever the threshold is. See {@linkcode LogTarget}. */
  debug?: LogTarget;
  /** Where `info` messages go, whatever the threshold is. See {@linkcode LogTarget}. */
  info?: LogTarget;
  /** Where `warn` messages go, whatever the threshold is. See {@linkcode LogTarget}. */
  warn?: LogTarget;
  /** Where `error` messages go, whatever the threshold is. See {@linkcode LogTarget}. */
  error?: LogTarget;
  /** Where `fatal` messages go, whatever the threshold is. See {@linkcode LogTarget}. */
  fatal?: LogTarget;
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

/** Passes the parent's state from `child` to the constructor. */
let inherited: [Output, Extras] | undefined;

/**
 * Logs to the console, one line for each call. It needs no permission.
 *
 * The levels are `debug`, `info`, `warn`, `error` and `fatal`, and each is a method. `debug` is off
 * by default.
 *
 * A message may be any value. If it is a function, the logger calls it only when the message will
 * be logged. No value makes a log call throw, and a very large value is cut short.
 *
 * Line breaks and control characters are escaped, so a message cannot forge another line. `%s` and
 * `<time>` in a message stay as they are.
 *
 * ## How values are logged
 *
 * | Value | What is logged |
 * | --- | --- |
 * | An error | Its name, message, stack, cause and own fields. A `SuppressedError` shows both of its errors. |
 * | An error whose `toJSON` returns an object | The same, but with that object's fields in place of the error's own fields |
 * | A `URL` | Its text, without credentials |
 * | A `Request`, `Response` or `Headers` | Its method, URL, status and headers, without credentials |
 * | A request or response of `node:http` | Its method, URL, status and headers, without credentials |
 * | A socket, agent or other stream of Node | A label, such as `[Socket: 127.0.0.1:38846]`, `[Agent]` or `[Writable]` |
 *
 * ## Credentials that are hidden
 *
 * A credential is the user and password of a URL, or a header or parameter whose name suggests a
 * secret. The manual's page "Permissions" lists those names.
 *
 * The logger hides more inside an error, and inside the response of an HTTP client (an object with
 * `request`, `status` and `headers`):
 *
 * - Credentials in any URL that appears in a string. Such a URL ends at a space or a `"`, so a
 *   password that contains either must be percent-encoded.
 * - Credentials in the fields `headers`, `header`, `params`, `searchParams` and `https`.
 * - The fields `auth`, `password`, `passphrase` and `pfx`.
 * - A `;name=value` whose name suggests a secret, as in a JDBC or ODBC connection string.
 * - The `command.args` of an ioredis error for `AUTH`, `HELLO`, `ACL`, `CONFIG`, `MIGRATE` or
 *   `SENTINEL`.
 *
 * ## Secrets that are not hidden
 *
 * - A string that you log yourself, even if it is a URL with a password. Log `new URL(text)`
 *   instead.
 * - Any other field of an error, such as `token` or `apiKey`. Add it to the option `redact`.
 * - Your own data, and the body of a request. Add `data` (axios), or `body`, `json` and `context`
 *   (got, ky), to the option `redact`.
 * - A part of an error that you log by itself, such as axios's `config`. Use `redact` for it.
 * - A whole URL that is percent-encoded inside a parameter.
 *
 * @example Collect warnings in an array
 * ```ts
 * import { Logger } from "@x/factory/log";
 * import { assertEquals } from "@std/assert";
 *
 * const warnings: string[] = [];
 * const log = new Logger({ warn: warnings });
 *
 * log.debug(() => "This function is never called");
 * log.warn("Cannot reach", new URL("https://me:hunter2@example.com/?token=abc"));
 * assertEquals(warnings, ["Cannot reach https://example.com/?token=[redacted]"]);
 * ```
 */
export class Logger {
  #output: Output;
  #extras: Extras;

  /**
   * Creates a logger.
   *
   * @throws {InvalidError} If an option is unknown or not valid, such as an unknown time zone.
   */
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

  /**
   * The threshold: the lowest level that is logged. You can assign it at any time. It does not
   * affect a level that has its own target, from an option, `enable` or `disable`.
   */
  get level(): LogLevel {
    return this.#output.level;
  }

  /**
   * The threshold: the lowest level that is logged. You can assign it at any time. It does not
   * affect a level that has its own target, from an option, `enable` or `disable`.
   *
   * @throws {InvalidError} If you assign an unknown level.
   */
  set level(level: LogLevel) {
    check("log", "The level", level, LEVEL);
    this.#route(level);
  }

  /**
   * Switches one level on, whatever the threshold is. With a `target`, that level goes to the
   * target instead of the logger's own output.
   *
   * @example Send errors to the console and to a function
   * ```ts
   * import { Logger } from "@x/factory/log";
   * import { assertEquals } from "@std/assert";
   *
   * const alerts: string[] = [];
   * const log = new Logger();
   * log.enable("error", [true, (level, message) => alerts.push(`${level}: ${message}`)]);
   *
   * log.error("The disk is full");
   * assertEquals(alerts, ["error: The disk is full"]);
   * ```
   *
   * @throws {InvalidError} If `level` is unknown, or `target` is not a {@linkcode LogTarget}.
   */
  enable(level: LogLevel, target: LogTarget = true): void {
    check("log", "The level", level, LEVEL);
    check("log", "The target", target, TARGET);
    this.#output.overrides[level] = placesOf(target);
    this.#route(this.level);
  }

  /**
   * Switches one level off, whatever the threshold is.
   *
   * @throws {InvalidError} If `level` is unknown.
   */
  disable(level: LogLevel): void {
    this.enable(level, false);
  }

  /**
   * Returns whether a message of this level would be logged anywhere.
   *
   * @throws {InvalidError} If `level` is unknown.
   */
  isEnabled(level: LogLevel): boolean {
    check("log", "The level", level, LEVEL);
    return this.#output.places[level].length > 0;
  }

  /**
   * Returns a logger that adds `fields` to each line. The child shares this logger's output and
   * threshold. The fields are copied now, so later changes to them are not logged.
   *
   * In a text line, the fields follow the message. In a JSON line, they are at the top level. There
   * a field that has the name of one of the line's own fields starts with `_`, such as `_level`.
   *
   * @example Mark each line of one request
   * ```ts
   * import { Logger } from "@x/factory/log";
   * import { assertEquals } from "@std/assert";
   *
   * const lines: string[] = [];
   * const log = new Logger({ info: lines });
   *
   * log.child({ request: 7 }).info("started");
   * assertEquals(lines, ['started {"request":7}']);
   * ```
   *
   * @throws {InvalidError} If `fields` is not an object.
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

  /**
   * Logs a detail that is useful only when looking for a fault. This level is off by default. It
   * takes the same arguments as {@linkcode Logger.prototype.info}, and never throws.
   */
  debug(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.debug, "debug", message, details);
  }

  /**
   * Logs normal work. It never throws.
   *
   * @example Log a message with data
   * ```ts
   * import { Logger } from "@x/factory/log";
   * import { assertEquals } from "@std/assert";
   *
   * const lines: string[] = [];
   * new Logger({ info: lines }).info("Order placed", { id: 7 });
   * assertEquals(lines, ['Order placed {"id":7}']);
   * ```
   *
   * @param message Any value. A function is called for the message, but only if this level is on.
   * @param details More values. In a text line they follow the message, with spaces between them.
   */
  info(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.info, "info", message, details);
  }

  /**
   * Logs a warning. It takes the same arguments as {@linkcode Logger.prototype.info}, and never
   * throws.
   */
  warn(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.warn, "warn", message, details);
  }

  /**
   * Logs a failure. Pass the error as an argument to log its stack and its cause. It takes the same
   * arguments as {@linkcode Logger.prototype.info}, and never throws.
   *
   * @example Log an error with its cause
   * ```ts
   * import { Logger } from "@x/factory/log";
   * import { assertStringIncludes } from "@std/assert";
   *
   * const lines: string[] = [];
   * const error = new Error("Cannot save", { cause: new Error("The disk is full") });
   * new Logger({ error: lines }).error("Order lost", error);
   * assertStringIncludes(lines.join(), "The disk is full");
   * ```
   */
  error(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.error, "error", message, details);
  }

  /**
   * Logs a failure that the program cannot survive. It does not end the program. It takes the same
   * arguments as {@linkcode Logger.prototype.info}, and never throws.
   */
  fatal(message: unknown, ...details: unknown[]): void {
    this.#log(this.#output.places.fatal, "fatal", message, details);
  }

  /**
   * Logs a message at a level that you choose at run time.
   *
   * @throws {InvalidError} If `level` is unknown.
   */
  log(level: LogLevel, message: unknown, ...details: unknown[]): void;
  /** With only one argument, logs it at the level `debug`, which is off by default. */
  log(message: unknown): void;
  /**
   * Logs a message at a level that you choose at run time.
   *
   * With only one argument, it logs that argument at the level `debug`, which is off by default.
   *
   * @throws {InvalidError} If `level` is unknown.
   */
  log(...args: unknown[]): void {
    if (args.length < 2) return this.debug(args[0]);
    const [level, message, ...details] = args as [LogLevel, ...unknown[]];
    check("log", "The level", level, LEVEL);
    this.#log(this.#output.places[level], level, message, details);
  }

  /**
   * Writes one finished line to the console. Override it in a subclass to send lines somewhere
   * else.
   */
  protected write(line: string, level: LogLevel, _time: number): void {
    console[level === "fatal" ? "error" : level](line);
  }

  /** Returns the current time in milliseconds, from the option `now` or the system's clock. */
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
