import type { LoadError } from "../../internal/errors.ts";
import type { Verdict } from "../../internal/validate.ts";

/** A component's plugin as it is on the disk now. None of it has run. */
export interface Code {
  /** Differs whenever loading would give other code. */
  fingerprint: string;
  /** The paths of its own files, and of its folders with a slash, if it runs in this process. */
  places: string[];
  load(): Promise<Version>;
}

/** One version of a component's plugin. It can still be built after a later one has loaded. */
export interface Version {
  /** What the plugin says of itself, not yet checked. */
  declares: { needs?: unknown; wants?: unknown; before?: unknown };
  validate?(args: unknown): Verdict | Promise<Verdict>;
  /** The JSON Schema of its arguments, if it has a schema. It rejects if that gives none. */
  jsonSchema?(): Promise<Record<string, unknown>>;
  /** `onDeath` hears if the process that it is built in ends. */
  build(args: unknown, needs: object, onDeath: (cause: unknown) => void): unknown;
  /** Ends its process at once, if it has one. The next `build` starts another. */
  abandon?(): Promise<void>;
  /** Ends its process for good, once the calls under way have ended. */
  release?(): Promise<void>;
  /** Set if the disk has newer code, which this process cannot load. It says so. */
  outdated?: LoadError;
  /** What the host should be told when this version is loaded. */
  warning?: string;
  /** That of the code that it was loaded from. */
  fingerprint?: string;
  /** How many milliseconds it took to load. */
  took?: number;
}
