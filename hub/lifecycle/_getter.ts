import { chain } from "../../internal/aliases.ts";
import { InvalidError } from "../../internal/errors.ts";
import { quote } from "../../internal/quote.ts";
import { atMost } from "../../internal/timeout.ts";
import type { Gate } from "./_gate.ts";
import type { HubDepot } from "./_hub_depot.ts";
import type { Phase } from "./_phase.ts";
import type { Records } from "./_records.ts";
import type { Starter } from "./_starter.ts";
import type { Start, Starts } from "./_starts.ts";

/**
 * A `start` may ask for what comes after it without awaiting the answer. It has this many
 * milliseconds to show that, by ending.
 */
export const UNAWAITED = 100;

export interface GetterParts {
  phase: Phase;
  records: Records;
  gate: Gate;
  depot: HubDepot;
  starts: Starts;
  starter: Starter;
  /** Whether more may be started, which it may not while a change is about to be undone. */
  mayGoOn(): boolean;
}

/** Gives a component when the gate lets it, and starts it first if need be. */
export class Getter {
  #parts: GetterParts;

  constructor(parts: GetterParts) {
    this.#parts = parts;
  }

  /** Gives nothing once the hub has begun to stop. */
  async get(asked: string): Promise<{ object: unknown } | undefined> {
    const { phase, records, gate, depot, starter, mayGoOn } = this.#parts;
    const own = gate.callersStart();
    if (own) await this.#need(own, records.switchedOn(asked).name);
    while (phase.isOpen) {
      const record = records.switchedOn(asked);
      const caller = gate.caller();
      const verdict = gate.verdict(record, caller);
      if (verdict === "go") return { object: depot.objectOf(record) };
      const isDown = gate.isDown(record);
      if (isDown && verdict !== "wait") throw record.outage!.error;
      if (caller === "stop" || (caller === "start" && !mayGoOn())) {
        throw new InvalidError("hub", `The component ${quote(record.name)} is not running.`);
      }
      if (caller !== "start" && (gate.isChanging || isDown)) await gate.delay().wait();
      else await starter.bringUp([record.name]);
    }
  }

  /** Starts a component for the `start` of another, which from then on depends on it. */
  async #need(own: Start, name: string): Promise<void> {
    const { records, gate, starts, starter } = this.#parts;
    starter.bringUp([name]);
    const other = starts.get(name);
    const loop = other && starts.chain(other, own);
    if (loop) {
      await atMost(own.over, UNAWAITED);
      if (!starts.isUnderWay(own)) return;
      throw new InvalidError(
        "hub",
        `These components wait for each other: ${chain([...loop, name])}.`,
      );
    }
    if (other) {
      starts.addNeed(own, other);
      await own.countdown.pauseFor(other.over);
    }
    records.noteUse(own.name, name, gate.verdict(records.get(name), "start") === "go");
  }
}
