import type { Reporter } from "../_reporter.ts";
import type { Lifecycle } from "../lifecycle/_lifecycle.ts";
import type { Reviser } from "./_reviser.ts";
import type { Source } from "./_source.ts";

/** The parts of a hub that `restart`, `configure`, `reload` and `watch` work on. */
export interface HubParts {
  lifecycle: Lifecycle;
  source: Source;
  reviser: Reviser;
  reporter: Reporter;
}
