import type { Exception } from "../../internal/exception.ts";
import type { Gate } from "./_gate.ts";
import type { Hold } from "./_hold.ts";
import type { Phase } from "./_phase.ts";
import type { ComponentRecord } from "./_record.ts";
import type { Records } from "./_records.ts";
import type { Drain, Traffic } from "./_traffic.ts";

/** The calls that are in a dead component may never end, so they get this many milliseconds at most. */
const DEAD_DRAIN = 1000;

export interface StopperParts {
  records: Records;
  traffic: Traffic;
  gate: Gate;
  phase: Phase;
}

/** Stops components, each after its dependents and after the calls that concern it. */
export class Stopper {
  #parts: StopperParts;
  /** By component, the failures of its latest stop that failed. */
  #errors = new Map<string, Exception[]>();

  constructor(parts: StopperParts) {
    this.#parts = parts;
  }

  /** Stops these components for a change, while new calls to any of them wait. */
  async takeDown(records: ComponentRecord[], hold: Hold): Promise<void> {
    const { gate, traffic, phase } = this.#parts;
    gate.hold(records, hold);
    const drain = drainOf(records);
    for (const record of records) {
      const { instance, component } = record;
      await traffic.drain(drain, async () => {
        if (!phase.isOpen) return;
        await gate.patience.waitFor(instance!, component.stopTimeout, this.#stop(record));
      });
    }
  }

  /** Stops every component. Each serves new calls until its turn comes. */
  async stopAll(): Promise<void> {
    const { records, gate, traffic } = this.#parts;
    const all = records.toStop(records.plan.names());
    const hold = gate.hold([]);
    await traffic.drain({ ...drainOf(all), onlyPresent: true }, () => {});
    for (const record of all) {
      gate.hold([record], hold);
      await traffic.drain(drainOf([record]), () => this.#stop(record));
    }
  }

  /** Gives the failures to stop that nobody has been given yet. */
  takeErrors(): Exception[] {
    const errors = [...this.#errors.values()].flat();
    this.#errors.clear();
    return errors;
  }

  /** While the hub goes on, the failure of a dead or optional component is only logged. */
  async #stop(record: ComponentRecord): Promise<void> {
    const { state, component } = record;
    const isOnlyLogged = this.#parts.phase.isOpen && (state === "failed" || component.optional);
    const errors = await record.stop();
    if (errors.length > 0 && !isOnlyLogged) this.#errors.set(record.name, errors);
  }
}

function drainOf(records: ComponentRecord[]): Drain {
  const byName = new Map(records.map((record) => [record.name, record]));
  return {
    limit(name) {
      const record = byName.get(name);
      if (record?.instance === undefined) return undefined;
      return Math.min(
        record.component.stopTimeout,
        record.state === "failed" ? DEAD_DRAIN : Infinity,
      );
    },
  };
}
