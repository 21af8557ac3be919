// Reads a document into nodes, and finds its faults. A document may come from anybody, so nothing
// here recurses over one, and the work is bounded by the limits.
import { InvalidError } from "../../../internal/errors.ts";
import { isPlainObject } from "../../../internal/kinds.ts";
import { integer, type Rule } from "../../../internal/options.ts";
import { clip, describe, quote } from "../../../internal/quote.ts";
import { didYouMean } from "../../../internal/suggest.ts";
import { applySchema, type Verdict } from "../../../internal/validate.ts";
import { buildError } from "../../../internal/wrap.ts";
import { suggestionsFor } from "../miss.ts";
import type { PluginStore } from "../store.ts";
import { type Shape, shapeOf } from "./describe.ts";
import type { TreeIssue, TreeLimits, TreePath } from "./types.ts";

export const LIMITS: Record<string, Rule> = {
  maxDepth: /* @__PURE__ */ integer(1),
  maxNodes: /* @__PURE__ */ integer(1),
};

const MAX_ISSUES = 200;
const VALUES_PER_NODE = 100;
const MAX_MESSAGE = 500;

/** A node, or a list or an object in its options. Its path is worked out only for a fault. */
export interface Part {
  raw: unknown;
  parent: Part | undefined;
  key: string | number;
  /** Its place in a slot that holds many. */
  index?: number;
  depth: number;
}

export interface Node extends Part {
  /** The nodes in its slots, in order. */
  children: Node[];
  shape?: Shape;
  /** A copy of its options, and later what the schema made of that. */
  options?: unknown;
  faults?: Fault[];
  /** Why its plugin cannot be loaded. */
  broken?: unknown;
}

export interface Fault {
  part: Part;
  keys: TreePath;
  message: string;
  /** The name that was not found, if that is the fault. */
  asked?: string;
}

/** What a `type` stands for: a plugin, the fault of each node that has it, or a broken plugin's error. */
type Meaning = Shape | Pick<Fault, "message" | "asked"> | { broken: unknown };

/** Ends the reading of a document that is over a limit. */
const BREACH = Symbol("breach");

export class TreeReader {
  readonly root: Node;
  /** Whether the document is over a limit. Then it is only read in part, and no schema has run. */
  isBreached = false;
  #store: PluginStore;
  #maxDepth: number;
  #maxNodes: number;
  #nodes: Node[];
  #values = 0;
  #meanings = new Map<string, Meaning>();
  #suggestions = new Map<string, Promise<string[]>>();
  /** The plugins whose schemas have thrown. */
  #crashes = new Set<string>();

  constructor(store: PluginStore, document: unknown, limits: TreeLimits) {
    this.#store = store;
    this.#maxDepth = limits.maxDepth ?? 100;
    this.#maxNodes = limits.maxNodes ?? 10_000;
    this.root = { raw: document, parent: undefined, key: "", depth: 1, children: [] };
    this.#nodes = [this.root];
  }

  /** Loads the plugins that the document names, and applies their schemas. */
  async read(): Promise<void> {
    try {
      // Only a plugin can say where its children are, so the loads go in rounds.
      for (let waiting = this.#expandAll([this.root]); waiting.length > 0;) {
        const types = new Set(waiting.map((node) => Object(node.raw).type as string));
        await Promise.all(Array.from(types, (type) => this.#lookUp(type)));
        waiting = this.#expandAll(waiting);
      }
    } catch (error) {
      if (error !== BREACH) throw error;
      this.isBreached = true;
      return;
    }
    const checks = [];
    for (const node of this.#nodes) {
      const checking = node.shape?.schema && this.#validate(node);
      if (checking) checks.push(checking);
    }
    await Promise.all(checks);
  }

  /** The nodes that have a fault or a broken plugin, in the order of the document. */
  troubled(): Node[] {
    if (!this.#nodes.some(isTroubled)) return [];
    const found = [];
    for (let stack = [this.root], node; (node = stack.pop());) {
      if (isTroubled(node)) found.push(node);
      for (const child of node.children.toReversed()) stack.push(child);
    }
    return found;
  }

  /** The first faults of these nodes, and then a count of them all if there are more. */
  async issuesOf(nodes: Node[]): Promise<TreeIssue[]> {
    const faults = nodes.flatMap((node) => node.faults ?? []);
    const issues = await Promise.all(
      faults.slice(0, MAX_ISSUES).map((fault) => this.#issue(fault)),
    );
    if (faults.length <= MAX_ISSUES) return issues;
    const message = `There are ${faults.length} faults, of which ${faults.length - MAX_ISSUES} ` +
      "are not listed.";
    return [...issues, { path: [], message }];
  }

  async #issue({ part, keys, message, asked }: Fault): Promise<TreeIssue> {
    const path = [...pathOf(part), ...keys];
    if (asked === undefined) return { path, message };
    const { finder } = this.#store;
    if (!this.#suggestions.has(asked)) {
      this.#suggestions.set(asked, suggestionsFor(finder, finder.name(asked)));
    }
    const suggestions = [...await this.#suggestions.get(asked)!];
    return { path, message: message + didYouMean(suggestions), suggestions };
  }

  async #lookUp(type: string): Promise<void> {
    const store = this.#store;
    let meaning: Meaning;
    try {
      const plugin = await store.get(type);
      const message = `Cannot find ${store.finder.settings.item} ${quote(type)}.`;
      meaning = plugin ? shapeOf(store, plugin) : { message, asked: type };
    } catch (error) {
      meaning = error instanceof InvalidError ? { message: error.info } : { broken: error };
    }
    this.#meanings.set(type, meaning);
  }

  /** Expands these nodes and their descendants, and gives those whose plugins must be looked up first. */
  #expandAll(queue: Node[]): Node[] {
    const waiting = [];
    for (const node of queue) {
      if (!this.#expand(node)) waiting.push(node);
      for (const child of node.children) queue.push(child);
    }
    return waiting;
  }

  #expand(node: Node): boolean {
    const { raw } = node;
    if (typeof raw === "string") return true;
    if (!isPlainObject(raw)) {
      return addFault(
        node,
        [],
        `A node must be text or an object with a "type", not ${describe(raw)}.`,
      );
    }
    if (typeof raw.type !== "string") {
      return addFault(node, ["type"], `The "type" must be a name, not ${describe(raw.type)}.`);
    }
    const meaning = this.#meanings.get(raw.type);
    if (meaning === undefined) return false;
    if ("message" in meaning) return addFault(node, ["type"], meaning.message, node, meaning.asked);
    if ("broken" in meaning) node.broken = meaning.broken;
    else this.#split(node, raw, node.shape = meaning);
    return true;
  }

  /** Parts the keys of a node into its children and a copy of its options. */
  #split(node: Node, raw: Record<string, unknown>, { slots }: Shape): void {
    const keys = [];
    for (const key of Object.keys(raw)) {
      if (Object.hasOwn(slots, key)) this.#fill(node, key, raw[key], slots[key] === "many");
      else if (key !== "type" && (key !== "$schema" || node.parent)) keys.push(key);
    }
    const pending: [part: Part, copy: object][] = [];
    this.#copy(node, node, keys, node.options = {}, pending);
    for (let next; (next = pending.pop());) {
      const [part, copy] = next;
      this.#checkDepth(node, part);
      this.#copy(
        node,
        part,
        Array.isArray(copy) ? undefined : Object.keys(part.raw!),
        copy,
        pending,
      );
    }
  }

  #fill(node: Node, key: string, held: unknown, isMany: boolean): void {
    if (held === undefined || held === null) return;
    if (!isMany) return this.#addChild(node, held, key, undefined);
    if (!Array.isArray(held)) {
      return void addFault(node, [key], `It must be a list of nodes, not ${describe(held)}.`);
    }
    for (let index = 0; index < held.length; index++) this.#addChild(node, held[index], key, index);
  }

  #addChild(parent: Node, raw: unknown, key: string, index: number | undefined): void {
    const node: Node = { raw, parent, key, index, depth: parent.depth + 1, children: [] };
    this.#checkDepth(parent, node);
    if (this.#nodes.push(node) > this.#maxNodes) {
      breach(parent, node, `The document has more than ${this.#maxNodes} nodes.`);
    }
    parent.children.push(node);
  }

  /** Copies one level of a node's options: these keys, or without any, a list's items. */
  #copy(
    node: Node,
    part: Part,
    keys: string[] | undefined,
    copy: object,
    pending: [Part, object][],
  ): void {
    const from = part.raw as Record<string | number, unknown>;
    const count = (keys ?? part.raw as unknown[]).length;
    const most = VALUES_PER_NODE * this.#maxNodes;
    if ((this.#values += count) > most) {
      breach(node, part, `The options in the document hold more than ${most} values.`);
    }
    for (let at = 0; at < count; at++) {
      const key = keys ? keys[at]! : at;
      let value = from[key];
      if (key === "__proto__") {
        addFault(node, [key], 'A key may not be "__proto__".', part);
        continue;
      }
      if (Array.isArray(value) || isPlainObject(value)) {
        const inner = { raw: value, parent: part, key, depth: part.depth + 1 };
        pending.push([inner, value = Array.isArray(value) ? [] : {}]);
      }
      (copy as typeof from)[key] = value;
    }
  }

  #checkDepth(node: Node, part: Part): void {
    if (part.depth <= this.#maxDepth) return;
    breach(node, part, `The document is more than ${this.#maxDepth} levels deep.`);
  }

  #validate(node: Node): Promise<void> | void {
    try {
      const verdict = applySchema(node.shape!.schema!, node.options);
      if (!(verdict instanceof Promise)) return judge(node, verdict);
      return verdict.then((verdict) => judge(node, verdict), (cause) => this.#crashed(node, cause));
    } catch (cause) {
      this.#crashed(node, cause);
    }
  }

  /** Odd data can make a schema throw. What it threw may name a file, so that goes only to the log. */
  #crashed(node: Node, cause: unknown): void {
    const { item } = this.#store.finder.settings;
    const name = quote(node.shape!.plugin.name);
    addFault(node, [], `The schema of ${item} ${name} failed on these options.`);
    if (this.#crashes.has(name)) return;
    this.#crashes.add(name);
    this.#store.report(buildError(item, `the options of ${item} ${name}`, cause));
  }
}

function isTroubled(node: Node): boolean {
  return node.faults !== undefined || node.broken !== undefined;
}

function judge(node: Node, { value, issues }: Verdict): void {
  node.options = value;
  for (const { keys, message } of issues) {
    const path = keys.map((key) => typeof key === "number" ? key : String(key));
    addFault(node, path, clip(String(message), MAX_MESSAGE));
  }
}

function addFault(
  node: Node,
  keys: TreePath,
  message: string,
  part: Part = node,
  asked?: string,
): true {
  (node.faults ??= []).push({ part, keys, message, asked });
  return true;
}

/** An object that holds itself is over every limit, and is better reported as what it is. */
function breach(node: Node, part: Part, message: string): never {
  const seen = new Set<unknown>();
  const repeat = lineOf(part).find(({ raw }) => seen.has(raw) || !seen.add(raw));
  addFault(node, [], repeat ? "It is an object that holds itself." : message, repeat ?? part);
  throw BREACH;
}

/** The parts from the root down to this one. */
function lineOf(part: Part): Part[] {
  const line = [];
  for (let at: Part | undefined = part; at; at = at.parent) line.push(at);
  return line.reverse();
}

export function pathOf(part: Part): TreePath {
  return lineOf(part).slice(1).flatMap(({ key, index }) =>
    index === undefined ? [key] : [key, index]
  );
}
