import type { Exception } from "../../internal/exception.ts";
import { reachable } from "../../internal/order.ts";
import type { Edits } from "../plan/_plan.ts";
import type { Gate } from "./_gate.ts";
import { Hold } from "./_hold.ts";
import type { Phase } from "./_phase.ts";
import type { ComponentRecord, Outage } from "./_record.ts";
import type { Records } from "./_records.ts";
import type { Starter } from "./_starter.ts";
import type { Stopper } from "./_stopper.ts";

/**
 * The milliseconds between a failed version's end and the start of the last good one. A server that
 * is closed by its `signal` frees its port a turn or two of the event loop later, and tells nobody.
 */
const LETTING_GO = 20;

/** What a change is to do. It has been loaded and checked. */
export interface Revision {
  edits?: Edits;
  /** The components to stop, with all that hold them, and to start anew if they are then on. */
  restart?: string[];
  /** The components to stop and to leave so. Those that hold them start anew if they can. */
  stop?: string[];
  /** The components whose failure undoes the change, as that of any that is not optional does. */
  vital?: string[];
  /** Whether it follows from a failure, and so has no good state to go back to. */
  isRecovery?: boolean;
  /** Runs once the change has been made for good. */
  commit?(): void;
}

export interface ChangeParts {
  records: Records;
  gate: Gate;
  phase: Phase;
  starter: Starter;
  stopper: Stopper;
}

/** One change of a hub: holds calls, stops, edits, starts, and goes back if that fails. */
export class Change {
  #parts: ChangeParts;
  #revision: Required<Omit<Revision, "commit">>;
  #hold = new Hold();
  /** Each component that it has touched, with its outage from before, if it had one. */
  #before = new Map<string, Outage | undefined>();
  #started = new Set<string>();
  #refusal: Exception | undefined;
  #stage: "forward" | "back" | "made" = "forward";

  constructor(parts: ChangeParts, revision: Revision) {
    const { edits = new Map(), restart = [], stop = [], vital = [], isRecovery = false } = revision;
    this.#parts = parts;
    this.#revision = { edits, restart, stop, vital, isRecovery };
  }

  /** The failure for which the change is being undone, if it is. */
  get refusal(): Exception | undefined {
    return this.#refusal;
  }

  get isGoingBack(): boolean {
    return this.#stage === "back";
  }

  get mayGoOn(): boolean {
    return this.#refusal === undefined || this.isGoingBack;
  }

  hasStarted({ name }: ComponentRecord): boolean {
    return this.#started.has(name);
  }

  /** Takes a component's failure as the reason to go back, if it is one, and says whether it is. */
  refuseFor({ name, component }: ComponentRecord, error: Exception): boolean {
    const { vital, isRecovery } = this.#revision;
    if (isRecovery || this.#stage !== "forward") return false;
    const isVital = vital.includes(name) || (!component.optional && !this.#before.get(name));
    if (isVital) this.#refusal ??= error;
    return this.#refusal !== undefined;
  }

  /** Gives the versions that are not in use afterwards, so that their processes can be ended. */
  async run(): Promise<Edits> {
    const { records, phase } = this.#parts;
    const { edits, restart, stop } = this.#revision;
    const due = restart.filter((name) => phase.wantsAll || records.find(name)?.outage);
    this.#touch(due);
    const stopped = await this.#takeDown([...restart, ...stop]);
    if (!phase.isOpen) return edits;
    const undo = records.edit(edits);
    await this.#bringUp({ stopped, again: due, changed: [...restart, ...stop] });
    await this.#getReady();
    if (this.#refusal !== undefined) {
      await this.#goBack(undo);
      return edits;
    }
    this.#stage = "made";
    return undo;
  }

  /** Lets the calls that were held go on. */
  end(): void {
    this.#parts.gate.release(this.#hold);
  }

  async #goBack(undo: Edits): Promise<void> {
    const { records, phase } = this.#parts;
    await this.#takeDown([...this.#started]);
    await new Promise((go) => setTimeout(go, LETTING_GO));
    if (!phase.isOpen) return;
    this.#stage = "back";
    records.edit(undo);
    const again = [];
    for (const [name, outage] of this.#before) {
      if (outage === undefined || outage.isBlocked) again.push(name);
      else records.get(name).goDown(outage);
    }
    await this.#bringUp({ again });
    await this.#getReady();
  }

  /** Stops these components and all that hold them, and gives the names. */
  async #takeDown(names: string[]): Promise<string[]> {
    const { records, stopper } = this.#parts;
    const live = records.toStop(names);
    const stopped = live.map(({ name }) => name);
    this.#touch(stopped);
    await stopper.takeDown(live, this.#hold);
    return stopped;
  }

  /**
   * Starts those that were `stopped` and those that are to be tried `again`, even if they are down.
   * Those that were kept down by them or by the `changed` get a turn too.
   */
  async #bringUp(
    { stopped = [], again, changed = [] }: {
      stopped?: string[];
      again: string[];
      changed?: string[];
    },
  ): Promise<void> {
    const { records, gate, starter } = this.#parts;
    const blockedBy = (name: string) =>
      records.plan.dependents(name).filter((other) => records.get(other).outage?.isBlocked);
    const seeds = [...stopped, ...again, ...changed];
    const blocked = reachable(seeds.flatMap(blockedBy), blockedBy);
    const names = records.plan.ordered([...stopped, ...again, ...blocked]);
    this.#touch(names);
    for (const name of names) this.#started.add(name);
    gate.hold(names.map((name) => records.get(name)), this.#hold);
    await starter.bringUp(names, new Set([...again, ...blocked]));
    await this.#follow(names);
  }

  /** Only once a component has come up are those restarted that had to do without it. */
  async #follow(names: string[]): Promise<void> {
    const { records, phase } = this.#parts;
    const running = names.filter((name) => records.get(name).state === "running");
    const lacking = running.flatMap((name) => records.lacking(name));
    if (lacking.length === 0 || !this.mayGoOn || !phase.isOpen) return;
    await this.#bringUp({ stopped: await this.#takeDown(lacking), again: lacking });
  }

  async #getReady(): Promise<void> {
    const { records, phase, starter, gate } = this.#parts;
    if (!phase.wantsAll) return;
    for (const name of records.plan.ordered([...this.#started])) {
      const record = records.get(name);
      while (starter.hasReady(record)) {
        const ready = starter.runReady(record, "changeReady");
        await gate.patience.waitFor(record.instance!, record.component.startTimeout, ready);
      }
    }
  }

  #touch(names: string[]): void {
    for (const name of names) {
      if (!this.#before.has(name)) this.#before.set(name, this.#parts.records.find(name)?.outage);
    }
  }
}
