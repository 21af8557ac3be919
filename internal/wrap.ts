import { BuildError } from "./errors.ts";
import { Exception } from "./exception.ts";
import { messageOf } from "./quote.ts";

/** The words of whatever was thrown, without the `<type> error -` of an `Exception`. */
export function infoOf(thrown: unknown, length?: number): string {
  return thrown instanceof Exception ? thrown.info : messageOf(thrown, length);
}

export function buildError(type: string, what: string, cause: unknown, advice = ""): BuildError {
  return new BuildError(type, `Cannot build ${what}: ${messageOf(cause)}${advice}`, { cause });
}
