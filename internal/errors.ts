import { Exception, shareAcrossCopies } from "./exception.ts";

/**
 * Thrown when there is no such name, key or file. The message for a plugin names the folders that
 * were searched. To a visitor, show `asked` and `suggestions` instead.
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
  /** For a missing plugin, the name as the caller spelled it. */
  declare asked?: string;
  /** For a missing plugin, the nearest names that the registry has. The list may be empty. */
  declare suggestions?: string[];
}

/**
 * Thrown when a plugin or a stored record exists, but cannot be loaded. The `cause` says why.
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
 * Thrown when a constructor, a builder or a hub component's `start` throws. The `cause` is what it
 * threw.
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
 * Thrown when a name, an option or a value is not acceptable. For an unknown option, the message
 * suggests the nearest known one.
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
