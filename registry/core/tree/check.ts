// Puts the faults of a document into words.
import { BuildError, InvalidError, LoadError } from "../../../internal/errors.ts";
import { checkOptions, integer, type Rule } from "../../../internal/options.ts";
import { clip, escapeControls, firstFew, keyPath } from "../../../internal/quote.ts";
import { didYouMean } from "../../../internal/suggest.ts";
import { infoOf } from "../../../internal/wrap.ts";
import { suggestionsFor } from "../miss.ts";
import { type PluginStore, reported } from "../store.ts";
import { type Node, pathOf, readTree, walk } from "./read.ts";
import type { TreeError, TreeIssue, TreeLimits, TreePath } from "./types.ts";

export const LIMITS: Record<string, Rule> = { maxDepth: integer(1), maxNodes: integer(1) };

export const MAX_ISSUES = 200;

export async function checkTree(
  store: PluginStore,
  document: unknown,
  limits: TreeLimits,
): Promise<TreeIssue[]> {
  checkOptions(store.finder.settings.item, limits, LIMITS);
  const [nodes] = await readTree(store, document, limits);
  return issuesIn(store, nodes);
}

/** The issues of a whole document, in its order. It throws for a broken plugin, unless that will get a stand-in. */
export function issuesIn(
  store: PluginStore,
  nodes: Node[],
  standsIn?: boolean,
): Promise<TreeIssue[]> {
  const inOrder = nodes.some((node) => node.faults ?? node.broken)
    ? walk(nodes[0]!, ({ children }) => children?.toReversed())
    : [];
  const broken = !standsIn && inOrder.find((node) => node.broken);
  if (broken) throw store.report(located(store, broken, broken.broken));
  return issuesOf(store, inOrder);
}

/** The first faults of these nodes, and then a count of them all if there are more. */
export async function issuesOf(
  { finder }: PluginStore,
  nodes: Node[],
  suggests = true,
): Promise<TreeIssue[]> {
  const faults = nodes.flatMap((node) => node.faults ?? []);
  const issues: TreeIssue[] = [];
  for (const [message, keys, part, asked] of faults.slice(0, MAX_ISSUES)) {
    const path = [...pathOf(part), ...keys];
    const suggestions = asked && (suggests ? await suggestionsFor(finder, finder.name(asked)) : []);
    issues.push(
      suggestions
        ? { path, message: message + didYouMean(suggestions), suggestions }
        : { path, message },
    );
  }
  if (faults.length > MAX_ISSUES) {
    issues.push({ path: [], message: `There are ${faults.length} faults in all.` });
  }
  return issues;
}

export function invalid(type: string, issues: TreeIssue[]): TreeError {
  const lines = issues.map(({ path, message }) => `  ${shown(path)}: ${escapeControls(message)}`);
  const info = `The document is not valid:\n${firstFew(lines)}`;
  return Object.assign(new InvalidError(type, info), { issues });
}

/** The failure of a node's plugin, with its path. It counts as logged if what it stands for has been. */
export function located(store: PluginStore, node: Node, thrown: unknown): TreeError {
  const { item, log } = store.finder.settings;
  const path = pathOf(node);
  const Kind = [LoadError, InvalidError, BuildError].find((Kind) => thrown instanceof Kind);
  const cause = Kind ? (thrown as Error).cause : thrown;
  const error = new (Kind ?? BuildError)(item, `At ${shown(path)}: ${infoOf(thrown)}`, { cause });
  if (Kind) {
    if (reported.has(thrown!)) reported.set(error, reported.get(thrown!));
    reported.set(thrown!, log);
  }
  return Object.assign(error, { path });
}

function shown(path: TreePath): string {
  return clip(keyPath(path), 300) || "the root";
}
