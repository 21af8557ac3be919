/**
 * Converts values to text or bytes, and back. `codec()` of `@x/factory/codec` returns the built-in
 * codecs by name.
 *
 * @typeParam Value What `decode` returns.
 * @typeParam Encoded What `encode` returns.
 */
export interface Codec<Value = unknown, Encoded extends string | Uint8Array = string | Uint8Array> {
  /**
   * Returns the value as text or bytes.
   *
   * @throws {InvalidError} From a built-in codec, if a part of the value would be lost or changed.
   */
  encode(value: unknown): Encoded;
  /**
   * Returns the value that `data` encodes. `data` is text, or the bytes of a file.
   *
   * @throws {InvalidError} From a built-in codec, if `data` is not valid in this format.
   */
  decode(data: string | Uint8Array): Value;
}
