import type { LogLike } from "../base/log_like.ts";
import { InvalidError, LoadError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { messageOf, quote } from "../internal/quote.ts";
import { Spans } from "./_spans.ts";
import { Faults } from "./config/_faults.ts";
import type { Secrets } from "./config/_secrets.ts";
import type { HubError, HubOptions } from "./types.ts";

/** The errors that a host's log has been given. */
const inLog: WeakSet<object> = /* @__PURE__ */ new WeakSet();

/** Logs what has come of a refused change, after its error unless the log already has that. */
export function logRefusal(log: LogLike, error: unknown, outcome: string): void {
  if (inLog.has(error as object)) log.warn(outcome);
  else log.error(`${String(error).trimEnd().replace(/(?<![.!?])$/, ".")} ${outcome}`);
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

  /** `origin` names the configuration. */
  constructor(
    origin: string,
    secrets: Secrets,
    { log, tracer }: Pick<HubOptions, "log" | "tracer">,
  ) {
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

  faults(): Faults {
    return new Faults(this.#origin, this.#secrets);
  }

  /** An error about a component, with what that threw if it did. */
  error(Kind: typeof Exception, component: string, info: string, ...thrown: unknown[]): HubError {
    if (thrown.length === 0) {
      return Object.assign(new Kind("hub", this.#secrets.redact(info)), { component });
    }
    const cause = this.#secrets.scrub(thrown[0]);
    const reason = messageOf(cause).replace(/^hub error - /, "");
    return Object.assign(new Kind("hub", `${info}: ${reason}`, { cause }), { component });
  }

  /** An error for a plugin that cannot be found or loaded, of the same class as the registry's. */
  loadError(name: string, thrown: unknown): HubError {
    const isOurs = thrown instanceof Exception;
    const Kind = isOurs ? thrown.constructor as typeof Exception : LoadError;
    const reason = this.#secrets.redact(isOurs ? thrown.info : String(thrown));
    const info = `The component ${quote(name)} in ${this.#origin}: ${reason}`;
    const error = new Kind("hub", info, { cause: this.#secrets.scrub(thrown) });
    return Object.assign(error, { component: name });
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
    this.log?.error(String(error));
    return error;
  }
}
