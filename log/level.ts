import type { LogLike } from "../base/log_like.ts";

/** The level of a message. The levels are in order, from least to most important. */
export type LogLevel = "debug" | "info" | "warn" | "error" | "fatal";

/**
 * Where the messages of one level go.
 *
 * | Target | What happens to a message |
 * | --- | --- |
 * | `true` | It is written to the logger's own output. |
 * | `false` | It is dropped. |
 * | An array of strings | Its text is added to the array. This is useful in tests. |
 * | A function | The function is called with the level and the text. |
 * | Another logger | It is passed to that logger. |
 * | A list of `true`, functions and loggers | It goes to each of them. |
 *
 * An array or a function receives only the message, without the logger's `format`.
 */
export type LogTarget =
  | boolean
  | string[]
  | ((level: LogLevel, message: string) => unknown)
  | LogLike
  | readonly (true | LogLike | ((level: LogLevel, message: string) => unknown))[];
