// Checks a whole document, and then builds it from the leaves up.
import { NotFoundError } from "../../../internal/errors.ts";
import { disposerOf, isPlainObject } from "../../../internal/kinds.ts";
import { ARRAY, checkOptions, FUNCTION } from "../../../internal/options.ts";
import { escapeControls, messageOf } from "../../../internal/quote.ts";
import type { PluginBuilder } from "../builder.ts";
import { invalid, issuesIn, issuesOf, LIMITS, located, MAX_ISSUES } from "./check.ts";
import { type Node, pathOf, readTree, walk } from "./read.ts";
import type { BuildTreeOptions, TreeError } from "./types.ts";

export async function buildTree(
  builder: PluginBuilder,
  document: unknown,
  options: BuildTreeOptions,
): Promise<unknown> {
  const { store } = builder;
  const { item, log = console } = store.finder.settings;
  checkOptions(item, options, { ...LIMITS, args: ARRAY, standIn: FUNCTION });
  const { args = [], standIn } = options;
  const [all, isWithinLimits] = await readTree(store, document, options);
  const standsIn = standIn && isWithinLimits;
  const issues = await issuesIn(store, all, standsIn);
  if (issues.length > 0) {
    const error = store.report(invalid(item, issues));
    if (!standsIn) throw error;
  }

  /** The failures that no stand-in has made good. After the first, no more is built. */
  const failures: unknown[] = [];
  /** After so many bad nodes, a stranger's document gets no more log lines or suggestions. */
  let patience = MAX_ISSUES;

  /** No promise that this gives ever rejects, so the root's comes only when all work has ended. */
  function start(node: Node): unknown {
    if (node.faults) return faultOf(node).then((error) => replace(node, error));
    if (node.broken) return fail(node, node.broken);
    if (!node.shape) return node.raw;
    const items = node.children?.map((child) => child.result);
    return items?.some((each) => each instanceof Promise)
      ? Promise.all(items).then((items) => build(node, items))
      : build(node, items);
  }

  function build(node: Node, items: unknown[] | undefined): unknown {
    if (failures.length > 0) return;
    try {
      const own = [optionsFor(node, items)];
      const built = builder.make(
        node.shape!.plugin,
        args.length > 0 ? [...own, ...args] : own,
        node,
      );
      return built instanceof Promise ? built.catch((error) => fail(node, error)) : built;
    } catch (error) {
      return fail(node, error);
    }
  }

  function fail(node: Node, thrown: unknown): unknown {
    if (failures.length > 0) return;
    const error = located(store, node, thrown);
    if (patience-- > 0) store.report(error);
    return standIn ? replace(node, error) : failures.push(error);
  }

  async function replace(node: Node, error: TreeError): Promise<unknown> {
    node.isReplaced = true;
    try {
      return node.result = await standIn!(error, node.raw);
    } catch (error) {
      failures.push(error);
    }
  }

  async function faultOf(node: Node): Promise<TreeError> {
    const issues = await issuesOf(store, [node], patience-- > 0);
    const asked = node.faults![0]![3];
    const { message, suggestions } = issues[0]!;
    const error = asked
      ? Object.assign(new NotFoundError(item, message), { asked, suggestions })
      : invalid(item, issues);
    return Object.assign(error, { issues, path: pathOf(node) });
  }

  const nodes = walk(all[0]!, (node) => node.faults ? undefined : node.children);
  nodes.toReversed().forEach((node) => node.result = start(node));
  const result = await nodes[0]!.result;
  for (const unused of standIn || failures.length > 0 ? unusedIn(nodes, failures.length > 0) : []) {
    try {
      await disposerOf(unused)?.call(unused);
    } catch (error) {
      log.error(escapeControls(`Cannot dispose of a ${item}: ${messageOf(error)}`));
    }
  }
  if (failures.length > 0) throw failures[0];
  return result;
}

/** What was made and will not be returned, parents first. A plugin may give one object for several nodes. */
function unusedIn(nodes: Node[], hasFailed: boolean): unknown[] {
  const used = new Set<unknown>();
  const all = new Set<unknown>();
  for (const node of nodes) {
    // A container may return its child, which this build did not make.
    used.add(node.isReplaced ? node.result : node.shape?.plugin.value);
    node.isReplaced ||= hasFailed || node.parent?.isReplaced;
    (node.isReplaced ? all : used).add(node.made);
  }
  return [...all].filter((made) => !used.has(made));
}

/** A copy of what the schema made, with the built items in the slots. */
function optionsFor({ copy, shape, children }: Node, items: unknown[] | undefined): unknown {
  const { slots } = shape!;
  const isPlain = copy?.constructor === Object || isPlainObject(copy);
  const options = (isPlain ? { ...copy as object } : copy) as Record<string, unknown>;
  for (const key in slots) {
    if (!isPlain) throw new Error("With slots, a schema must give a plain object.");
    if (slots[key] === "many") options[key] = [];
  }
  children?.forEach(({ key, index }, at) => {
    if (index === undefined) options[key!] = items![at];
    else (options[key!] as unknown[]).push(items![at]);
  });
  return options;
}
