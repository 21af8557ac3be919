/** Anything that can be logged to: a `Logger`, `console`, an `@std/log` logger, or pino. */
export interface LogLike {
  /** Takes detail that is only wanted when looking for a fault. */
  debug(message: string): unknown;
  /** Takes news of normal work. */
  info(message: string): unknown;
  /** Takes a warning. */
  warn(message: string): unknown;
  /** Takes a failure. */
  error(message: string): unknown;
}
