/**
 * Any object that this package can log to, such as a `Logger`, `console`, an `@std/log` logger or a
 * pino logger.
 */
export interface LogLike {
  /** Logs a detail that is useful only when looking for a fault. */
  debug(message: string): unknown;
  /** Logs normal work. */
  info(message: string): unknown;
  /** Logs a warning. */
  warn(message: string): unknown;
  /** Logs a failure. */
  error(message: string): unknown;
}
