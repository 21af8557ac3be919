import { check, FUNCTION, withMethods } from "../internal/options.ts";
import type { Logger } from "./logger.ts";
import { LEVELS } from "./_rules.ts";

/** The names of the levels of `@std/log`. */
export type StdLevelName = "NOTSET" | "DEBUG" | "INFO" | "WARN" | "ERROR" | "CRITICAL";

interface StdRecord {
  level: number;
  msg: string;
  args: unknown[];
}

/**
 * Returns a handler for `@std/log` that passes each record to `logger`. It needs no permission,
 * except what `logger` needs.
 *
 * A record is logged only if it passes both `levelName` and the logger's own threshold. The level
 * `CRITICAL` becomes `fatal`. When `@std/log` destroys the handler, the handler closes `logger`.
 *
 * @example Send the records of `@std/log` to a logger
 * ```ts ignore
 * import * as log from "@std/log";
 * import { Logger, stdHandler } from "@x/factory/log";
 * import { assertEquals } from "@std/assert";
 *
 * const lines: string[] = [];
 * const logger = new Logger({ info: lines }); // A FileLogger works too.
 * log.setup({
 *   handlers: { main: stdHandler(log.BaseHandler, logger, "INFO") },
 *   loggers: { default: { level: "INFO", handlers: ["main"] } },
 * });
 *
 * log.info("Order placed", { id: 7 });
 * assertEquals(lines, ['Order placed {"id":7}']);
 * ```
 *
 * @param BaseHandler The class `BaseHandler` from your copy of `@std/log`. You pass it so that this
 * package does not depend on `@std/log`.
 * @param logger The logger that writes the records.
 * @param levelName The lowest level that the handler passes on. Default: `"NOTSET"`, which passes
 * all.
 * @throws {InvalidError} If `BaseHandler` is not a class, or `logger` is not a logger.
 */
export function stdHandler<Handler>(
  BaseHandler: abstract new (levelName: StdLevelName) => Handler,
  logger: Logger & { flush?(): void; close?(): void },
  levelName: StdLevelName = "NOTSET",
): Handler {
  check("log", "BaseHandler", BaseHandler, ["the class from @std/log", FUNCTION[1]]);
  check("log", "The logger", logger, withMethods("log"));
  const Base = BaseHandler as unknown as new (levelName: string) => { level: number };
  return new class extends Base {
    handle({ level, msg, args }: StdRecord): void {
      if (level < this.level) return;
      // Its levels are 10, 20, 30, 40 and 50.
      logger.log(LEVELS.findLast((_, rank) => level >= (rank + 1) * 10) ?? "debug", msg, ...args);
    }

    log(message: string): void {
      logger.info(message);
    }

    flush(): void {
      logger.flush?.();
    }

    destroy(): void {
      logger.close?.();
    }
  }(levelName) as Handler;
}
