import { InvalidError } from "../../internal/errors.ts";
import { check, TEXT } from "../../internal/options.ts";
import { quote } from "../../internal/quote.ts";
import { changeHub } from "../lifecycle/_lifecycle.ts";
import type { Revision } from "../lifecycle/_state.ts";
import type { Edits } from "../plan/_plan.ts";
import { saveAndCommit } from "./_keep.ts";
import { type HubParts, listOnce, revise } from "./_revise.ts";

/** Stops and forgets a component that was added live, or drops the settings of one that has gone. */
export async function remove(parts: HubParts, name: string): Promise<void> {
  check("hub", "The name of a component", name, TEXT);
  await changeHub(parts.state, "remove another", () => without(parts, name), { isUrgent: true });
  parts.state.reporter.log?.info(`Removed ${quote(name)}`);
}

async function without(parts: HubParts, asked: string): Promise<Revision> {
  const { state, source } = parts;
  await listOnce(parts);
  const isLeftOver = source.configuration.live.has(asked) && !state.records.find(asked);
  if (isLeftOver) return saveAndCommit(parts, asked, undefined);
  const { name, component } = state.records.named(asked);
  if (component.origin !== "added") {
    const origin = component.origin === "written" ? "the configuration" : "autoload";
    const info = `The component ${quote(name)} comes from ${origin}, so it cannot be removed. ` +
      `To switch it off, call patch(${quote(name)}, { enabled: false }).`;
    throw state.reporter.error(InvalidError, name, info);
  }
  const edits: Edits = new Map([[name, undefined]]);
  const revision = state.has("planned") ? await revise(parts, [], { given: edits }) : { edits };
  return { ...revision, ...saveAndCommit(parts, name, undefined) };
}
