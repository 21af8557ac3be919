import { deferred } from "../../internal/deferred.ts";
import { reachable } from "../../internal/order.ts";
import { hasHook } from "../hooks/_roster.ts";
import { ALL, type Group } from "../plan/_tiers.ts";
import { Countdown } from "./_countdown.ts";

/** A component that is on its way up: it waits for others, or is being built or started. */
export interface Start {
  readonly name: string;
  /** Its place in the configuration, or -1 for a group. */
  readonly position: number;
  /** Resolves when it is over, however it went. */
  readonly over: Promise<void>;
  readonly countdown: Countdown;
  /** The starts under way that it cannot end without, and those that cannot end without it. */
  readonly needs: Set<Start>;
  readonly neededBy: Set<Start>;
  /** What its plugin has built, once it has. */
  object?: unknown;
  resolve(): void;
}

/** The starts that are under way, and which needs which. */
export class Starts {
  #byName = new Map<string, Start>();
  #all = new Set<Start>();
  /** Those that need no other start to end first. */
  #unblocked = new Set<Start>();
  #unbuilt = new Set<Start>();
  /** For each hook that was asked about, the starts that are built and have it. */
  #withHook = new Map<string, Set<Start>>();
  #behind = new Map<Start, Set<Start>>();
  #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get size(): number {
    return this.#all.size;
  }

  get(name: string): Start | undefined {
    return this.#byName.get(name);
  }

  /** Waits for those that are under way now. */
  async allOver(): Promise<void> {
    await Promise.all([...this.#all].map(({ over }) => over));
  }

  isUnderWay(start: Start): boolean {
    return this.#all.has(start);
  }

  add(name: string, position: number, needs: Start[]): Start {
    const { promise: over, resolve } = deferred();
    const links = { needs: new Set<Start>(), neededBy: new Set<Start>() };
    const start = { name, position, over, resolve, countdown: new Countdown(), ...links };
    this.#byName.set(name, start);
    for (const table of [this.#all, this.#unblocked, this.#unbuilt]) table.add(start);
    for (const need of needs) this.addNeed(start, need);
    return start;
  }

  /** One start that stands for those of the group that are under way, if any are. */
  addGroup(group: Group): Start | undefined {
    const members = group.flatMap((name) => this.get(name) ?? []);
    if (members.length === 0) return undefined;
    const start = this.add(ALL, -1, members);
    this.built(start, undefined);
    Promise.all(members.map(({ over }) => over)).then(() => this.end(start));
    return start;
  }

  addNeed(start: Start, need: Start): void {
    start.needs.add(need);
    need.neededBy.add(start);
    this.#unblocked.delete(start);
    this.#behind.clear();
    this.#onChange();
  }

  built(start: Start, object: unknown): void {
    if (!this.#unbuilt.delete(start)) return;
    start.object = object;
    for (const [hook, starts] of this.#withHook) if (hasHook(object, hook)) starts.add(start);
    this.#onChange();
  }

  end(start: Start): void {
    for (const need of start.needs) need.neededBy.delete(start);
    for (const other of start.neededBy) {
      other.needs.delete(start);
      if (other.needs.size === 0) this.#unblocked.add(other);
    }
    start.needs.clear();
    start.neededBy.clear();
    this.#byName.delete(start.name);
    for (const table of [this.#all, this.#unblocked, this.#unbuilt, this.#behind]) {
      table.delete(start);
    }
    for (const starts of this.#withHook.values()) starts.delete(start);
    if (this.size === 0) this.#withHook.clear();
    start.resolve();
    this.#onChange();
  }

  /** The starts that have the hook, and those that are not yet built and so may have it. */
  *mayHave(hook: string): Generator<Start> {
    if (!this.#withHook.has(hook)) {
      const found = [...this.#all].filter((start) => hasHook(start.object, hook));
      this.#withHook.set(hook, new Set(found));
    }
    yield* this.#withHook.get(hook)!;
    yield* this.#unbuilt;
  }

  /** Whether every other start needs this one, directly or not. */
  blocksAll(start: Start): boolean {
    return this.#unblocked.size === 1 && this.#unblocked.has(start);
  }

  /** This start, and all that need it, directly or not. */
  behind(start: Start): ReadonlySet<Start> {
    if (this.#behind.has(start)) return this.#behind.get(start)!;
    const reached = reachable([start], (each) => each.neededBy);
    this.#behind.set(start, reached);
    return reached;
  }

  /** The names along a chain of needs from one start to another, if there is one. */
  chain(from: Start, to: Start): string[] | undefined {
    const cameFrom = new Map<Start, Start | undefined>([[from, undefined]]);
    for (const start of cameFrom.keys()) {
      for (const need of start.needs) if (!cameFrom.has(need)) cameFrom.set(need, start);
    }
    if (!cameFrom.has(to)) return undefined;
    const names = [];
    for (let at: Start | undefined = to; at; at = cameFrom.get(at)) {
      if (at.position >= 0) names.push(at.name);
    }
    return names.reverse();
  }
}
