import { isPlainObject } from "../../internal/kinds.ts";
import { foldScoped } from "../../internal/names.ts";
import { describe } from "../../internal/quote.ts";
import type { ComponentConfig } from "../types.ts";
import { copyOf, isEqual } from "./_compare.ts";
import type { Expand } from "./_expand.ts";
import type { Faults } from "./_faults.ts";
import { type Isolation, readIsolation } from "./_isolation.ts";
import { checkKeys, COMPONENT, isTrue } from "./_keys.ts";

/** A component's configuration, checked and with its defaults. */
export interface Component {
  name: string;
  /** Under `autoload`, the canonical names by which it can be asked for too. */
  spellings: string[];
  /** Its place in the configuration. */
  position: number;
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
  /** Whether they come from a file or from `configure`, and so are not shared with the host. */
  ownsArgs: boolean;
  needs: string[];
  wants: string[];
  before: string[];
  asIs: boolean;
  isolate?: Isolation;
  optional: boolean;
  retries: number;
  hookTimeout: number | undefined;
  startTimeout: number;
  stopTimeout: number;
}

/** One component as it is written. */
export interface Entry {
  name: string;
  position: number;
  written: unknown;
}

/** What all components share. */
export interface Common {
  autoload: boolean;
  fromFile: boolean;
  /** The hub's values of the keys that a component may leave out. */
  defaults: ComponentConfig;
  expand: Expand;
}

/** Whether a component differs from what it was in a way that an instance was built from. */
export function needsRestart(was: Component, is: Component): boolean {
  const basis = (
    { type, argsAsRead, needs, wants, before, asIs, isolate, optional }: Component,
  ) => [type, argsAsRead, needs, wants, before, asIs, isolate, optional];
  return was.enabled !== is.enabled || !isEqual(basis(was), basis(is));
}

/**
 * Expands and checks one component. The `literal` keys win over those that are written, and are not
 * expanded. What is wrong is added to `faults`.
 */
export function readComponent(
  entry: Entry,
  literal: ComponentConfig,
  common: Common,
  faults: Faults,
): Component {
  const { name, position } = entry;
  const path = ["components", name];
  const keys = { ...keysOf(entry.written, path, faults), ...literal };
  const check = (some: object, into: Faults = faults): ComponentConfig => {
    const expand = (key: string, value: unknown) =>
      Object.hasOwn(literal, key) ? value : common.expand(value, [...path, key], into);
    return checkKeys(some, { rules: COMPONENT, path, expand, faults: into });
  };
  const { enabled: switched, ...rest } = keys;
  const written = { ...rest, type: rest.type ?? name };
  const enabled = isTrue(check({ enabled: switched }).enabled ?? true);
  // The variables of a component that is off need not be set.
  const own = enabled
    ? check(written)
    : check({ type: written.type, optional: written.optional }, faults.aside());
  const config = { ...common.defaults, ...own };
  const { type = String(written.type), args = {}, needs = [], wants = [], before = [] } = config;
  const isolate = enabled
    ? readIsolation(config.isolate, written, [...path, "isolate"], faults)
    : undefined;
  return {
    name,
    spellings: common.autoload ? [foldScoped(name)] : [],
    position,
    enabled,
    type,
    typeAsWritten: String(written.type),
    args,
    argsAsRead: copyOf(args),
    ownsArgs: common.fromFile || Object.hasOwn(literal, "args"),
    needs: [needs].flat(),
    wants: [wants].flat(),
    before: [before].flat(),
    asIs: isTrue(config.asIs),
    isolate,
    optional: isTrue(config.optional),
    retries: Number(config.retries ?? (isolate ? 3 : 0)),
    hookTimeout: config.hookTimeout === undefined ? undefined : Number(config.hookTimeout),
    startTimeout: Number(config.startTimeout ?? 30_000),
    stopTimeout: Number(config.stopTimeout ?? 30_000),
  };
}

function keysOf(written: unknown, path: string[], faults: Faults): ComponentConfig {
  const keys = typeof written === "boolean" ? { enabled: written } : written ?? {};
  if (isPlainObject(keys)) return keys;
  faults.add(path, `It must be an object, true or false, not ${describe(keys)}.`);
  return { enabled: false };
}
