import type { Found, Listed } from "../core/source.ts";

/** A plugin that cannot be loaded. If its place could not be read, even whether it is there is `uncertain`. */
export function broken(entry: Listed, fault: unknown, uncertain = false): Found {
  return { ...entry, origin: { kind: "broken", fault }, ...uncertain && { uncertain: { fault } } };
}
