import { Exception } from "./exception.ts";

/** There is no such name, key or file. */
export class NotFoundError extends Exception {
  /** The name of the error's class. */
  override name = "NotFoundError";
}

/** The thing is there, but cannot be loaded. The `cause` says why. */
export class LoadError extends Exception {
  /** The name of the error's class. */
  override name = "LoadError";
}

/** A constructor or builder threw. What it threw is the `cause`. */
export class BuildError extends Exception {
  /** The name of the error's class. */
  override name = "BuildError";
}

/** A name, option or value is not acceptable. */
export class InvalidError extends Exception {
  /** The name of the error's class. */
  override name = "InvalidError";
}
