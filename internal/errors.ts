import { Exception, shareAcrossCopies } from "./exception.ts";

/**
 * There is no such name, key or file.
 *
 * @example
 * ```ts
 * import { NotFoundError, Registry } from "@x/factory";
 * import { assertRejects } from "@std/assert";
 *
 * await assertRejects(() => new Registry().item("clock"), NotFoundError);
 * ```
 */
export class NotFoundError extends Exception {
  static {
    shareAcrossCopies(this, "NotFoundError");
  }

  /** The name of the error's class. */
  override name = "NotFoundError";
  /** For a plugin that a registry lacks, its name as it was typed. */
  declare asked?: string;
  /** For a plugin that a registry lacks, the nearest names that it has. The list may be empty. */
  declare suggestions?: string[];
}

/**
 * The thing is there, but cannot be loaded. The `cause` says why.
 *
 * @example
 * ```ts
 * import { LoadError, Registry } from "@x/factory";
 * import { assertRejects } from "@std/assert";
 *
 * const registry = new Registry({ items: { clock: "data:text/javascript,throw 1" } });
 * await assertRejects(() => registry.item("clock"), LoadError);
 * ```
 */
export class LoadError extends Exception {
  static {
    shareAcrossCopies(this, "LoadError");
  }

  /** The name of the error's class. */
  override name = "LoadError";
}

/**
 * A constructor or builder threw. What it threw is the `cause`.
 *
 * @example
 * ```ts
 * import { BuildError, Registry } from "@x/factory";
 * import { assertRejects } from "@std/assert";
 *
 * const registry = new Registry({ items: { json: JSON.parse } });
 * await assertRejects(() => registry.item("json", "{"), BuildError);
 * ```
 */
export class BuildError extends Exception {
  static {
    shareAcrossCopies(this, "BuildError");
  }

  /** The name of the error's class. */
  override name = "BuildError";
}

/**
 * A name, option or value is not acceptable.
 *
 * @example
 * ```ts
 * import { InvalidError, Registry } from "@x/factory";
 * import { assertRejects } from "@std/assert";
 *
 * await assertRejects(() => new Registry().item("../secret"), InvalidError);
 * ```
 */
export class InvalidError extends Exception {
  static {
    shareAcrossCopies(this, "InvalidError");
  }

  /** The name of the error's class. */
  override name = "InvalidError";
}
