// Reads a document into nodes, and finds its faults. A document may come from anybody, so nothing
// here recurses over one, and the limits bound the work.
import { InvalidError } from "../../../internal/errors.ts";
import { isPlainObject } from "../../../internal/kinds.ts";
import { clip, describe, quote } from "../../../internal/quote.ts";
import { applySchema, type Verdict } from "../../../internal/validate.ts";
import { buildError } from "../../../internal/wrap.ts";
import type { PluginStore } from "../store.ts";
import { type Shape, shapeOf } from "./describe.ts";
import type { TreeLimits, TreePath } from "./types.ts";

const VALUES_PER_NODE = 100;
const MAX_MESSAGE = 500;

/** A node, or a list or an object in its options. Its path is worked out only for a fault. */
export interface Part {
  raw: unknown;
  parent?: Part;
  key?: string | number;
  /** Its place in a slot that holds many. */
  index?: number;
  depth: number;
  /** A copy of its options or its contents. A node's schema then replaces that with its output. */
  copy?: unknown;
}

export interface Node extends Part {
  parent?: Node;
  /** The nodes in its slots, in order. */
  children?: Node[];
  shape?: Shape;
  faults?: Fault[];
  /** The error of its plugin, if that cannot be loaded. */
  broken?: unknown;
  /** While it is built, what its parent gets: its item or its stand-in, or a promise of that. */
  result?: unknown;
  /** What its plugin made, which must be disposed of unless it is returned. */
  made?: unknown;
  isReplaced?: boolean;
}

/** `asked` is the name that was not found, if that is the fault. */
export type Fault = [message: string, keys: TreePath, part: Part, asked?: string];

/**
 * Loads the plugins that a document names, applies their schemas, and gives its nodes, the root first.
 * If the document is over a limit, it is read only in part, and no schema runs.
 */
export async function readTree(
  store: PluginStore,
  document: unknown,
  { maxDepth = 100, maxNodes = 10_000 }: TreeLimits,
): Promise<[nodes: Node[], isWithinLimits: boolean]> {
  const { item } = store.finder.settings;
  const nodes: Node[] = [];
  const waiting: Node[] = [];
  const maxValues = VALUES_PER_NODE * maxNodes;
  /** For each `type` that has been looked up, what to do with a node that has it. */
  const expanders = new Map<string, (node: Node) => void>();
  /** The lists and objects in one node's options that are yet to be copied. */
  const pending: Part[] = [];
  const checks: Promise<void>[] = [];
  let values = 0;

  async function lookUp(type: string): Promise<void> {
    let expander: (node: Node) => void;
    try {
      const plugin = await store.get(type);
      const shape = plugin && shapeOf(store, plugin);
      expander = (node) =>
        shape
          ? split(node, shape)
          : addFault(node, `Cannot find ${item} ${quote(type)}.`, ["type"], node, type);
    } catch (error) {
      expander = (node) =>
        error instanceof InvalidError ? addFault(node, error.info, ["type"]) : node.broken = error;
    }
    expanders.set(type, expander);
  }

  /** Finds the children of a node, or else leaves it waiting for its plugin. */
  function expand(node: Node): void {
    const { raw } = node;
    if (typeof raw === "string") return;
    if (!isPlainObject(raw)) return refuse(node, [], 'text or an object with a "type"', raw);
    if (typeof raw.type !== "string") return refuse(node, ["type"], "a name", raw.type);
    const expander = expanders.get(raw.type);
    if (expander) expander(node);
    else waiting.push(node);
  }

  /** Parts the keys of a node into its children and a copy of its options, which keeps the document from change. */
  function split(node: Node, shape: Shape): void {
    const { slots } = node.shape = shape;
    const raw = node.raw as Record<string, unknown>;
    for (const key in raw) {
      if (key === "type" || (key === "$schema" && !node.parent)) continue;
      const held = raw[key];
      const kind = slots[key];
      if (kind !== "one" && kind !== "many") copyValue(node, node, key, held);
      else if (held === undefined || held === null) continue;
      else if (kind === "one") addNode(held, node, key);
      else if (!Array.isArray(held)) refuse(node, [key], "a list of nodes", held);
      else for (let at = 0; at < held.length; at++) addNode(held[at], node, key, at);
    }
    for (let part; (part = pending.pop());) {
      const inner = part.raw as Record<string, unknown>;
      limit(node, part, part.depth, maxDepth, "levels");
      for (const key of Array.isArray(inner) ? inner.keys() : Object.keys(inner)) {
        copyValue(node, part, key, inner[key]);
      }
    }
  }

  function addNode(raw: unknown, parent?: Node, key?: string, index?: number): void {
    const depth = (parent?.depth ?? 0) + 1;
    // A field that is added later would cost an allocation for each node.
    const node: Node = {
      raw,
      parent,
      key,
      index,
      depth,
      copy: {},
      shape: undefined,
      result: 0,
      made: 0,
    };
    if (parent) (parent.children ??= []).push(node);
    limit(node, node, nodes.push(node), maxNodes, "nodes");
    limit(node, node, node.depth, maxDepth, "levels");
  }

  function copyValue(node: Node, parent: Part, key: string | number, raw: unknown): void {
    limit(node, parent, ++values, maxValues, "values");
    let copy = raw;
    if (typeof raw === "object" && (Array.isArray(raw) || isPlainObject(raw))) {
      copy = Array.isArray(raw) ? [] : {};
      pending.push({ raw, parent, key, depth: parent.depth + 1, copy });
    }
    if (key === "__proto__") addFault(node, "This key is not allowed.", [key], parent);
    else (parent.copy as Record<string, unknown>)[key] = copy;
  }

  /** Ends the reading. An object that holds itself is over every limit, and is reported as what it is. */
  function limit(node: Node, part: Part, count: number, most: number, what: string): void {
    if (count <= most) return;
    const seen = new Set<unknown>();
    const repeat = lineOf(part).find(({ raw }) => seen.has(raw) || !seen.add(raw));
    const message = repeat ? "It holds itself." : `The document has more than ${most} ${what}.`;
    addFault(node, message, [], repeat ?? part);
    throw nodes;
  }

  function validate(node: Node): void {
    try {
      const verdict = node.shape?.schema && applySchema(node.shape.schema, node.copy);
      if (verdict instanceof Promise) {
        checks.push(verdict.then((it) => judge(node, it), (cause) => crash(node, cause)));
      } else if (verdict) judge(node, verdict);
    } catch (cause) {
      crash(node, cause);
    }
  }

  /** Odd data can make a schema throw. What it threw may name a file, so that goes only to the log. */
  function crash(node: Node, cause: unknown): void {
    const shape = node.shape!;
    const name = `${item} ${quote(shape.plugin.name)}`;
    addFault(node, `The schema of ${name} failed on these options.`, []);
    shape.crash ??= store.report(buildError(item, name, cause));
  }

  try {
    // Only a plugin can say where its children are, so the loads go in rounds.
    addNode(document);
    for (let next = 0; next < nodes.length;) {
      while (next < nodes.length) expand(nodes[next++]!);
      const types = new Set(waiting.map((node) => (node.raw as { type: string }).type));
      await Promise.all([...types].map(lookUp));
      waiting.splice(0).forEach(expand);
    }
  } catch (thrown) {
    if (thrown !== nodes) throw thrown;
    return [nodes, false];
  }
  nodes.forEach(validate);
  await Promise.all(checks);
  return [nodes, true];
}

function judge(node: Node, { value, issues }: Verdict): void {
  node.copy = value;
  for (const { keys, message } of issues) {
    const isHidden = keys[0] === "type" || Object.hasOwn(node.shape!.slots, keys[0]!);
    const advice = isHidden ? ' A schema is not given "type" or the slots.' : "";
    addFault(node, clip(`${message}`, MAX_MESSAGE) + advice, keys as TreePath);
  }
}

function addFault(
  node: Node,
  message: string,
  keys: TreePath,
  part: Part = node,
  asked?: string,
): void {
  (node.faults ??= []).push([message, keys, part, asked]);
}

function refuse(node: Node, keys: TreePath, expected: string, value: unknown): void {
  addFault(node, `It must be ${expected}, not ${describe(value)}.`, keys);
}

/** The parts from the root down to this one. */
function lineOf(part: Part): Part[] {
  const line = [];
  for (let at: Part | undefined = part; at; at = at.parent) line.push(at);
  return line.reverse();
}

export function pathOf(part: Part): TreePath {
  return lineOf(part).flatMap(({ key = [], index = [] }) => [key, index].flat());
}

/** A node and its descendants, each before the children that `childrenOf` gives, and those last first. */
export function walk(root: Node, childrenOf: (node: Node) => Node[] | undefined): Node[] {
  const all = [];
  for (let stack = [root], node; (node = stack.pop()); all.push(node)) {
    childrenOf(node)?.forEach((child) => stack.push(child));
  }
  return all;
}
