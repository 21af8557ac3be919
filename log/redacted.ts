// The names whose values are hidden: those that suggest a secret, and those that the user lists.
import { foldName } from "../internal/names.ts";

/** These count only as a whole word. */
const WORD = /^(?:pass|pw|pin|t?otp|keys|salt|dsn)$/;
/**
 * These count inside a word too, since names such as `apikey` and `jsessionid` run words together.
 */
const STEM =
  /auth|cookie|credential|jwt|key$|pass(?:code|phrase|w)|private|pwd|secret|sess(?:id|ion)|signature|token/;
/** Ordinary words that have such a stem in them by chance. */
const ORDINARY =
  /^(?:(?:co)?author(?!i[sz])|secretar|tokeni[sz]|(?:don|hoc|hot|joc|mon|tur|whis)key$)/;
/** These count only as the whole name: `code` is OAuth's, and `country_code` is not. */
const NAME = /^(?:code|sig)$/i;

/**
 * Whether the name of a header, a parameter or a hub's variable suggests a secret. Any spelling
 * works, even `user%5Bpwd%5D`.
 */
export function isSecretName(name: string): boolean {
  const words = foldName(name.replace(/%[\da-f]{2}/gi, "_")).match(/[a-z]+/g) ?? [];
  return NAME.test(name) ||
    words.some((word) => WORD.test(word) || STEM.test(word.replace(ORDINARY, "")));
}

const STEP = /[^.[\]"']+/g;

/** What the option `redact` names: keys, and paths such as `user.password` or `users[*].pin`. */
export class Redacted {
  readonly #keys: ReadonlySet<string>;
  readonly #paths: readonly string[][];

  constructor(names: readonly string[]) {
    // A name with a dot may also be one key, so every name counts as a key.
    this.#keys = new Set(names.map((name) => name.toLowerCase()));
    this.#paths = [...this.#keys].map((name) => name.match(STEP) ?? [])
      .filter((steps) => steps.length > 1);
  }

  hasKey(key: string): boolean {
    return this.#keys.has(key.toLowerCase());
  }

  /**
   * Whether to hide the value that these keys and indexes lead to. A path may start at any depth.
   */
  hasPath(path: readonly (string | number)[]): boolean {
    const last = path.at(-1);
    if (typeof last === "string" && this.hasKey(last)) return true;
    return this.#paths.some((steps) => {
      const start = path.length - steps.length;
      return start >= 0 &&
        steps.every((step, at) => step === "*" || step === `${path[start + at]}`.toLowerCase());
    });
  }

  and(other: Redacted): Redacted {
    return new Redacted([...this.#keys, ...other.#keys]);
  }
}
