import type { ComponentStatus } from "../hub/types.ts";
import { clip, escapeControls } from "../internal/quote.ts";
import { paint } from "./_command.ts";

/** A line for each component, with its state, the time that its start took, and its error. */
export function statusTable(statuses: Map<string, ComponentStatus>): string {
  const rows = Array.from(statuses, ([name, { state, startMs, error }]) => ({
    name: escapeControls(name),
    state,
    time: startMs === undefined ? "" : `${Math.round(startMs)} ms`,
    note: escapeControls(
      clip((error?.cause as Error | undefined)?.message ?? error?.info ?? "", 100),
    ),
  }));
  const all = [{ name: "Component", state: "State", time: "Start", note: "" }, ...rows];
  const widest = (column: "name" | "state" | "time") =>
    all.reduce((width, row) => Math.max(width, row[column].length), 0);
  const widths = { name: widest("name"), state: widest("state"), time: widest("time") };
  return all.map(({ name, state, time, note }) => {
    const colour = state === "running" ? "green" : state === "failed" ? "red" : "dim";
    const cells = [
      name.padEnd(widths.name),
      paint(colour, state.padEnd(widths.state)),
      time.padStart(widths.time),
      note,
    ];
    return cells.join("  ").trimEnd();
  }).join("\n");
}
