/** Lets `instanceof Class` hold for the errors of another installed copy of this library too. */
export function shareAcrossCopies(
  Class: abstract new (...args: never) => Error,
  kind: string,
): void {
  const mark = Symbol.for(`@x/factory:${kind}`);
  Object.defineProperty(Class.prototype, mark, { value: true });
  Object.defineProperty(Class, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      // A subclass inherits this method, and must not take its siblings for its own.
      if (this !== Class) return Function.prototype[Symbol.hasInstance].call(this, value);
      if (typeof value !== "object" || value === null) return false;
      if (mark in value) return true;
      // Version 0.1 has no marks.
      if (!(value instanceof Error)) return false;
      const { name, type, info, message } = value as Exception;
      return (kind === "Exception" || name === kind) &&
        typeof info === "string" && message === `${type} error - ${info}`;
    },
  });
}

/**
 * The base class of the errors that this library throws. Its dotted `type` says which part of the
 * program failed, and its `info` says what went wrong. The `cause` is the original error, if there
 * is one. Several failures at once are thrown as an `AggregateError`.
 *
 * `instanceof` works for these classes even across two installed copies of this library.
 *
 * @example
 * ```ts
 * import { Exception } from "@x/factory/base";
 * import { assertEquals } from "@std/assert";
 *
 * const error = new Exception("mail.smtp", "The server hung up");
 * assertEquals(String(error), "mail.smtp error - The server hung up");
 * ```
 */
export class Exception extends Error {
  static {
    shareAcrossCopies(this, "Exception");
  }

  /** The name of the error's class. */
  override name = "Exception";
  /** Where the error comes from, such as `widget` or `storage.file`. */
  declare readonly type: string;
  /** What went wrong: the message without the type. */
  declare readonly info: string;

  /** Creates the error. `options.cause` is the error behind this one. */
  constructor(type: string, info: string, options?: ErrorOptions) {
    super(`${type} error - ${info}`, options);
    this.type = type;
    this.info = info;
  }

  /** Returns `<type> error - <info>`. */
  override toString(): string {
    return this.message;
  }
}
