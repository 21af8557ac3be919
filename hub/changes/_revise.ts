// Loads and checks the components that a change is about, and says what the change is to do.
import type { Component } from "../config/_component.ts";
import type { HubState, Revision } from "../lifecycle/_state.ts";
import { type Checks, draft, releaseUnused, type Request } from "../plan/_draft.ts";
import { type Edits, Plan, unloaded } from "../plan/_plan.ts";
import type { Plugins } from "../plugins/_plugins.ts";
import type { Source } from "./_source.ts";

/** What `restart`, `configure`, `reload` and `watch` work on. */
export interface HubParts {
  state: HubState;
  source: Source;
}

/** Applies the saved settings and adds the components of `autoload`, once. */
export async function listOnce({ source, state }: HubParts): Promise<void> {
  async function list(): Promise<void> {
    state.records.edit(withoutPlugins(await source.components()));
    source.hasListed = true;
  }
  source.listing ??= source.mustList ? list() : Promise.resolve();
  await source.listing.catch((error) => {
    source.listing = undefined;
    throw error;
  });
}

/** Loads every component, or else only these. Nothing is started. */
export async function firstPlan(parts: HubParts, names?: string[]): Promise<Revision> {
  const { records } = parts.state;
  await listOnce(parts);
  const all = (names ?? records.plan.names()).map((name) => records.get(name).component);
  const { edits } = await revise(parts, all.map((each) => request(parts, each, each.optional)));
  return { edits };
}

/** Loads and checks components in a plan of their own, which is not put in force. */
export async function trialPlan(
  { source, state }: HubParts,
  requests: Request[],
  checks: Checks,
): Promise<Plan> {
  const [plan, { reporter }] = [new Plan(), state];
  const edits = await draft({ plan, plugins: source.plugins, reporter }, requests, checks);
  await releaseUnused(edits, plan);
  plan.edit(edits);
  return plan;
}

/** Restarts the components that are asked for, and makes the `given` edits without a restart. */
export async function revise(
  parts: HubParts,
  asked: Request[],
  { given = new Map(), plugins = parts.source.plugins, origin }: {
    given?: Edits;
    plugins?: Plugins;
    origin?: string;
  } = {},
): Promise<Revision> {
  const { records: { plan }, reporter } = parts.state;
  const requests = [...asked];
  const names = new Set(asked.map(({ component }) => component.name));
  // Any edit may break a cycle, so those that are in one are looked at again.
  for (const name of plan.inCycles()) {
    const wanted = given.has(name) ? given.get(name) : plan.get(name);
    if (wanted && !names.has(name)) requests.push(request(parts, wanted.component, true));
  }
  const removed = [...given.keys()].filter((name) => given.get(name) === undefined);
  try {
    const edits = await draft({ plan, plugins, reporter }, requests, { given, origin });
    return { edits, restart: [...requests.map(({ component }) => component.name), ...removed] };
  } catch (error) {
    // The next try may come after the files have been mended.
    plugins.lookAgain();
    throw error;
  }
}

export function request({ state }: HubParts, component: Component, mayFail: boolean): Request {
  return { component, load: component.enabled && !state.depot.standsIn(component.name), mayFail };
}

export function withoutPlugins(components: Component[]): Edits {
  return new Map(components.map((component) => [component.name, unloaded(component)]));
}
