import { chain } from "../../internal/aliases.ts";
import { InvalidError, NotFoundError } from "../../internal/errors.ts";
import { foldName } from "../../internal/names.ts";
import { dependencyOrder } from "../../internal/order.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { suggest } from "../../internal/suggest.ts";
import { withTimeout } from "../../internal/timeout.ts";
import { type Component, NEEDS, type Settings } from "../config/_settings.ts";
import type { Faults } from "../config/_faults.ts";
import type { Version } from "./_version.ts";

/** A component with its plugin. A mock has none. */
export interface Loaded {
  component: Component;
  version?: Version;
  /** The arguments, after the plugin's schema. */
  args: unknown;
}

/** A component in its place among the others. Its lists hold the names of components that are there. */
export interface Step extends Loaded {
  needs: string[];
  wants: string[];
  before: string[];
  /** What it is given: each component that it needs or wants, by the name that it asked for. */
  given: Map<string, string>;
  /** All that must have started first. */
  after: string[];
}

/** Each step comes after all that it waits for. */
export type Plan = Map<string, Step>;

/** The component of that name. With `autoload` the names are those of plugins, in any spelling. */
export function namer(settings: Settings, names: Iterable<string>): (name: string) => string {
  const exact = new Set([...names, ...settings.disabled.keys()]);
  const folded = new Map(
    settings.autoload ? Array.from(exact, (name) => [foldName(name), name]) : [],
  );
  return (name) => exact.has(name) ? name : folded.get(foldName(name)) ?? name;
}

/** Puts the components in order, and throws if one is missing or some wait for each other. */
export function arrange(all: Loaded[], settings: Settings, faults: Faults): Plan {
  const names = new Set(all.map(({ component }) => component.name));
  const named = namer(settings, names);
  const steps = new Map(all.map((loaded): [string, Step] => {
    const [needs, wants, before] = (["needs", "wants", "before"] as const).map((key) =>
      asked(loaded, key, faults).filter((name) => key === "needs" || names.has(named(name)))
    ) as [string[], string[], string[]];
    const real = (list: string[]) => [...new Set(list.map(named))];
    return [loaded.component.name, {
      ...loaded,
      needs: real(needs),
      wants: real(wants).filter((name) => !real(needs).includes(name)),
      before: real(before),
      given: new Map([...needs, ...wants].map((name) => [name, named(name)])),
      after: real([...needs, ...wants]),
    }];
  }));
  for (const [name, { before }] of steps) {
    for (const later of before) steps.get(later)!.after.push(name);
  }

  let missing = 0;
  const order = dependencyOrder(names, (name) => steps.get(name)?.after, (fault, trail) => {
    const [needer, name] = trail.slice(-2) as [string, string];
    const reason = fault === "cycle"
      ? "These components need each other"
      : settings.disabled.has(name)
      ? `${quote(name)} is switched off`
      : `There is no component ${quote(name)}`;
    faults.add(
      ["components", needer, "needs"],
      `${reason}: ${chain(trail)}.${fault === "cycle" ? "" : suggest(name, names)}`,
    );
    if (fault === "missing") missing++;
    // Each fault shows a chain, so a large broken graph would otherwise take quadratic time.
    if (faults.count >= 20) faults.throwIfAny();
  });
  faults.throwIfAny(missing === faults.count ? NotFoundError : InvalidError);
  return new Map(order.map((name) => [name, steps.get(name)!]));
}

/** What the configuration and the plugin together say. A mock needs nothing. */
function asked(
  { component, version }: Loaded,
  key: keyof Version["declares"],
  faults: Faults,
): string[] {
  if (version === undefined) return key === "before" ? component.before : [];
  const own = version.declares[key] ?? [];
  if (NEEDS[1](own)) return [...component[key], ...[own as string].flat()];
  faults.add(
    ["components", component.name],
    `The static ${key} of its plugin must be ${NEEDS[0]}.`,
  );
  return [];
}

/** Puts each component's arguments through its plugin's schema, and keeps what comes out. */
export async function validate(steps: Iterable<Step>, faults: Faults): Promise<void> {
  for (const step of steps) {
    if (step.version?.validate === undefined) continue;
    const { name, args, startTimeout } = step.component;
    const path = ["components", name, "args"];
    try {
      const { value, issues } = await withTimeout(
        Promise.resolve(step.version.validate(args)),
        startTimeout,
        () => new Error(`it gave no answer within ${startTimeout} ms`),
      );
      step.args = value;
      for (const { keys, message } of issues) faults.add([...path, ...keys], message);
    } catch (error) {
      faults.add(path, `The static schema of its plugin failed: ${messageOf(error)}`);
    }
  }
  faults.throwIfAny();
}

/** Ends the processes of a plan's plugins, but for those that another plan shares. */
export async function release(steps: Iterable<Loaded>, kept?: Plan): Promise<void> {
  await Promise.all(
    Array.from(
      steps,
      ({ component, version }) =>
        kept?.get(component.name)?.version !== version && version?.release?.(),
    ),
  );
}
