/**
 * The error classes of this package, and the small tools that the other entry points are built on.
 * Nothing here needs a permission.
 *
 * - {@linkcode Base} is a base class with a configuration, errors, warnings and messages.
 * - {@linkcode Prototype} adds one shared instance to a class, and {@linkcode mixin} adds methods.
 * - {@linkcode Filter} selects items by wildcards, regular expressions or functions.
 * - {@linkcode Url} is a URL that may be relative, and that keeps its text as you wrote it.
 *
 * ## Errors
 *
 * The errors of this package extend {@linkcode Exception}. An `Exception` prints as
 * `<type> error - <info>`. If another error caused it, that error is its `cause`.
 *
 * | Class | Meaning |
 * | --- | --- |
 * | {@linkcode NotFoundError} | There is no such name, key or file. |
 * | {@linkcode LoadError} | The plugin or record exists, but cannot be loaded. |
 * | {@linkcode BuildError} | A constructor, a builder or a component's `start` threw. |
 * | {@linkcode InvalidError} | A name, an option or a value is not acceptable. |
 *
 * For an unknown option, the message suggests the nearest known option. Several failures at once
 * are thrown as the platform's `AggregateError`. `instanceof` works for these classes even if the
 * error comes from another installed copy of this package.
 *
 * @example Handle one kind of error
 * ```ts
 * import { Exception, InvalidError, Url } from "@x/factory/base";
 * import { assert, assertEquals, assertThrows } from "@std/assert";
 *
 * const error = assertThrows(() => new Url({ port: 70_000 }), InvalidError);
 * assert(error instanceof Exception);
 * assertEquals(error.type, "url");
 * ```
 *
 * @module
 */
export { Base, type BaseConfig, type Messages } from "./base.ts";
export type * from "./codec.ts";
export * from "../internal/errors.ts";
export { Exception } from "../internal/exception.ts";
export * from "./filter.ts";
export type * from "./log_like.ts";
export { mixin } from "./mixin.ts";
export * from "./prototype.ts";
export type * from "../internal/type_check.ts";
export * from "./url.ts";
