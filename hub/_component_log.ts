import type { LogLike } from "../base/log_like.ts";
import { escapeControls, messageOf } from "../internal/quote.ts";

/** A log that puts a component's name before each message, and passes it on as one line. */
export function markedLog(log: LogLike, name: string): LogLike {
  const at = (level: keyof LogLike) => (message: string) =>
    void log[level](escapeControls(`[${name}] ${messageOf(message, Infinity)}`));
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}
