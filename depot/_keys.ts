import { InvalidError, NotFoundError } from "../internal/errors.ts";
import { followAliases } from "../internal/aliases.ts";
import { check, RECORD, STRING } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { suggest } from "../internal/suggest.ts";
import type { DepotOptions } from "./types.ts";

type Options = Pick<DepotOptions, "strictKeys" | "defaultKey" | "keyArgument"> & {
  defaultArguments?: object;
};

/** A depot's declared keys, their aliases and their arguments. */
export class Keys {
  readonly declared = new Map<string, object>();
  #aliases = new Map<string, string>();
  #options: Options;

  constructor(options: Options) {
    this.#options = { ...options, defaultArguments: { ...options.defaultArguments } };
  }

  /**
   * Returns the key that `given` stands for, after applying `defaultKey`, the aliases and
   * `strictKeys`.
   */
  real(given: string | undefined = this.#options.defaultKey): string {
    if (given === undefined) {
      throw new InvalidError("depot", 'No key was given, and there is no "defaultKey".');
    }
    check("depot", "A key", given, STRING);
    const key = followAliases(this.#aliases, given, "depot");
    if (!this.#options.strictKeys || this.declared.has(key)) return key;
    throw new NotFoundError(
      "depot",
      `The key ${quote(key)} was not declared with addKey.${suggest(key, this.declared.keys())}`,
    );
  }

  declare(key: string, args: object): void {
    this.#checkFree(key);
    check("depot", "The arguments", args, RECORD);
    this.declared.set(key, { ...args });
  }

  alias(alias: string, key: string): void {
    this.#checkFree(alias);
    check("depot", "A key", key, STRING);
    this.#aliases.set(alias, key);
    try {
      this.real(alias);
    } catch (error) {
      this.#aliases.delete(alias);
      throw error;
    }
  }

  /**
   * Merges the arguments of a key. Spreading defines properties, so a `__proto__` argument stays a
   * plain key.
   */
  arguments(key: string, extra: object = {}): object {
    check("depot", "The arguments", extra, RECORD);
    const { defaultArguments, keyArgument } = this.#options;
    return {
      ...defaultArguments,
      ...this.declared.get(key),
      ...extra,
      ...keyArgument && { [keyArgument]: key },
    };
  }

  #checkFree(key: string): void {
    check("depot", "A key", key, STRING);
    if (this.declared.has(key)) {
      throw new InvalidError("depot", `The key ${quote(key)} is already declared.`);
    }
    if (this.#aliases.has(key)) {
      throw new InvalidError("depot", `The key ${quote(key)} is already an alias.`);
    }
  }
}
