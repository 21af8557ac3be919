// Turns a form's values into overrides of only what differs.
import { isPlainObject } from "../../internal/kinds.ts";
import { check, either, RECORD, TEXT } from "../../internal/options.ts";
import { keyPath, quote } from "../../internal/quote.ts";
import { copyOf, isEqual } from "../config/_compare.ts";
import type { Layers } from "../config/_configuration.ts";
import type { Faults } from "../config/_faults.ts";
import { MAX_DEPTH } from "../config/_file.ts";
import { checkKeys, COMPONENT } from "../config/_keys.ts";
import {
  type Keys,
  overlaid,
  type Override,
  unmarked,
  unwrapped,
  valueAt,
  withOverride,
} from "../config/_overrides.ts";
import { isIsolated } from "../config/_rights.ts";
import type { ComponentPatch } from "../types.ts";
import { changeSettings } from "./_configure.ts";
import type { HubParts } from "./_revise.ts";
import { shownKeys } from "./_settings.ts";

/** Without one of these, a component may run other code, or get more than it had. */
const RIGHTS = ["type", "isolate", "needs", "wants"];

/** Merges keys into a component's, or with `null` gives them all back to the file. */
export async function patch(
  parts: HubParts,
  name: string,
  keys: ComponentPatch | null,
): Promise<void> {
  check("hub", "The name of a component", name, TEXT);
  check("hub", "The keys of a component", keys, either(RECORD, ["null", (it) => it === null]));
  // The caller may change its object while the change waits for its turn.
  const given = copyOf(keys) as Keys | null;
  await changeSettings(parts, name, {
    isReset: given === null,
    overrides: (layers, faults) =>
      given === null
        ? afterReset(parts, layers, faults)
        : afterPatch(layers, given, faults, parts.state.reporter.loud.warn),
  });
}

function afterPatch(
  { entry, written, overrides }: Layers,
  given: Keys,
  faults: Faults,
  warn: (message: string) => void,
): Override[] {
  const place = ["components", entry.name];
  const present = shownKeys(overlaid(written, overrides));
  let result = overrides;

  /** `before` is what the place holds now, with its literal values marked. */
  function merge(before: unknown, value: unknown, path: string[]): void {
    if (value === undefined || isAsShown(value, unmarked(before))) return;
    if (path.length > MAX_DEPTH) {
      faults.add([...place, path[0]!], `It is more than ${MAX_DEPTH} levels deep.`);
      return faults.throwIfAny();
    }
    if (value === null || isFilesText(value, path)) {
      result = withOverride(result, { path });
    } else if (Array.isArray(before) && holdsVariable(before)) {
      faults.add(
        [...place, ...path],
        "This list holds a variable, so only the file can change it.",
      );
    } else if (isPlainObject(value)) {
      for (const key of Object.keys(value)) merge(valueAt(before, key), value[key], [...path, key]);
      if (Object.keys(value).length === 0) ensureObjectAt(path);
    } else setLiteral(before, value, path);
  }

  /** As a literal, the file's own text would look the same in a form, and not follow its variable. */
  function isFilesText(value: unknown, path: string[]): boolean {
    if (isPlainObject(value)) return false;
    const inFile = path.reduce(valueAt, written);
    return holdsVariable(inFile) && isEqual(value, inFile);
  }

  function setLiteral(before: unknown, value: unknown, path: string[]): void {
    if (holdsVariable(before) && holdsVariable(value)) {
      const where = keyPath([...place, ...path]);
      warn(`The new value of ${where} is literal. No variable is expanded in it.`);
    }
    result = withOverride(result, { path, value });
  }

  function ensureObjectAt(path: string[]): void {
    const after = unwrapped(path.reduce(valueAt, overlaid(written, result)));
    if (!isPlainObject(after)) result = withOverride(result, { path, value: {} });
  }

  for (const [key, value] of Object.entries(given)) {
    if (value === null && RIGHTS.includes(key) && written[key] === undefined) {
      faults.add(
        [...place, key],
        "It cannot be null, since the file does not have it. Give the value that you want.",
      );
    }
    const before = valueAt(present, key);
    const isChanged = value != null && !isEqual(value, unmarked(before));
    merge(before, value, [key]);
    // `isolate` must not vanish because its last key went back to the file, and nor must `needs`.
    const isRight = RIGHTS.includes(key) && written[key] !== true;
    if (isRight && isPlainObject(value)) ensureObjectAt([key]);
    // What is sent back as it was shown may hold a variable, which the rules would refuse.
    const after = isChanged ? unmarked(valueAt(overlaid(written, result), key)) : undefined;
    checkKeys({ [key]: after }, { rules: COMPONENT, path: place, expand: (_, it) => it, faults });
  }
  return result;
}

/** Refuses to drop the live settings where the component would then have more rights. */
function afterReset({ source }: HubParts, layers: Layers, faults: Faults): Override[] {
  const { entry, written, overrides } = layers;
  const place = ["components", entry.name];
  const isolates = (keys: Keys) => isIsolated(entry, keys, source.settings, faults);
  const listsNeeds = ({ needs, wants }: Keys) =>
    source.settings.isolate !== undefined || needs !== undefined || wants !== undefined;
  const present = overlaid(written, overrides);
  if (entry.origin === "added") {
    faults.add(
      place,
      `The file does not have it, so it cannot be reset. Call remove(${quote(entry.name)}).`,
    );
  } else if (isolates(present) && !isolates(written)) {
    faults.add(
      place,
      'A reset would end its isolation. First write "isolate" in the file, or set it to false.',
    );
  } else if (isolates(present) && listsNeeds(present) && !listsNeeds(written)) {
    faults.add(
      place,
      'A reset would let its plugin choose its needs. First write "needs" in the file.',
    );
  }
  return [];
}

/** A form comes back as JSON, in which a date of a YAML or TOML file has become a string. */
function isAsShown(value: unknown, shown: unknown): boolean {
  if (shown instanceof Date && value === shown.toJSON()) return true;
  if (!Array.isArray(shown)) return isEqual(value, shown);
  try {
    return isEqual(value, shown) || isEqual(value, JSON.parse(JSON.stringify(shown)));
  } catch {
    // The list is not JSON, so no form has sent it back.
    return false;
  }
}

function holdsVariable(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value === "string") return value.includes("${");
  if (seen.has(value)) return false;
  seen.add(value);
  return (Array.isArray(value) || isPlainObject(value)) &&
    Object.values(value).some((item) => holdsVariable(item, seen));
}
