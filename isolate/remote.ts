/** @internal */
export type AnyFunction = (...args: never) => unknown;

/**
 * What arrives as what it was.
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
 * Whether anything in a type goes by reference. It looks only so deep, since a type may hold itself.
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
 * A value of the plugin's as the host gets it. An object with methods is a `Remote`, and is still of
 * its own type, so that it can be passed back to the plugin.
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
 * An object or a function in another process. It has the object's methods, each async, and a copy of
 * its data as that was when the object was last sent. Reading a getter throws. Disposing of it disposes
 * of the object. What a plugin builds that has no methods is copied.
 */
export type Remote<T> = T extends (...args: infer Args) => infer Result
  ? ((...args: Args) => Promise<Received<Awaited<Result>>>) & Members<T> & AsyncDisposable
  : T extends readonly unknown[] ? Received<T> & Members<T> & AsyncDisposable
  : T extends object ? HasMethods<T> extends true ? Members<T> & AsyncDisposable
    : Received<T> & AsyncDisposable
  : T;
