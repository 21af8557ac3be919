import type { Verdict } from "../../internal/validate.ts";

/** One version of a component's plugin. It can still be built after a later one has loaded. */
export interface Version {
  /** What the plugin says of itself, not yet checked. */
  declares: { needs?: unknown; wants?: unknown; before?: unknown };
  validate?(args: unknown): Verdict | Promise<Verdict>;
  build(args: unknown, needs: object): unknown;
  /** Ends its process, if it has one. */
  release?(): Promise<void>;
  /** How many milliseconds it took to load. */
  took?: number;
}
