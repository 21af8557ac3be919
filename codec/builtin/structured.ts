import type { Codec } from "../../base/codec.ts";
import { decodeBase64, encodeBase64 } from "../../internal/byte_text.ts";
import { InvalidError } from "../../internal/errors.ts";
import { describe } from "../../internal/quote.ts";
import { parsing, textInput } from "../_data_codec.ts";
import { type Dialect, pack, unpack, type Unpacker } from "../tagged.ts";

const VERSION = 1;
const STORED: Dialect & Unpacker = {
  packBytes: encodeBase64,
  unpackBytes: (text) => decodeBase64(text as string).buffer,
  refusal: (value, path) =>
    new InvalidError(
      "codec",
      `The structured codec cannot hold ${
        describe(value)
      } at ${path} whole. Convert it to plain data.`,
    ),
};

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
