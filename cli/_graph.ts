import { escapeControls } from "../internal/quote.ts";
import type { GraphNode } from "../hub/types.ts";
import { type Command, paint, printJson, quietly, UsageError } from "./_command.ts";
import { openHub } from "./_open_hub.ts";

type Graph = Map<string, GraphNode>;

/** A deeper branch goes on as a tree of its own, so that lines stay short. */
const MAX_DEPTH = 20;

export const graph: Command = {
  usage: "<config> [--mermaid]",
  summary: "Show what each component needs, as a tree or for Mermaid. Nothing is started.",
  arity: [1, 1],
  switches: ["mermaid"],
  async run([file], { json, mermaid }) {
    if (json && mermaid) throw new UsageError("Give --json or --mermaid, not both.");
    const nodes = await quietly(async () => (await openHub(file!)).graph());
    if (json) printJson(Array.from(nodes, ([name, node]) => ({ name, ...node })));
    else console.log((mermaid ? flowchart(nodes) : trees(nodes)).join("\n") || "No components.");
    return 0;
  },
};

function isolation(grants: GraphNode["grants"]): string {
  if (grants === undefined) return "";
  const words = Object.entries(grants).filter(([, grant]) => grant === true || grant.length > 0)
    .map(([kind, grant]) => grant === true ? kind : `${kind} ${grant.join(" ")}`);
  return ` (isolated: ${words.join("; ") || "no grants"})`;
}

function trees(nodes: Graph): string[] {
  const below = ({ needs, wants = [] }: GraphNode) => [...needs, ...wants];
  const needed = new Set([...nodes.values()].flatMap(below));
  const roots = new Set([...nodes.keys()].filter((name) => !needed.has(name)));
  const drawn = new Set<string>();
  const lines: string[] = [];

  function draw(name: string, branch: string, indent: string, depth: number, wanted = false): void {
    // An optional component may need one that is absent or off.
    const node = nodes.get(name) ?? { type: "not there", needs: [] };
    const [{ type, before, grants }, needs] = [node, below(node)];
    const notes = (type === name ? "" : ` [${type}]`) + (wanted ? " (wanted)" : "") +
      (before ? ` (before ${before.join(", ")})` : "") + isolation(grants);
    if (depth === MAX_DEPTH && !drawn.has(name) && needs.length > 0) roots.add(name);
    const elsewhere = needs.length === 0
      ? ""
      : drawn.has(name)
      ? " (see above)"
      : depth > 0 && roots.has(name)
      ? " (see below)"
      : "";
    lines.push(
      branch + escapeControls(name) +
        paint("dim", escapeControls(notes) + elsewhere),
    );
    if (elsewhere) return;
    drawn.add(name);
    needs.forEach((need, index) => {
      const last = index === needs.length - 1;
      const [branch, deeper] = last ? ["└── ", "    "] : ["├── ", "│   "];
      draw(need, indent + branch, indent + deeper, depth + 1, index >= node.needs.length);
    });
  }

  for (const root of roots) draw(root, "", "", 0);
  return lines;
}

function flowchart(nodes: Graph): string[] {
  // Names go only into labels, as entities, so that none can be read as Mermaid's own syntax.
  const ids = new Map([...nodes.keys()].map((name, index) => [name, `n${index}`]));
  const label = (name: string) =>
    name.replace(/[^\p{L}\p{N}_. -]/gu, (char) => `#${char.codePointAt(0)};`);
  return [
    "flowchart TD",
    ...Array.from(
      ids,
      ([name, id]) => `  ${id}["${label(name + isolation(nodes.get(name)!.grants))}"]`,
    ),
    ...[...nodes].flatMap(([name, { needs, wants = [], before = [] }]) =>
      Object.entries({ "-->": needs, "-. wants .->": wants, "-. before .->": before }).flatMap((
        [arrow, others],
      ) =>
        others.filter((other) => ids.has(other)).map((other) =>
          `  ${ids.get(name)} ${arrow} ${ids.get(other)}`
        )
      )
    ),
  ];
}
