// A lent object's data is in both processes. Each end remembers what the other has, and sends only
// the difference, so that what one changes does not undo what the other has changed meanwhile.
//
// Every value in the data that is not a primitive is a node with an id. The lent object is node 0, the
// host counts up from there, and a plugin counts down.
import { InvalidError } from "../../internal/errors.ts";
import { isObject } from "../../internal/kinds.ts";
import { messageOf } from "../../internal/quote.ts";
import {
  atomIn,
  atomOf,
  type Container,
  containerNamed,
  containerOf,
  isSameState,
  LIST,
  MAP,
  movedKeys,
  RECORD,
  stateOf,
} from "./_containers.ts";

/** A container's change, with keys and values in turn, or all of any other node. `kind` says it is new. */
type NodeChange =
  | { id: number; kind?: string; set: unknown[]; delete: unknown[]; moved?: unknown[] }
  | { id: number; kind?: "Leaf"; leaf: unknown };

export interface Patch {
  /** How many patches this end has sent, with this one, and how many of the other's it has applied. */
  serial: number;
  seen: number;
  nodes: NodeChange[];
  /** The nodes that are no longer in the data. */
  forgotten: number[];
}

/** A node as the other end has it. */
interface Known {
  id: number;
  isSent: boolean;
  /** The serial of our last patch that changed it. */
  changedIn: number;
  entries: Map<unknown, unknown>;
  state?: string | Uint8Array;
}

/** One container's changes, read back into values. */
export interface Edit {
  container: object;
  kind: Container;
  set: Map<unknown, unknown>;
  delete: unknown[];
  /** The keys that go to the end, in turn. */
  moved: unknown[];
  /** Whether the sender had not yet heard of our own last change to it. */
  hasCrossed: boolean;
  /** Whether it is a list that has lost elements here, which the sender has not been told of. */
  isShorter: boolean;
}

export interface Packing {
  primitive(value: unknown): unknown;
  /** Packs a node that is not a container. */
  leaf(value: unknown): unknown;
  /** Hears of each lent object in the data. */
  onLent(value: object): void;
}

export interface Unpacking {
  primitive(node: unknown): unknown;
  leaf(node: unknown): unknown;
  /** Gives the part of an edit that may be made. */
  allowed(edit: Edit): Pick<Edit, "set" | "delete">;
  /** Hears that a container has thrown, as a proxy or a frozen one may. */
  onFault(key: unknown, cause: unknown): void;
}

export interface MirrorOptions {
  isHost: boolean;
  isLent(value: object): boolean;
  /** The keys of the lent object that are not its data. */
  methods: readonly string[];
}

/** Equals no value, so the entry is sent again. */
const UNSURE = Symbol("unsure");

let lastId = 0;

export class Mirror {
  #root: object;
  #options: MirrorOptions;
  #known = new Map<unknown, Known>();
  #nodes = new Map<number, unknown>();
  #serial = 0;
  #seen = 0;

  constructor(root: object, options: MirrorOptions) {
    this.#root = root;
    this.#options = options;
    this.#add(root, 0, false);
  }

  /**
   * Gives what the other end lacks, or with `whole` all that there is. `commit` is to be called once it
   * has been sent.
   */
  diff(packing: Packing, whole = false): { patch: Patch; commit(): void } | undefined {
    const reached = new Map<unknown, Known>();
    const reach = (value: unknown) => {
      if (!isNode(value) || reached.has(value)) return;
      reached.set(value, this.#known.get(value) ?? this.#add(value, this.#newId(), false));
    };
    const slot = (value: unknown) =>
      isNode(value) ? ["Node", this.#known.get(value)?.id] : packing.primitive(value);
    const nodes: NodeChange[] = [];
    const updates = new Map<Known, Partial<Known>>();

    reach(this.#root);
    for (const [value, known] of reached) {
      const { id } = known;
      const isNew = whole || !known.isSent;
      const kind = this.#containerOf(value);
      if (kind === undefined) {
        const isOtherLent = this.#isOtherLent(value);
        if (isOtherLent) packing.onLent(value as object);
        const state = isOtherLent ? undefined : stateOf(value);
        if (!isNew && isSameState(state, known.state)) continue;
        nodes.push({
          id,
          kind: isNew ? "Leaf" : undefined,
          leaf: packing.leaf(isNew ? value : atomIn(value)),
        });
        updates.set(known, { state });
        continue;
      }
      const entries = kind.entries(value as never);
      if (id === 0) this.#options.methods.forEach((name) => entries.delete(name));
      const [set, gone]: [unknown[], unknown[]] = [[], []];
      for (const [key, item] of entries) {
        reach(key);
        reach(item);
        const isSame = Object.is(known.entries.get(key), item) && known.entries.has(key);
        if (isNew || !isSame) set.push(slot(key), slot(item));
      }
      for (const key of known.entries.keys()) if (!isNew && !entries.has(key)) gone.push(slot(key));
      const moved = isNew || kind === LIST ? [] : movedKeys(known.entries, entries).map(slot);
      if (!isNew && set.length + gone.length + moved.length === 0) continue;
      nodes.push({ id, kind: isNew ? kind.name : undefined, set, delete: gone, moved });
      updates.set(known, { entries });
    }
    if (nodes.length === 0) return undefined;

    const forgotten = [...this.#known].filter(([value]) => !reached.has(value)).map(([, { id }]) =>
      id
    );
    const serial = this.#serial + 1;
    return {
      patch: { serial, seen: this.#seen, nodes, forgotten },
      commit: () => {
        this.#serial = serial;
        for (const [known, update] of updates) {
          Object.assign(known, update, { isSent: true, changedIn: serial });
        }
        this.#forget(forgotten);
      },
    };
  }

  idOf(node: unknown): number | undefined {
    return this.#known.get(node)?.id;
  }

  nodeWith(id: unknown): unknown {
    return this.#nodes.get(id as number);
  }

  /** It throws an `InvalidError` if the patch needs a node that is no longer here. */
  apply({ serial, seen, nodes, forgotten }: Patch, unpacking: Unpacking): void {
    this.#seen = Number(serial);
    for (const change of nodes) {
      if (change.kind === undefined || change.id === 0) continue;
      if (this.#nodes.has(change.id)) throw new TypeError("it makes a node twice");
      const made = "leaf" in change
        ? unpacking.leaf(change.leaf)
        : containerNamed(change.kind).make();
      this.#add(made, change.id, true).state = stateOf(made);
    }
    // What is new is filled first, so that it can be judged whole before it is put anywhere.
    const isNew = ({ id, kind }: NodeChange) => kind !== undefined && id !== 0;
    for (const change of [...nodes.filter(isNew), ...nodes.filter((each) => !isNew(each))]) {
      if (!this.#nodes.has(change.id)) continue;
      const value = this.#nodes.get(change.id) as object;
      if (!("leaf" in change)) {
        const edit = this.#editOf(value, change, seen, unpacking);
        if (isNew(change)) this.#edit(edit, edit, rethrow);
        else this.#edit(edit, unpacking.allowed(edit), unpacking.onFault);
      } else if (change.kind === undefined) this.#assign(value, unpacking.leaf(change.leaf));
    }
    const root = this.#known.get(this.#root)!;
    if (!root.isSent) {
      Object.assign(root, { isSent: true, state: stateOf(this.#root) });
    }
    this.#forget(forgotten);
  }

  #editOf(
    container: object,
    change: Extract<NodeChange, { set: unknown }>,
    seen: number,
    { primitive }: Unpacking,
  ): Edit {
    const kind = this.#containerOf(container);
    if (kind === undefined) throw new TypeError("it edits what is no container");
    const valueOf = (slot: unknown) => {
      if (!Array.isArray(slot) || slot[0] !== "Node") return primitive(slot);
      if (this.#nodes.has(slot[1])) return this.#nodes.get(slot[1]);
      throw new InvalidError("isolate", "one process moved lent data that the other had removed");
    };
    const set = new Map<unknown, unknown>();
    for (let at = 0; at < change.set.length; at += 2) {
      set.set(valueOf(change.set[at]), valueOf(change.set[at + 1]));
    }
    const [gone, moved] = [change.delete.map(valueOf), change.moved?.map(valueOf) ?? []];
    if (
      kind === RECORD && [...set.keys(), ...gone, ...moved].some((key) => typeof key !== "string")
    ) {
      throw new TypeError("a key is not text");
    }
    const { changedIn, entries } = this.#known.get(container)!;
    const isShorter = Array.isArray(container) && container.length < entries.size;
    return { container, kind, set, delete: gone, moved, hasCrossed: changedIn > seen, isShorter };
  }

  /** All of the edit is noted as the other end's, so the next patch puts right what was not allowed. */
  #edit(edit: Edit, allowed: Pick<Edit, "set" | "delete">, onFault: Unpacking["onFault"]): void {
    const { container, kind, hasCrossed } = edit;
    const { entries } = this.#known.get(container)!;
    // What has been added to a list here, and not yet sent, goes after what the other end has added.
    const isLonger = Array.isArray(container) && container.length > entries.size;
    const added = isLonger && !Object.isSealed(container) ? container.splice(entries.size) : [];
    const each = (keys: Iterable<unknown>, change: (key: unknown) => void) => {
      for (const key of keys) {
        try {
          change(key);
        } catch (cause) {
          onFault(key, cause);
        }
      }
    };
    each(
      kind === LIST ? lastFirst(allowed.delete) : allowed.delete,
      (key) => kind.delete(container as never, key),
    );
    each(allowed.set.keys(), (key) => kind.set(container as never, key, allowed.set.get(key)));
    each(edit.moved, (key) => kind.moveToEnd(container as never, key));
    for (const value of added) (container as unknown[]).push(value);

    for (const key of edit.delete) entries.delete(key);
    for (const [key, value] of edit.set) entries.set(key, value);
    for (const key of edit.moved) MAP.moveToEnd(entries, key);
    // The host's own change will overwrite this one when it arrives, so the host sends the outcome.
    if (!hasCrossed || !this.#options.isHost) return;
    const keys = kind === LIST ? [...entries.keys()] : edit.set.keys();
    for (const key of [...keys, ...edit.delete]) entries.set(key, UNSURE);
  }

  #assign(node: object, from: unknown): void {
    const atom = this.#isOtherLent(node) ? undefined : atomIn(node);
    const kind = atomOf(atom);
    if (kind === undefined || kind !== atomOf(from)) throw new TypeError("it assigns another kind");
    try {
      kind.assign(atom as never, from as never);
    } catch (cause) {
      throw new InvalidError(
        "isolate",
        `a part of a lent object cannot be changed: ${messageOf(cause)}`,
      );
    }
    this.#known.get(node)!.state = stateOf(node);
  }

  #containerOf(value: unknown): Container | undefined {
    if (value === this.#root) return containerOf(value) ?? (atomOf(value) ? undefined : RECORD);
    return this.#isOtherLent(value) ? undefined : containerOf(value);
  }

  #isOtherLent(value: unknown): boolean {
    return value !== this.#root && isObject(value) && this.#options.isLent(value);
  }

  #newId(): number {
    return this.#options.isHost ? ++lastId : -(++lastId);
  }

  #add(value: unknown, id: number, isSent: boolean): Known {
    const known = { id, isSent, changedIn: 0, entries: new Map() };
    this.#known.set(value, known);
    this.#nodes.set(id, value);
    return known;
  }

  #forget(ids: number[]): void {
    for (const id of ids) {
      if (id === 0) continue;
      this.#known.delete(this.#nodes.get(id));
      this.#nodes.delete(id);
    }
  }
}

function isNode(value: unknown): boolean {
  return isObject(value) || typeof value === "symbol";
}

function lastFirst(indices: unknown[]): unknown[] {
  return [...indices].sort((a, b) => Number(b) - Number(a));
}

export function rethrow(_key: unknown, cause: unknown): never {
  throw cause;
}
