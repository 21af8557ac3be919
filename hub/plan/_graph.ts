import type { GraphNode } from "../types.ts";
import type { Plan } from "./_plan.ts";

/** What `Hub.graph` says of a plan. */
export function graphOf(plan: Plan): Map<string, GraphNode> {
  const names = plan.order().filter((name) => plan.isOn(name));
  return new Map(names.map((name) => [name, nodeOf(plan, name)]));
}

function nodeOf(plan: Plan, name: string): GraphNode {
  const { typeAsWritten, isolate } = plan.get(name)!.component;
  const needs = plan.linked(name, "needs");
  const wants = plan.linked(name, "wants").filter((other) => !needs.includes(other));
  const before = plan.linked(name, "before");
  return {
    type: typeAsWritten,
    needs,
    ...wants.length > 0 && { wants },
    ...before.length > 0 && { before },
    ...isolate && { grants: isolate.grantsAsWritten },
  };
}
