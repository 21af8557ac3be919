import type { Codec } from "../../base/codec.ts";
import { decodeBase64, encodeBase64 } from "../../internal/byte_text.ts";
import { InvalidError } from "../../internal/errors.ts";
import { parsing, textInput } from "../_data_codec.ts";
import { type Dialect, pack, unpack } from "../tagged.ts";

const VERSION = 1;
const STORED: Dialect = { toBase64: encodeBase64, fromBase64: decodeBase64 };

export const structured: Codec<unknown, string> = {
  encode(value) {
    try {
      return JSON.stringify({ structured: VERSION, value: pack(value, STORED) });
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      throw new InvalidError("codec", "The value is too large or nested too deeply.", { cause });
    }
  },
  decode: (data) =>
    parsing("structured data", () => {
      const document = JSON.parse(textInput(data));
      if (document?.structured !== VERSION) throw new TypeError(`it is not of version ${VERSION}`);
      return unpack(document.value, STORED);
    }),
};
