/** Turns values into text or bytes, and back. */
export interface Codec<Value = unknown, Encoded extends string | Uint8Array = string | Uint8Array> {
  /** Gives the encoded form. It throws rather than lose a part of the value. */
  encode(value: unknown): Encoded;
  /** Takes the encoded form, as text or as the bytes of a file. */
  decode(data: string | Uint8Array): Value;
}
