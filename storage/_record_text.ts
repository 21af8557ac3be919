import { LoadError } from "../internal/errors.ts";

/**
 * Decodes a record that a driver keeps as bytes. Anything that is not UTF-8 bytes counts as a
 * damaged record.
 */
export function recordText(bytes: unknown): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes as Uint8Array);
  } catch (cause) {
    throw new LoadError("storage", "It is damaged: it is not UTF-8 text.", { cause });
  }
}
