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

  /** Whether to hide the value that these keys and indexes lead to. A path may start at any depth. */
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
