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
  /** The way from its parent. For a slot that holds many, that is the slot and an index. */
  keys: TreePath;
  depth: number;
}

export interface Node extends Part {
  /** The nodes in its slots, in order. */
  children: Node[];
  shape?: Shape;
  /** A copy of its options, and later what the schema made of that. */
  options?: unknown;
  faults?: Fault[];
  /** The error of its plugin, if that cannot be loaded. */
  broken?: unknown;
}

/** `asked` is the name that was not found, if that is the fault. */
export type Fault = [message: string, keys: TreePath, part: Part, asked?: string];

/**
 * Loads the plugins that a document names, and applies their schemas. If the document is over a
 * limit, it is read only in part, and no schema runs.
 */
export async function readTree(
  store: PluginStore,
  document: unknown,
  { maxDepth = 100, maxNodes = 10_000 }: TreeLimits,
): Promise<[root: Node, isWithinLimits: boolean]> {
  const { item } = store.finder.settings;
  const root: Node = { raw: document, keys: [], depth: 1, children: [] };
  const nodes = [root];
  const maxValues = VALUES_PER_NODE * maxNodes;
  /** For each `type` that has been looked up, what to do with a node that has it. */
  const expanders = new Map<string, (node: Node) => void>();
  const crashed = new Set<Shape>();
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

  /** Expands these nodes and their descendants, and gives those whose plugins must be looked up first. */
  function expand(queue: Node[]): Node[] {
    const waiting = [];
    for (const node of queue) {
      const { raw } = node;
      if (typeof raw === "string") continue;
      if (!isPlainObject(raw)) refuse(node, [], 'text or an object with a "type"', raw);
      else if (typeof raw.type !== "string") refuse(node, ["type"], "a name", raw.type);
      else if (expanders.has(raw.type)) expanders.get(raw.type)!(node);
      else waiting.push(node);
      for (const child of node.children) queue.push(child);
    }
    return waiting;
  }

  /** Parts the keys of a node into its children and a copy of its options. */
  function split(node: Node, shape: Shape): void {
    const { slots } = node.shape = shape;
    const raw = node.raw as Record<string, unknown>;
    const options = [];
    for (const key of Object.keys(raw)) {
      const held = raw[key];
      if (!Object.hasOwn(slots, key)) {
        if (key !== "type" && (key !== "$schema" || node !== root)) options.push(key);
      } else if (held === undefined || held === null) continue;
      else if (slots[key] === "one") addChild(node, held, [key]);
      else if (!Array.isArray(held)) refuse(node, [key], "a list of nodes", held);
      else for (let at = 0; at < held.length; at++) addChild(node, held[at], [key, at]);
    }
    copyOptions(node, options);
  }

  function addChild(parent: Node, raw: unknown, keys: TreePath): void {
    const node: Node = { raw, parent, keys, depth: parent.depth + 1, children: [] };
    limit(parent, node, node.depth, maxDepth, "levels");
    limit(parent, node, nodes.push(node), maxNodes, "nodes");
    parent.children.push(node);
  }

  /** The copy keeps a schema or a plugin from changing the caller's document. */
  function copyOptions(node: Node, options: string[]): void {
    const pending: [Part, object][] = [[node, node.options = {}]];
    for (let next; (next = pending.pop());) {
      const [part, copy] = next as [Part, Record<string, unknown>];
      const raw = part.raw as Record<string, unknown> | unknown[];
      const keys = part === node ? options : Array.isArray(raw) ? raw : Object.keys(raw);
      limit(node, part, part.depth, maxDepth, "levels");
      limit(node, part, values += keys.length, maxValues, "values");
      for (let at = 0; at < keys.length; at++) {
        const key = keys === raw ? at : keys[at] as string;
        let value = (raw as typeof copy)[key];
        if (Array.isArray(value) || isPlainObject(value)) {
          const inner = { raw: value, parent: part, keys: [key], depth: part.depth + 1 };
          pending.push([inner, value = Array.isArray(value) ? [] : {}]);
        }
        if (key === "__proto__") addFault(node, "This key is not allowed.", [key], part);
        else copy[key] = value;
      }
    }
  }

  /** Ends the reading. An object that holds itself is over every limit, and is reported as what it is. */
  function limit(node: Node, part: Part, count: number, most: number, what: string): void {
    if (count <= most) return;
    const seen = new Set<unknown>();
    const repeat = lineOf(part).find(({ raw }) => seen.has(raw) || !seen.add(raw));
    const message = repeat ? "It holds itself." : `The document has more than ${most} ${what}.`;
    addFault(node, message, [], repeat ?? part);
    throw root;
  }

  function validate(node: Node): Promise<void> | void {
    const judge = ({ value, issues }: Verdict) => {
      node.options = value;
      for (const { keys, message } of issues) {
        addFault(node, clip(message, MAX_MESSAGE), keys as TreePath);
      }
    };
    try {
      const verdict = applySchema(node.shape!.schema!, node.options);
      if (!(verdict instanceof Promise)) return judge(verdict);
      return verdict.then(judge).catch((cause) => crash(node, cause));
    } catch (cause) {
      crash(node, cause);
    }
  }

  /** Odd data can make a schema throw. What it threw may name a file, so that goes only to the log. */
  function crash(node: Node, cause: unknown): void {
    const [shape, name] = [node.shape!, `${item} ${quote(node.shape!.plugin.name)}`];
    addFault(node, `The schema of ${name} failed on these options.`, []);
    if (!crashed.has(shape)) store.report(buildError(item, `the options of ${name}`, cause));
    crashed.add(shape);
  }

  try {
    // Only a plugin can say where its children are, so the loads go in rounds.
    for (let waiting = [root]; (waiting = expand(waiting)).length > 0;) {
      const types = new Set(waiting.map((node) => Object(node.raw).type as string));
      await Promise.all([...types].map(lookUp));
    }
  } catch (thrown) {
    if (thrown !== root) throw thrown;
    return [root, false];
  }
  await Promise.all(nodes.map((node) => node.shape?.schema && validate(node)).filter(Boolean));
  return [root, true];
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
  return lineOf(part).flatMap(({ keys }) => keys);
}

/** A node and its descendants, each before the children that `childrenOf` gives, and those last first. */
export function walk(root: Node, childrenOf: (node: Node) => Node[]): Node[] {
  const all = [];
  for (let stack = [root], node; (node = stack.pop()); all.push(node)) {
    for (const child of childrenOf(node)) stack.push(child);
  }
  return all;
}
