// What a component's `isolate` says.
import { checkOptions, RECORD } from "../../internal/options.ts";
import { infoOf } from "../../internal/wrap.ts";
import { checkGrants, LIMITS } from "../../isolate/grants.ts";
import type { Grants, Limits } from "../../isolate/types.ts";
import type { ComponentConfig } from "../types.ts";
import type { Faults } from "./_faults.ts";
import { asNumber, isTrue, SWITCH } from "./_keys.ts";

export interface Isolation extends Limits {
  grants: Grants;
  /** With the variables left in its lists, so that it can be shown. */
  grantsAsWritten: Grants;
  needsAreListed: boolean;
}

/** `isolate` has its variables expanded, and `written` has not. What is wrong is added to `faults`. */
export function readIsolation(
  isolate: ComponentConfig["isolate"],
  written: ComponentConfig,
  path: string[],
  faults: Faults,
): Isolation | undefined {
  // An empty `isolate:` in YAML must not leave a plugin with all rights.
  const given = written.isolate === null || isTrue(isolate) ? {} : isolate;
  if (typeof given !== "object") return undefined;
  try {
    const keys = withValues(given, asNumber);
    checkOptions("hub", keys, {
      grants: RECORD,
      timeout: LIMITS.timeout!,
      memory: LIMITS.memory!,
      totalMemory: LIMITS.totalMemory!,
      denied: LIMITS.denied!,
    });
    const grants = withValues(keys.grants ?? {}, (each) => SWITCH[1](each) ? isTrue(each) : each);
    checkGrants("hub", grants);
    const lists = Object(written.isolate).grants;
    return {
      ...keys,
      grants,
      grantsAsWritten: withValues(grants, (each, kind) => Array.isArray(each) ? lists[kind] : each),
      // Nor must a list whose last line is commented out, which YAML reads as null.
      needsAreListed: written.needs !== undefined || written.wants !== undefined,
    };
  } catch (error) {
    faults.add(path, infoOf(error));
    return { grants: {}, grantsAsWritten: {}, needsAreListed: true };
  }
}

/** Converts each value. An empty YAML value is null, and counts as not given. */
function withValues(
  object: object,
  convert: (value: unknown, key: string) => unknown,
): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(object).filter(([, value]) => value !== null)
      .map(([key, value]) => [key, convert(value, key)]),
  );
}
