import { NotFoundError } from "../../internal/errors.ts";
import { check, STRING } from "../../internal/options.ts";
import { dependencyOrder, reachable } from "../../internal/order.ts";
import { quote } from "../../internal/quote.ts";
import { suggestComponent } from "../plan/_checks.ts";
import { type Edits, Plan } from "../plan/_plan.ts";
import { ComponentRecord } from "./_record.ts";

/** The record of each component, the plan that is in force, and who holds whose instance. */
export class Records {
  readonly plan: Plan = new Plan();
  #records = new Map<string, ComponentRecord>();
  /** By name, the components that its latest instance asked for, each with whether it got it. */
  #uses = new Map<string, Map<string, boolean>>();
  #usedBy = new Map<string, Set<string>>();
  /** Those that the last edit removed, which its undoing must bring back with all that they knew. */
  #removed = new Map<string, ComponentRecord>();

  /** `onMove` hears that a component's state has changed, and `onEdit` that what is wanted has. */
  constructor(
    readonly onMove: (record: ComponentRecord) => void,
    readonly onEdit: (names: string[]) => void,
  ) {}

  get(name: string): ComponentRecord {
    return this.#records.get(name)!;
  }

  find(name: string): ComponentRecord | undefined {
    return this.#records.get(name);
  }

  /** The record that a user means. It throws if there is none. */
  named(asked: string): ComponentRecord {
    check("hub", "The name of a component", asked, STRING);
    const record = this.find(this.plan.named(asked));
    if (record) return record;
    const hint = suggestComponent(this.plan, asked);
    throw new NotFoundError("hub", `There is no component ${quote(asked)}.${hint}`);
  }

  /** Like `named`, but it also throws if the component is off. */
  switchedOn(asked: string): ComponentRecord {
    const record = this.named(asked);
    if (record.component.enabled) return record;
    throw new NotFoundError("hub", `The component ${quote(record.name)} is switched off.`);
  }

  /** In the order of the configuration. */
  all(): ComponentRecord[] {
    return this.plan.names().map((name) => this.get(name));
  }

  inHookOrder(): ComponentRecord[] {
    return this.plan.order().map((name) => this.get(name));
  }

  /** Puts edits in force, and gives those that undo them. */
  edit(edits: Edits): Edits {
    const undo = this.plan.edit(edits);
    const removed = this.#removed;
    this.#removed = new Map();
    for (const [name, wanted] of edits) {
      if (wanted === undefined) this.#remove(name);
      else {
        const record = this.find(name) ?? removed.get(name) ??
          new ComponentRecord(wanted, this.onMove);
        this.#records.set(name, record);
        record.want(wanted);
      }
    }
    if (edits.size > 0) this.onEdit([...edits.keys()]);
    return undo;
  }

  /** Notes that a component's new instance uses no other yet. */
  forgetUses(user: string): void {
    for (const used of this.#uses.get(user)?.keys() ?? []) {
      const users = this.#usedBy.get(used)!;
      users.delete(user);
      if (users.size === 0) this.#usedBy.delete(used);
    }
    this.#uses.delete(user);
  }

  noteUse(user: string, used: string, hasIt: boolean): void {
    this.#uses.set(user, (this.#uses.get(user) ?? new Map<string, boolean>()).set(used, hasIt));
    this.#usedBy.set(used, (this.#usedBy.get(used) ?? new Set<string>()).add(user));
  }

  /** The components that run without this one, or have failed without it, though they asked for it. */
  lacking(name: string): string[] {
    const askers = new Set([...this.plan.dependents(name), ...this.#usedBy.get(name) ?? []]);
    return [...askers].filter((asker) => {
      const { state, outage, wanted } = this.get(asker);
      const hasTried = state === "running" || (outage && !outage.isBlocked && !wanted.fault);
      return hasTried && !this.holds(asker, name);
    });
  }

  /** Those of these components that have an instance, and all that hold one, in the order to stop in. */
  toStop(names: Iterable<string>): ComponentRecord[] {
    const isLive = (name: string) => this.#records.get(name)?.instance !== undefined;
    const holders = (name: string) =>
      [...this.#usedBy.get(name) ?? []].filter((user) => isLive(user) && this.holds(user, name));
    const live = reachable([...names].filter(isLive), holders);
    const serial = (name: string) => this.get(name).instance!.serial;
    const among = (others: Iterable<string>) => [...others].filter((other) => live.has(other));
    const byStart = [...live].sort((a, b) => serial(a) - serial(b));
    // After a restart, the order of starting no longer respects `before`.
    const byPlan = this.plan.inOrder(byStart);
    const held = (name: string) =>
      among(this.#uses.get(name)?.keys() ?? []).filter((used) => this.holds(name, used));
    return dependencyOrder(byPlan, held).reverse().map((name) => this.get(name));
  }

  /** Whether the latest instance of one component was given the other. */
  holds(user: string, used: string): boolean {
    return this.#uses.get(user)?.get(used) ?? false;
  }

  #remove(name: string): void {
    const record = this.get(name);
    record.remove();
    this.#removed.set(name, record);
    this.#records.delete(name);
    this.forgetUses(name);
  }
}
