import type { Exception } from "../../internal/exception.ts";
import type { Edits } from "../plan/_plan.ts";
import type { Gate } from "./_gate.ts";
import { Hold } from "./_hold.ts";
import type { Phase } from "./_phase.ts";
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
  edits: Edits;
  /** The components to stop and start anew, with all that hold them. */
  restart: string[];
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
  #hold = new Hold();
  #refusal: Exception | undefined;
  #isGoingBack = false;

  constructor(parts: ChangeParts) {
    this.#parts = parts;
  }

  /** The failure for which the change is being undone, if it is. */
  get refusal(): Exception | undefined {
    return this.#refusal;
  }

  get mayGoOn(): boolean {
    return this.#refusal === undefined || this.#isGoingBack;
  }

  /** Takes a component's failure as the reason to go back, and says whether it could. */
  takesFailure(error: Exception): boolean {
    if (this.#isGoingBack) return false;
    this.#refusal ??= error;
    return true;
  }

  /** Gives the edits that are left out of force: the old ones, or the new if it went back. */
  async run({ edits, restart }: Revision): Promise<Edits> {
    const { records, phase } = this.#parts;
    const stopped = await this.#takeDown(restart);
    if (!phase.isOpen) return edits;
    const undo = records.edit(edits);
    const started = [...stopped, ...phase.wantsAll ? restart : []];
    await this.#bringUp(started);
    if (this.#refusal === undefined) return undo;

    await this.#takeDown(started);
    await new Promise((go) => setTimeout(go, LETTING_GO));
    if (!phase.isOpen) return edits;
    records.edit(undo);
    this.#isGoingBack = true;
    await this.#bringUp(stopped);
    return edits;
  }

  /** Lets the calls that were held go on. */
  end(): void {
    this.#parts.gate.release(this.#hold);
  }

  async #takeDown(names: string[]): Promise<string[]> {
    const { records, stopper } = this.#parts;
    const live = records.toStop(names);
    await stopper.takeDown(live, this.#hold);
    return live.map(({ name }) => name).reverse();
  }

  async #bringUp(names: string[]): Promise<void> {
    const { records, gate, phase, starter } = this.#parts;
    const all = records.plan.ordered(names).map((name) => records.get(name));
    gate.hold(all, this.#hold);
    await starter.bringUp(all.map(({ name }) => name));
    for (const record of phase.wantsAll ? all : []) {
      while (starter.hasReady(record)) await starter.runReady(record, "changeReady");
    }
  }
}
