// Which names suggest a secret, for a log's headers and parameters and for a hub's variables.
import { foldName } from "./names.ts";

/** These count only as a whole word. */
const WORD = /^(?:pass|pw|pin|t?otp|keys|salt|dsn)$/;
/** These count inside a word too, since names such as `apikey` and `jsessionid` run words together. */
const STEM =
  /auth|cookie|credential|jwt|key$|pass(?:code|phrase|w)|private|pwd|secret|sess(?:id|ion)|signature|token/;
/** Ordinary words that have such a stem in them by chance. */
const ORDINARY =
  /^(?:(?:co)?author(?!i[sz])|secretar|tokeni[sz]|(?:don|hoc|hot|joc|mon|tur|whis)key$)/;
/** These count only as the whole name: `code` is OAuth's, and `country_code` is not. */
const NAME = /^(?:code|sig)$/i;

/** The name may be in any spelling, and may be percent-encoded, as in `user%5Bpwd%5D`. */
export function isSecretName(name: string): boolean {
  const words = foldName(name.replace(/%[\da-f]{2}/gi, "_")).match(/[a-z]+/g) ?? [];
  return NAME.test(name) ||
    words.some((word) => WORD.test(word) || STEM.test(word.replace(ORDINARY, "")));
}
