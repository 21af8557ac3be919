import type { GraphNode } from "../types.ts";
import type { Plan } from "./_plan.ts";
import { ALL } from "./_tiers.ts";

/** What `Hub.graph` says of a plan. */
export function graphOf(plan: Plan): Map<string, GraphNode> {
  const names = plan.order().filter((name) => plan.isOn(name));
  return new Map(names.map((name) => [name, nodeOf(plan, name, names)]));
}

function nodeOf(plan: Plan, name: string, all: string[]): GraphNode {
  const { typeAsWritten, isolate } = plan.get(name)!.component;
  const needs = plan.linked(name, "needs");
  const wanted = new Set([...plan.linked(name, "wants"), ...plan.aheadOfLast(name)]);
  const wants = [...wanted].filter((other) => !needs.includes(other));
  const others = plan.get(name)!.before.includes(ALL) ? all : [];
  const groups = new Set(others.map((other) => plan.firstsBefore(other)));
  const own = [...groups].filter((group) => group.includes(name));
  const behindFirst = others.filter((other) => own.includes(plan.firstsBefore(other)));
  const before = [...new Set([...plan.linked(name, "before"), ...behindFirst])];
  return {
    type: typeAsWritten,
    needs,
    ...wants.length > 0 && { wants },
    ...before.length > 0 && { before },
    ...isolate && { grants: isolate.grantsAsWritten },
  };
}
