import { isPlainObject } from "../../internal/kinds.ts";
import { entriesOf, LOCATION, TABLE } from "../../internal/options.ts";
import { environment } from "../../internal/platform/runtime.ts";
import { describe } from "../../internal/quote.ts";
import { isMeta } from "../../registry/find/locations.ts";
import type { ComponentConfig, HubConfig, HubOptions } from "../types.ts";
import type { Common, Entry } from "./_component.ts";
import { expander } from "./_expand.ts";
import type { Faults } from "./_faults.ts";
import { readIsolation } from "./_isolation.ts";
import { asNumber, checkKeys, IN_FILE, isTrue, OPTIONS } from "./_keys.ts";
import { Literal, unmarked } from "./_overrides.ts";

/** The keys that hold live objects or are read one by one, and so are not expanded whole. */
const UNEXPANDED = ["components", "log", "tracer", "env", "saved"];

/** The top level of a configuration, checked and with the options laid over it. */
export interface Settings extends Common {
  entries: Entry[];
  wrapErrors: boolean;
  log: HubOptions["log"];
  tracer: HubOptions["tracer"];
  saved: HubOptions["saved"];
  /** How plugins are found and loaded. */
  finding: Pick<
    HubOptions,
    "base" | "path" | "items" | "filter" | "depth" | "executable" | "importer" | "admit"
  >;
}

/** What is wrong with it is added to `faults`. It throws only if there is nothing to go on with. */
export function readSettings(
  config: unknown,
  options: HubOptions,
  fromFile: boolean,
  faults: Faults,
): Settings {
  if (!isPlainObject(config)) {
    const isFile = !fromFile && LOCATION[1](config);
    const cure = isFile ? " To read a file, use await Hub.from(file) in place of new Hub." : "";
    faults.add([], `It must be an object with "components", not ${describe(config)}.${cure}`);
    return faults.throwIfAny() as never;
  }
  const env = options.env ?? (fromFile ? undefined : config.env as HubOptions["env"]);
  const inTable = (name: string) => Object.hasOwn(env!, name) ? env![name] : undefined;
  const expand = expander(
    env ? inTable : environment,
    new Set([config.public, options.public].flat()),
  );
  // Keys that start with "x-" are free, to hold YAML anchors.
  const top = Object.entries(config).filter(([key]) => !/^x-|^\$schema$/.test(key));
  const own: Partial<HubConfig> = checkKeys(Object.fromEntries(top), {
    rules: fromFile ? IN_FILE : { ...IN_FILE, ...OPTIONS },
    path: [],
    expand(key, value) {
      if (UNEXPANDED.includes(key) || (key === "base" && isMeta(value))) return value;
      if (key !== "path" || !Array.isArray(value)) return expand(value, [key], faults);
      // A table of the path is as literal as `items` is.
      return value.map((entry, at) => TABLE[1](entry) ? entry : expand(entry, [key, at], faults));
    },
    faults,
  });
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const merged: Partial<HubConfig> = { ...own, ...Object.fromEntries(given) };
  if (!("components" in config) && merged.autoload === undefined) {
    faults.add([], 'It has no "components", and no "autoload".');
  }
  const { base, path, filter, executable, importer, admit } = merged;
  const depth = asNumber(merged.depth) as number | undefined;
  const { startTimeout, stopTimeout, optional, retries, retryStart, hookTimeout } = merged;
  const items = Object.fromEntries([own.items, options.items].flatMap((table) => entriesOf(table)));
  return {
    entries: Object.entries(own.components ?? {})
      .map(([name, written], position) => ({ name, position, written, origin: "written" })),
    fromFile,
    autoload: isTrue(merged.autoload),
    defaults: { startTimeout, stopTimeout, optional, retries, retryStart, hookTimeout },
    isolate: defaultIsolation(
      merged.isolate,
      options.isolate === undefined ? config.isolate : new Literal(options.isolate),
      faults,
    ),
    expand,
    wrapErrors: isTrue(merged.wrapErrors ?? true),
    log: merged.log,
    tracer: merged.tracer,
    saved: merged.saved,
    finding: { base, path, items, filter, depth, executable, importer, admit },
  };
}

/** Checks the hub's `isolate`. If it isolates, each component that has none reads it as its own. */
function defaultIsolation(
  expanded: HubOptions["isolate"],
  written: unknown,
  faults: Faults,
): unknown {
  const before = faults.count;
  const keys = { isolate: unmarked(written) } as ComponentConfig;
  const isolates = readIsolation(expanded, keys, ["isolate"], faults) !== undefined;
  return isolates && faults.count === before ? written : undefined;
}
