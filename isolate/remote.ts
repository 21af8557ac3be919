/** @internal */
export type AnyFunction = (...args: never) => unknown;

/**
 * The types that keep their class when they cross.
 *
 * @internal
 */
export type AsItself =
  | Date
  | RegExp
  | Error
  | ArrayBuffer
  | ArrayBufferView
  | URL
  | URLSearchParams
  | Headers
  | Request
  | Response
  | Blob
  | AbortSignal;

/** @internal */
export type HasMethods<T> = [Extract<T[keyof T], AnyFunction>] extends [never] ? false : true;

/**
 * Whether any part of a type crosses by reference. The depth is limited, since a type may be
 * recursive.
 *
 * @internal
 */
export type HoldsReference<T, Depth extends unknown[] = []> = Depth["length"] extends 6 ? false
  : unknown extends T ? false
  : T extends AsItself ? false
  : T extends AnyFunction ? true
  : T extends
    | readonly (infer Item)[]
    | ReadonlySet<infer Item>
    | ReadonlyMap<unknown, infer Item>
    | ReadableStream<infer Item>
    | AsyncGenerator<infer Item, unknown, never> ? HoldsReference<Item, [...Depth, 0]>
  : T extends object ? HoldsReference<T[keyof T], [...Depth, 0]>
  : false;

/**
 * The type with which a plugin's value arrives in the host. An object with methods is a `Remote`.
 * It also keeps its own type, so that it can be passed back to the plugin.
 *
 * @internal
 */
export type Received<T> = T extends unknown ? true extends HoldsReference<T> ? Referring<T> : T
  : never;

/** @internal */
export type Referring<T> = T extends readonly unknown[] ? { [Key in keyof T]: Received<T[Key]> }
  : T extends Map<infer Key, infer Item> ? Map<Key, Received<Item>> & T
  : T extends Set<infer Item> ? Set<Received<Item>> & T
  : T extends ReadableStream<infer Item> ? ReadableStream<Received<Item>> & T
  : T extends AsyncGenerator<infer Item, infer Last, infer Next>
    ? AsyncGenerator<Received<Item>, Last, Next> & T
  : T extends AnyFunction ? Remote<T> & T
  : HasMethods<T> extends true ? Remote<T> & T
  : { [Key in keyof T]: Received<T[Key]> };

/** @internal */
export type Members<T> =
  & {
    [
      Key in keyof T as Key extends string ? NonNullable<T[Key]> extends AnyFunction ? Key : never
        : never
    ]: NonNullable<T[Key]> extends (...args: infer Args) => infer Result
      ? (...args: Args) => Promise<Received<Awaited<Result>>>
      : never;
  }
  & {
    [
      Key in keyof T as Key extends string ? NonNullable<T[Key]> extends AnyFunction ? never : Key
        : never
    ]: Received<T[Key]>;
  }
  & (T extends AsyncIterable<infer Item> ? AsyncIterable<Received<Item>> : unknown);

/**
 * Stands for an object or a function that lives in a plugin's process.
 *
 * - Each method of `T` returns a promise.
 * - The data of `T` is a copy, made when the object was last sent. It includes TypeScript's
 *   `private` fields. Setting a field does not reach the plugin, and reading a getter throws.
 * - If you pass a `Remote` back, the plugin gets its own object.
 * - Disposing of a `Remote` also disposes of the plugin's object.
 *
 * If a plugin builds a value that has no methods, that value is copied instead.
 *
 * A call rejects if the method throws, or if it takes longer than `timeout`. It also rejects if the
 * process has ended, if the `Remote` was disposed of, or if an argument cannot cross.
 *
 * @example A method sees the current state, but a field is a copy
 * ```ts
 * import { IsolatedRegistry, type Remote } from "@x/factory/isolate";
 * import { assertEquals } from "@std/assert";
 *
 * interface Counter {
 *   count: number;
 *   next(): number;
 * }
 *
 * const code = "export default class { count = 0; next() { return ++this.count } }";
 * await using plugins = new IsolatedRegistry<Counter>({
 *   items: { counter: `data:text/javascript,${code}` },
 * });
 * await using counter: Remote<Counter> = await plugins.item("counter");
 *
 * assertEquals(await counter.next(), 1);
 * assertEquals(counter.count, 0);
 * ```
 */
export type Remote<T> = T extends (...args: infer Args) => infer Result
  ? ((...args: Args) => Promise<Received<Awaited<Result>>>) & Members<T> & AsyncDisposable
  : T extends readonly unknown[] ? Received<T> & Members<T> & AsyncDisposable
  : T extends object ? HasMethods<T> extends true ? Members<T> & AsyncDisposable
    : Received<T> & AsyncDisposable
  : T;
