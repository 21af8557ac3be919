import type { LoadError } from "../../internal/errors.ts";
import { isPlainObject } from "../../internal/kinds.ts";
import { foldScoped } from "../../internal/names.ts";
import { describe } from "../../internal/quote.ts";
import type { ComponentConfig } from "../types.ts";
import { copyOf, isEqual } from "./_compare.ts";
import type { Expand } from "./_expand.ts";
import type { Faults } from "./_faults.ts";
import { type Isolation, readIsolation } from "./_isolation.ts";
import { checkKeys, COMPONENT, isTrue } from "./_keys.ts";
import { type Links, readLinks } from "./_links.ts";
import { type Keys, Literal, overlaid, type Override, unmarked, unwrapped } from "./_overrides.ts";

/** How many milliseconds a component may take to start, and to stop. */
export const DEFAULT_TIMEOUT = 30_000;

/** Why a component is there: it is written in the configuration, `autoload` found it, or it was added. */
export type Origin = "written" | "autoload" | "added";

/** A component's configuration, checked and with its defaults. */
export interface Component extends Links {
  name: string;
  /** Under `autoload`, the canonical names by which it can be asked for too. */
  spellings: string[];
  /** Its place in the configuration. */
  position: number;
  origin: Origin;
  /** Its keys, with the live settings on top and the variables left in. */
  keys: Keys;
  /** Of a component that is off, the arguments and links are not read. */
  enabled: boolean;
  type: string;
  /** With its variables left in, so that it can be shown. */
  typeAsWritten: string;
  /** For a component of `autoload`, the entry of the path that has its plugin. */
  source?: string;
  args: unknown;
  /** A copy that the plugin cannot change. */
  argsAsRead: unknown;
  /** Whether they come from a file or from live settings, and so are not shared with the host. */
  ownsArgs: boolean;
  before: string[];
  asIs: boolean;
  isolate?: Isolation;
  optional: boolean;
  retries: number;
  /** It is never set for a component that is not optional. */
  retryStart: boolean;
  hookTimeout: number | undefined;
  startTimeout: number;
  stopTimeout: number;
  /** Why its saved settings cannot be used, if they cannot. Its plugin is then not loaded. */
  damage?: LoadError;
}

/** One component as it is written. */
export interface Entry {
  name: string;
  position: number;
  written: unknown;
  origin: Origin;
}

/** What all components share. */
export interface Common {
  autoload: boolean;
  fromFile: boolean;
  /** The hub's values of the keys that a component may leave out. */
  defaults: ComponentConfig;
  /** The hub's `isolate` as it is written, if that isolates. */
  isolate: unknown;
  expand: Expand;
}

/** Whether a component differs from what it was in a way that an instance was built from. */
export function needsRestart(was: Component, is: Component): boolean {
  const basis = (each: Component) => [
    [each.enabled, each.type, each.argsAsRead, each.asIs, each.isolate, each.optional],
    [each.needs, each.wants, each.targets, each.before],
    each.damage?.message,
  ];
  return !isEqual(basis(was), basis(is));
}

/** The keys that the configuration has for a component, with the hub's `isolate` if it has none. */
export function writtenKeys({ name, written }: Entry, { isolate }: Common, faults: Faults): Keys {
  const keys = typeof written === "boolean" ? { enabled: written } : written ?? {};
  if (!isPlainObject(keys)) {
    faults.add(["components", name], `It must be an object, true or false, not ${describe(keys)}.`);
    return { enabled: false };
  }
  return isolate === undefined || keys.isolate !== undefined ? keys : { ...keys, isolate };
}

/**
 * Expands and checks one component. The overrides win over the written keys, and are not expanded.
 * What is wrong is added to `faults`.
 */
export function readComponent(
  { name, position, origin }: Entry,
  keys: Keys,
  overrides: Override[],
  common: Common,
  faults: Faults,
): Component {
  const path = ["components", name];
  const marked = overlaid(keys, overrides);
  // The name of a component that is added live is as literal as its keys.
  const defaultType = origin === "written" ? name : new Literal(name);
  const withType: Keys = {
    ...marked,
    type: unwrapped(marked.type) == null ? defaultType : marked.type,
  };
  const check = (some: object, into: Faults = faults): ComponentConfig => {
    const expand = (key: string) => common.expand(withType[key], [...path, key], into);
    return checkKeys(some, { rules: COMPONENT, path, expand, faults: into });
  };
  const { enabled: switched, ...written }: ComponentConfig = Object.fromEntries(
    Object.entries(withType).map(([key, value]) => [key, unwrapped(value)]),
  );
  const enabled = isTrue(check({ enabled: switched }).enabled ?? true);
  // The variables of a component that is off need not be set.
  const own = enabled
    ? check(written)
    : check({ type: written.type, optional: written.optional }, faults.aside());
  const config = { ...common.defaults, ...own };
  const { type = String(written.type), args = {}, before = [] } = config;
  const asWritten = { ...written, isolate: unmarked(withType.isolate) } as ComponentConfig;
  const isolate = enabled
    ? readIsolation(config.isolate, asWritten, [...path, "isolate"], faults)
    : undefined;
  if (isolate && common.isolate !== undefined) isolate.needsAreListed = true;
  return {
    name,
    spellings: common.autoload ? [foldScoped(name)] : [],
    position,
    origin,
    keys: marked,
    enabled,
    type,
    typeAsWritten: String(written.type),
    args,
    argsAsRead: copyOf(args),
    ownsArgs: common.fromFile || overrides.some(({ path }) => path[0] === "args"),
    ...readLinks(config, path, faults),
    before: [before].flat(),
    asIs: isTrue(config.asIs),
    isolate,
    optional: isTrue(config.optional),
    retries: Number(config.retries ?? (isolate ? 3 : 0)),
    retryStart: isTrue(config.retryStart) && isTrue(config.optional),
    hookTimeout: config.hookTimeout === undefined ? undefined : Number(config.hookTimeout),
    startTimeout: Number(config.startTimeout ?? DEFAULT_TIMEOUT),
    stopTimeout: Number(config.stopTimeout ?? DEFAULT_TIMEOUT),
  };
}
