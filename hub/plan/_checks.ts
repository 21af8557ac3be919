import { chain } from "../../internal/aliases.ts";
import { InvalidError, NotFoundError } from "../../internal/errors.ts";
import { dependencyOrder, reachable } from "../../internal/order.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { suggest } from "../../internal/suggest.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { Faults } from "../config/_faults.ts";
import { copyOf, isEqual } from "../config/_compare.ts";
import type { Component } from "../config/_component.ts";
import { NEEDS } from "../config/_keys.ts";
import type { Version } from "../plugins/_version.ts";
import { type Link, type Plan, unloaded, type Wanted } from "./_plan.ts";

/** Each fault shows a chain, so a large broken graph would otherwise take quadratic time. */
const MAX_CHAINS = 20;

/** A component with its plugin, and the links that either asks for. */
export function withPlugin(component: Component, version: Version, faults: Faults): Wanted {
  function links(link: Link): string[] {
    const own = version.declares[link] ?? [];
    if (NEEDS[1](own)) return [...component[link], ...[own as string].flat()];
    const text = `The static ${link} of its plugin must be ${NEEDS[0]}.`;
    faults.add(["components", component.name], text);
    return [];
  }
  const [needs, wants, before] = [links("needs"), links("wants"), links("before")];
  const targetOf = (name: string) => component.targets.get(name) ?? name;
  return {
    ...unloaded(component),
    version,
    given: new Map([...needs, ...wants].map((name) => [name, targetOf(name)])),
    needs: needs.map(targetOf),
    wants: wants.map(targetOf),
    before,
  };
}

/** Some of the cycles that an edit of these components has made, if it has made any. */
export function cycles(
  plan: Plan,
  edited: Iterable<string>,
): { members: string[]; text: string }[] {
  const affected = plan.downstream(edited);
  const found: string[][] = [];
  const waitsFor = (name: string) =>
    affected.has(name) && plan.isOn(name) ? plan.earlier(name) : [];
  dependencyOrder(affected, waitsFor, (_, trail) => found.push(trail));
  return found.map((trail) => ({ members: trail.slice(1), text: cycleText(trail) }));
}

/**
 * Throws if, after an edit of these components, some wait for each other, or a need is missing that
 * the hub cannot do without.
 */
export function checkLinks(plan: Plan, edited: Iterable<string>, faults: Faults): void {
  const affected = plan.downstream(edited);
  const needsOf = (name: string) =>
    plan.isOn(name) && affected.has(name) ? plan.linked(name, "needs") : [];
  const required = [...affected].filter((name) => plan.get(name)?.component.optional === false);
  const essential = reachable(required, needsOf);
  const waitsFor = (name: string) => {
    if (!plan.isOn(name)) return undefined;
    if (!affected.has(name)) return [];
    return [...new Set([...essential.has(name) ? needsOf(name) : [], ...plan.earlier(name)])];
  };
  let missing = 0;
  dependencyOrder([...affected].filter((name) => plan.isOn(name)), waitsFor, (fault, trail) => {
    const text = fault === "cycle" ? cycleText(trail) : gapText(plan, trail);
    faults.add(["components", trail.at(-2)!, "needs"], text);
    if (fault === "missing") missing++;
    if (faults.count >= MAX_CHAINS) faults.throwIfAny();
  });
  faults.throwIfAny(missing === faults.count ? NotFoundError : InvalidError);
}

function cycleText(trail: string[]): string {
  return `These components need each other: ${chain(trail)}.`;
}

function gapText(plan: Plan, trail: string[]): string {
  const name = trail.at(-1)!;
  if (plan.get(name)) return `${quote(name)} is switched off: ${chain(trail)}.`;
  return `There is no component ${quote(name)}: ${chain(trail)}.${suggestComponent(plan, name)}`;
}

export function suggestComponent(plan: Plan, name: string): string {
  return suggest(name, plan.names().filter((other) => plan.isOn(other)));
}

/** Puts a component's arguments through its plugin's schema, and keeps what comes out. */
export async function withValidArgs(wanted: Wanted, faults: Faults): Promise<Wanted> {
  if (wanted.version?.validate === undefined) return wanted;
  const { name, ownsArgs, startTimeout } = wanted.component;
  const path = ["components", name, "args"];
  try {
    const { value, issues } = await withTimeout(
      Promise.resolve(wanted.version.validate(wanted.args())),
      startTimeout,
      () => new Error(`it gave no answer within ${startTimeout} ms`),
    );
    for (const { keys, message } of issues) faults.addIssue(name, keys, message);
    return { ...wanted, args: ownsArgs ? freshArgs(value) : () => value };
  } catch (error) {
    faults.add(path, `The static schema of its plugin failed: ${messageOf(error)}`);
    return wanted;
  }
}

/** Gives the value itself, or a copy of it as it was if an earlier instance has changed it. */
function freshArgs(value: unknown): () => unknown {
  const original = copyOf(value);
  return () => isEqual(value, original) ? value : copyOf(original);
}
