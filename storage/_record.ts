// A record is a line of JSON and then the encoded value.
// Later releases must read this layout: see docs/reference/formats.md before changing it.
import { decodeBase64, encodeBase64, encodeHex } from "../internal/byte_text.ts";
import { toBytes } from "../internal/text.ts";

const FORMAT = 1;

export interface Contents {
  /** The name of the codec, or `null` for one that was given as an object. */
  codec: string | null;
  data: string | Uint8Array;
}

/**
 * Returns the text of a record. It reads `data` before its first `await`, so the caller may change
 * `data` right after the call.
 */
export async function writeRecord({ codec, data }: Contents): Promise<string> {
  const binary = typeof data !== "string";
  const body = binary ? encodeBase64(data) : data;
  return `${
    JSON.stringify({ format: FORMAT, codec, binary, sha256: await digest(body) })
  }\n${body}`;
}

export async function readRecord(record: string): Promise<Contents> {
  const end = record.indexOf("\n");
  const header = end > 0 && record.startsWith('{"format":') ? JSON.parse(record.slice(0, end)) : {};
  if (header.format > FORMAT) {
    throw new Error(`It has format ${header.format}, which needs a later release of this library.`);
  }
  const { format, codec, binary, sha256 } = header;
  if (
    format !== FORMAT || typeof binary !== "boolean" ||
    (codec !== null && typeof codec !== "string")
  ) {
    throw new Error("It is damaged: it does not start with a record's header.");
  }
  const body = record.slice(end + 1);
  if (sha256 !== await digest(body)) throw new Error("It is damaged: its checksum does not match.");
  return { codec, data: binary ? decodeBase64(body) : body };
}

async function digest(body: string): Promise<string> {
  return encodeHex(new Uint8Array(await crypto.subtle.digest("SHA-256", toBytes(body, "storage"))));
}
