import type { LogLike } from "../base/log_like.ts";
import { InvalidError, LoadError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { codeOf } from "../internal/platform/backend.ts";
import { clip, messageOf, quote } from "../internal/quote.ts";
import { markedLog } from "./_component_log.ts";
import { Spans } from "./_spans.ts";
import { lineIn, marksOf } from "./_stack.ts";
import { Faults } from "./config/_faults.ts";
import type { Secrets } from "./config/_secrets.ts";
import { RESTART_NEEDED } from "./plugins/_restart_needed.ts";
import type { HubError, HubOptions } from "./types.ts";

/** The errors that a host's log has been given. */
const inLog: WeakSet<object> = /* @__PURE__ */ new WeakSet();

/** By an error of a hub, where in its plugin the cause was thrown, as words for the end of a line. */
const whereThrown: WeakMap<object, string> = /* @__PURE__ */ new WeakMap();

/** The line of the log for an error: its text, and the plugin's own file and line if they are known. */
export function lineFor(error: unknown): string {
  return String(error) + (whereThrown.get(error as object) ?? "");
}

/** Logs what has come of a refused change, after its error unless the log already has that. */
export function logRefusal(log: LogLike, error: unknown, outcome: string): void {
  if (inLog.has(error as object)) log.warn(outcome);
  else log.error(`${lineFor(error).trimEnd().replace(/(?<![.!?])$/, ".")} ${outcome}`);
}

/** Makes a hub's errors, log lines and spans. No variable's value gets into any of them. */
export class Reporter {
  /** The host's log, if it gave one. */
  readonly log: LogLike | undefined;
  /** For what no caller is told of, and so must be said even without a log. */
  readonly loud: LogLike;
  readonly spans: Spans | undefined;
  #origin: string;
  #secrets: Secrets;
  #placesOf: (component: string) => string[] | undefined;

  /** `origin` names the configuration. `placesOf` returns the files and folders of a component's plugin. */
  constructor(
    origin: string,
    secrets: Secrets,
    { log, tracer }: Pick<HubOptions, "log" | "tracer">,
    placesOf: (component: string) => string[] | undefined,
  ) {
    this.#placesOf = placesOf;
    this.#origin = origin;
    this.#secrets = secrets;
    this.log = log && secrets.guard(log);
    this.loud = this.log ?? secrets.guard(console);
    this.spans = tracer && new Spans(tracer, secrets);
  }

  /** Runs a step of a component, with a span if there is a tracer. */
  traced<T>(component: string, step: "load" | "start" | "stop", fn: () => T): T {
    return this.spans ? this.spans.step(component, step, fn) : fn();
  }

  /** The `log` of a component's context. If the host gave no log, only warnings and errors are printed. */
  logFor(component: string): LogLike {
    return markedLog(this.log ?? { ...this.loud, debug() {}, info() {} }, component);
  }

  /** `origin` names what is being checked, if that is not the configuration. */
  faults(origin: string = this.#origin): Faults {
    return new Faults(origin, this.#secrets);
  }

  /** An error about a component, with what that threw if it did. */
  error(Kind: typeof Exception, component: string, info: string, ...thrown: unknown[]): HubError {
    if (thrown.length === 0) {
      return Object.assign(new Kind("hub", this.#secrets.redact(info)), { component });
    }
    const cause = this.#secrets.scrub(thrown[0]);
    const reason = messageOf(cause).replace(/^hub error - /, "");
    return this.#about(component, new Kind("hub", `${info}: ${reason}`, { cause }));
  }

  /** Words for the file and line of the component's plugin that threw, or none if the stack has none. */
  where(component: string, thrown: unknown): string {
    const marks = this.#placesOf(component)?.flatMap(marksOf) ?? [];
    // The stack may have been masked, and a path may hold the value of a variable.
    const line = lineIn(thrown, [...marks, ...marks.map((mark) => this.#secrets.redact(mark))]);
    return line === undefined ? "" : ` (at ${clip(line, 1000)})`;
  }

  #about(component: string, error: Exception): HubError {
    whereThrown.set(error, this.where(component, error.cause));
    return Object.assign(error, { component });
  }

  /** An error for a plugin that cannot be found or loaded, of the same class as the registry's. */
  loadError(name: string, thrown: unknown): HubError {
    const isOurs = thrown instanceof Exception;
    const Kind = isOurs ? thrown.constructor as typeof Exception : LoadError;
    const reason = this.#secrets.redact(isOurs ? thrown.info : String(thrown));
    const info = `The component ${quote(name)} in ${this.#origin}: ${reason}`;
    const error = new Kind("hub", info, { cause: this.#secrets.scrub(thrown) });
    if (isOurs && codeOf(thrown) === RESTART_NEEDED) Object.assign(error, { code: RESTART_NEEDED });
    return this.#about(name, error);
  }

  /** An error for options that a registry has refused, or for something that the runtime lacks. */
  configurationError(thrown: unknown): InvalidError {
    const cause = this.#secrets.scrub(thrown);
    const info = cause instanceof Exception
      ? `There is a fault in ${this.#origin}: ${cause.info}`
      : messageOf(cause);
    return new InvalidError("hub", info, { cause });
  }

  /** Masks an error where it stands. */
  scrub(error: unknown): void {
    this.#secrets.scrub(error);
  }

  /** Logs an error that a caller is about to get, and gives it back. */
  logged<E extends object>(error: E): E {
    if (this.log) inLog.add(error);
    this.log?.error(lineFor(error));
    return error;
  }
}
