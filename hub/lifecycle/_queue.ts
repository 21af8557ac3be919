import { within } from "../../internal/context.ts";
import { deferred } from "../../internal/deferred.ts";
import type { Exception } from "../../internal/exception.ts";
import { release } from "../plan/_draft.ts";
import { Change, type ChangeParts, type Revision } from "./_change.ts";
import type { Starts } from "./_starts.ts";
import { Work } from "./_work.ts";

/** Loads and checks a change when its turn has come. */
export type Revise = () => Revision | Promise<Revision>;

export interface QueueParts extends ChangeParts {
  hub: object;
  starts: Starts;
  /** Hears that a change has been made for good. */
  onCommit(revision: Revision): void;
}

/** Makes one change at a time, in the order in which they were asked for. */
export class Queue {
  #parts: QueueParts;
  #last: Promise<unknown> = Promise.resolve();
  #change: Change | undefined;
  #stopLoading: (() => void) | undefined;

  constructor(parts: QueueParts) {
    this.#parts = parts;
  }

  /** The change that is stopping or starting components now, if any. */
  get change(): Change | undefined {
    return this.#change;
  }

  /** Gives the failure for which the change was undone, if it was. */
  add(revise: Revise): Promise<Exception | undefined> {
    // The new components are in no scope of the request that may have asked for this.
    const apply = () => within({ scopes: [] }, () => this.#apply(revise));
    const turn = this.#last.then(() => Work.aside(this.#parts.hub, apply));
    this.#last = turn.catch(() => {});
    return turn;
  }

  /** For a hub that is no longer open: waits until no change and no start is under way. */
  async close(): Promise<void> {
    this.#stopLoading?.();
    await this.#last;
    await this.#parts.starts.allOver();
  }

  async #apply(revise: Revise): Promise<Exception | undefined> {
    const { phase, records, starts, onCommit } = this.#parts;
    if (!phase.isOpen) return undefined;
    const closed = deferred<undefined>();
    this.#stopLoading = () => closed.resolve(undefined);
    const revising = Promise.resolve(revise());
    const revision = await Promise.race([revising, closed.promise]);
    while (starts.size > 0) await starts.allOver();
    if (revision === undefined || !phase.isOpen) {
      revising.then(({ edits }) => release(edits?.values() ?? [], records.plan), () => {});
      return undefined;
    }

    const change = this.#change = new Change(this.#parts, revision);
    let unused;
    try {
      unused = await change.run();
      if (phase.isOpen && change.refusal === undefined) onCommit(revision);
    } finally {
      this.#change = undefined;
      change.end();
    }
    if (phase.isOpen) await release(unused.values(), records.plan);
    return change.refusal;
  }
}
