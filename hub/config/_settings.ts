import { foldName, isName, unscoped } from "../../internal/names.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import {
  ANY,
  checkOptions,
  either,
  entriesOf,
  FUNCTION,
  integer,
  LOG_LIKE,
  RECORD,
  type Rule,
  TABLE,
  TEXT,
} from "../../internal/options.ts";
import { describe, quote } from "../../internal/quote.ts";
import { environment } from "../../internal/platform/runtime.ts";
import { suggestOrList } from "../../internal/suggest.ts";
import { infoOf } from "../../internal/wrap.ts";
import { checkGrants, LIMITS } from "../../isolate/grants.ts";
import type { Grants, Limits } from "../../isolate/types.ts";
import { BASE, isMeta } from "../../registry/find/locations.ts";
import { PATH } from "../../registry/settings.ts";
import { expander } from "./_expand.ts";
import type { Faults } from "./_faults.ts";
import type { ComponentConfig, HubConfig, HubOptions } from "../types.ts";

export interface Component {
  name: string;
  /** Under `autoload`, the canonical names by which it can be asked for too. */
  spellings: string[];
  /** Its place in the configuration. */
  position: number;
  /** Of a component that is off, only the names are known. */
  enabled: boolean;
  type: string;
  /** With its variables left in, so that it can be shown. */
  typeAsWritten: string;
  args: unknown;
  needs: string[];
  wants: string[];
  before: string[];
  asIs: boolean;
  isolate?: Limits & { grants: Grants; grantsAsWritten: Grants; needsAreListed: boolean };
  startTimeout: number;
  stopTimeout: number;
}

export interface Settings {
  components: Component[];
  autoload: boolean;
  wrapErrors: boolean;
  startTimeout: number;
  stopTimeout: number;
  options: Omit<HubOptions, "autoload" | "wrapErrors" | "public" | "env">;
}

const SWITCH: Rule = [
  "true or false",
  (value) =>
    typeof value === "boolean" ||
    (typeof value === "string" && /^(?:true|false|1|0)$/i.test(value)),
];

function isOn(value: unknown): boolean {
  return /^(?:true|1)$/i.test(String(value));
}

const MILLISECONDS: Rule = [
  "a whole number of milliseconds",
  (value) => integer(1, 2 ** 31 - 1)[1](typeof value === "string" ? Number(value) : value),
];
export const NEEDS: Rule = either(TEXT, [
  "a list of names",
  (value) => Array.isArray(value) && value.every(TEXT[1]),
]);

const TIMEOUTS = { startTimeout: MILLISECONDS, stopTimeout: MILLISECONDS };
const PLUGINS = {
  path: PATH,
  items: TABLE,
  filter: ANY,
  depth: integer(0),
  executable: TEXT,
  autoload: SWITCH,
  wrapErrors: SWITCH,
  public: NEEDS,
};
export const OPTIONS: Record<string, Rule> = {
  ...PLUGINS,
  base: BASE,
  importer: FUNCTION,
  log: LOG_LIKE,
  env: RECORD,
};
const IN_FILE = { components: RECORD, ...PLUGINS, ...TIMEOUTS };
const COMPONENT: Record<keyof ComponentConfig, Rule> = {
  type: [
    "the name of a plugin",
    (value) => typeof value === "string" && isName(unscoped(value)),
  ],
  args: ANY,
  needs: NEEDS,
  wants: NEEDS,
  before: NEEDS,
  asIs: SWITCH,
  isolate: either(SWITCH, RECORD),
  enabled: SWITCH,
  ...TIMEOUTS,
};

/** Expands and checks a configuration, and throws all of its faults together. */
export function readConfig(
  config: unknown,
  options: HubOptions,
  fromFile: boolean,
  faults: Faults,
): Settings {
  if (!isPlainObject(config)) {
    faults.add([], `It must be an object with "components", not ${describe(config)}.`);
    return faults.throwIfAny() as never;
  }
  const env = options.env ?? (fromFile ? undefined : config.env as HubOptions["env"]);
  const expand = expander(
    (name) => env ? Object.hasOwn(env, name) ? env[name] : undefined : environment(name),
    new Set([config.public, options.public].flat()),
    faults,
  );

  /** Gives the entries that keep their rules. An empty YAML value is null, and counts as not given. */
  function checked(
    entries: [string, unknown][],
    rules: Record<string, Rule>,
    path: string[],
  ): Record<string, unknown> {
    return Object.fromEntries(entries.flatMap(([key, raw]) => {
      const at = [...path, key];
      if (!Object.hasOwn(rules, key)) {
        const hint = suggestOrList(key, Object.keys(rules), "keys");
        faults.add(at, `Unknown key ${quote(key)}.${hint}`);
        return [];
      }
      if (raw === undefined || raw === null) return [];
      const before = faults.count;
      const value = ["components", "log", "env"].includes(key) || isMeta(raw) && key === "base"
        ? raw
        : expand(raw, at);
      if (faults.count > before) return [];
      if (rules[key]![1](value)) return [[key, value]];
      faults.add(at, `It must be ${rules[key]![0]}, not ${describe(raw)}.`);
      return [];
    }));
  }

  // Keys that start with "x-" are free, to hold YAML anchors.
  const top = Object.entries(config).filter(([key]) => !/^x-|^\$schema$/.test(key));
  const { components = {}, startTimeout = 30_000, stopTimeout = 30_000, ...own } = checked(
    top,
    fromFile ? IN_FILE : { ...IN_FILE, ...OPTIONS },
    [],
  ) as unknown as HubConfig;
  const given = Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  );
  const { autoload, wrapErrors = true, public: _, env: __, ...merged }: HubOptions = {
    ...own,
    ...given,
  };
  if (!("components" in config) && autoload === undefined) {
    faults.add([], 'It has no "components", and no "autoload".');
  }
  const settings: Settings = {
    components: [],
    autoload: isOn(autoload),
    wrapErrors: isOn(wrapErrors),
    startTimeout: Number(startTimeout),
    stopTimeout: Number(stopTimeout),
    options: {
      ...merged,
      items: Object.fromEntries([own.items, options.items].flatMap((table) => entriesOf(table))),
    },
  };

  for (const [position, [name, entry]] of Object.entries(components).entries()) {
    const path = ["components", name];
    const raw = typeof entry === "boolean" ? { enabled: entry } : entry ?? {};
    if (!isPlainObject(raw)) {
      faults.add(path, `It must be an object, true or false, not ${describe(raw)}.`);
      continue;
    }
    // The variables of a component that is off need not be set.
    const { enabled: switched, ...rest } = raw;
    const written = { ...rest, type: rest.type ?? name };
    if (isOn(checked([["enabled", switched]], COMPONENT, path).enabled ?? true)) {
      const config: ComponentConfig = checked(Object.entries(written), COMPONENT, path);
      settings.components.push({
        ...componentOf(name, position, config, settings),
        typeAsWritten: String(written.type),
        isolate: isolation(config, rest, [...path, "isolate"], faults),
      });
    } else {
      const config = { type: String(written.type), enabled: false };
      settings.components.push(componentOf(name, position, config, settings));
    }
  }
  faults.throwIfAny();
  return settings;
}

function isolation(
  { isolate }: ComponentConfig,
  written: ComponentConfig,
  path: string[],
  faults: Faults,
): Component["isolate"] {
  // An empty `isolate:` in YAML must not leave a plugin with all rights.
  const given = written.isolate === null || isOn(isolate) ? {} : isolate;
  if (typeof given !== "object") return undefined;
  const { grants = {}, ...limits } = given;
  try {
    checkOptions("hub", given, {
      grants: RECORD,
      timeout: LIMITS.timeout!,
      memory: LIMITS.memory!,
    });
    checkGrants("hub", grants);
  } catch (error) {
    faults.add(path, infoOf(error));
  }
  const needsAreListed = (written.needs ?? written.wants ?? undefined) !== undefined;
  return {
    ...limits,
    grants,
    grantsAsWritten: Object(written.isolate).grants ?? {},
    needsAreListed,
  };
}

/** The one form of all the ways to write a plugin's name. */
export function spellingOf(name: string): string {
  return foldName(unscoped(name));
}

/** Fills in the defaults of a component whose configuration has been checked. */
export function componentOf(
  name: string,
  position: number,
  config: ComponentConfig,
  settings: Settings,
): Component {
  const { type = name, args = {}, needs = [], wants = [], before = [] } = config;
  return {
    name,
    spellings: settings.autoload ? [spellingOf(name)] : [],
    position,
    enabled: isOn(config.enabled ?? true),
    type,
    typeAsWritten: type,
    args,
    needs: [needs].flat(),
    wants: [wants].flat(),
    before: [before].flat(),
    asIs: isOn(config.asIs),
    startTimeout: Number(config.startTimeout ?? settings.startTimeout),
    stopTimeout: Number(config.stopTimeout ?? settings.stopTimeout),
  };
}
