import type { LogLike } from "../base/log_like.ts";
import { LoadError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { messageOf, quote } from "../internal/quote.ts";
import { Faults } from "./config/_faults.ts";
import type { Secrets } from "./config/_secrets.ts";

/** Makes a hub's errors and writes its log. No variable's value gets into either. */
export class Reporter {
  /** The host's log, if it gave one. */
  readonly log: LogLike | undefined;
  /** For what no caller is told of, and so must be said even without a log. */
  readonly loud: LogLike;
  #origin: string;
  #secrets: Secrets;

  /** `origin` names the configuration. */
  constructor(origin: string, secrets: Secrets, log: LogLike | undefined) {
    this.#origin = origin;
    this.#secrets = secrets;
    this.log = log && secrets.guard(log);
    this.loud = this.log ?? secrets.guard(console);
  }

  faults(): Faults {
    return new Faults(this.#origin, this.#secrets);
  }

  /** An error for what a component threw. */
  error(Kind: typeof Exception, info: string, thrown: unknown): Exception {
    const cause = this.#secrets.scrub(thrown);
    return new Kind("hub", `${info}: ${messageOf(cause)}`, { cause });
  }

  /** An error for a plugin that cannot be found or loaded, of the same class as the registry's. */
  loadError(name: string, thrown: unknown): Exception {
    const isOurs = thrown instanceof Exception;
    const Kind = isOurs ? thrown.constructor as typeof Exception : LoadError;
    const reason = this.#secrets.redact(isOurs ? thrown.info : String(thrown));
    const info = `The component ${quote(name)} in ${this.#origin}: ${reason}`;
    return new Kind("hub", info, { cause: this.#secrets.scrub(thrown) });
  }

  /** Logs an error that a caller is about to get, and gives it back. */
  logged<E>(error: E): E {
    this.log?.error(String(error));
    return error;
  }
}
