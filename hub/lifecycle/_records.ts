import { NotFoundError } from "../../internal/errors.ts";
import { check, STRING } from "../../internal/options.ts";
import { dependencyOrder } from "../../internal/order.ts";
import { quote } from "../../internal/quote.ts";
import { suggestComponent } from "../plan/_checks.ts";
import { type Edits, Plan } from "../plan/_plan.ts";
import { ComponentRecord } from "./_record.ts";

export interface RecordListeners {
  /** Hears that a component's state has changed. */
  onMove(record: ComponentRecord): void;
  /** Hears that what is wanted of these has changed, and so perhaps the order of all. */
  onEdit(names: string[]): void;
}

/** The record of each component, the plan that is in force, and who holds whose instance. */
export class Records {
  readonly plan: Plan = new Plan();
  #records = new Map<string, ComponentRecord>();
  /** By name, the components that its latest instance was given or asked the hub for. */
  #uses = new Map<string, Set<string>>();
  #usedBy = new Map<string, Set<string>>();
  #listeners: RecordListeners;

  constructor(listeners: RecordListeners) {
    this.#listeners = listeners;
  }

  get(name: string): ComponentRecord {
    return this.#records.get(name)!;
  }

  /** The record that a user means. It throws if there is none, or if the component is off. */
  switchedOn(asked: string): ComponentRecord {
    check("hub", "The name of a component", asked, STRING);
    const name = this.plan.named(asked);
    if (this.plan.isOn(name)) return this.get(name);
    const info = this.#records.has(name)
      ? `The component ${quote(name)} is switched off.`
      : `There is no component ${quote(name)}.${suggestComponent(this.plan, name)}`;
    throw new NotFoundError("hub", info);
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
    for (const [name, wanted] of edits) {
      if (wanted === undefined) this.#records.delete(name);
      else if (this.#records.has(name)) this.get(name).want(wanted);
      else this.#records.set(name, new ComponentRecord(wanted, this.#listeners.onMove));
    }
    this.#listeners.onEdit([...edits.keys()]);
    return undo;
  }

  /** Notes that a component's new instance uses no other yet. */
  forgetUses(user: string): void {
    for (const used of this.#uses.get(user) ?? []) this.#usedBy.get(used)!.delete(user);
    this.#uses.delete(user);
  }

  noteUse(user: string, used: string): void {
    this.#uses.set(user, (this.#uses.get(user) ?? new Set<string>()).add(used));
    this.#usedBy.set(used, (this.#usedBy.get(used) ?? new Set<string>()).add(user));
  }

  /** Those of these components that have an instance, and all that hold one, in the order to stop in. */
  toStop(names: Iterable<string>): ComponentRecord[] {
    const isLive = (name: string) => this.#records.get(name)?.instance !== undefined;
    const live = new Set([...names].filter(isLive));
    for (const name of live) {
      for (const user of this.#usedBy.get(name) ?? []) if (isLive(user)) live.add(user);
    }
    const serial = (name: string) => this.get(name).instance!.serial;
    const among = (others: Iterable<string>) => [...others].filter((other) => live.has(other));
    const byStart = [...live].sort((a, b) => serial(a) - serial(b));
    // After a restart, the order of starting no longer respects `before`.
    const byPlan = dependencyOrder(byStart, (name) => among(this.plan.after(name)));
    const byUse = dependencyOrder(byPlan, (name) => among(this.#uses.get(name) ?? []));
    return byUse.reverse().map((name) => this.get(name));
  }
}
