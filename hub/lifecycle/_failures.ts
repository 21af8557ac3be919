import { BuildError, NotFoundError } from "../../internal/errors.ts";
import type { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import type { Reporter } from "../_reporter.ts";
import { suggestComponent } from "../plan/_checks.ts";
import type { Change, Revision } from "./_change.ts";
import type { Gate } from "./_gate.ts";
import type { Phase } from "./_phase.ts";
import type { ComponentRecord, Outage } from "./_record.ts";
import type { Records } from "./_records.ts";
import { Retries } from "./_retries.ts";

export interface FailureParts {
  phase: Phase;
  records: Records;
  gate: Gate;
  reporter: Reporter;
  /** The change that is being made, if any. */
  change(): Change | undefined;
  /** Queues a change that nobody waits for. */
  recover(revise: () => Revision): Promise<void>;
  halt(failure: Exception): void;
}

/** Decides what a failure comes to: a change is undone, the hub stops, or the component is down. */
export class Failures {
  #parts: FailureParts;
  /** By component, the message of the fault that keeps it from starting, once that is logged. */
  #faults = new Map<string, string>();
  #retries = new Retries((record, retryAt) => this.#retry(record, retryAt));

  constructor(parts: FailureParts) {
    this.#parts = parts;
  }

  /** A component's `start` or `onReady` has failed, or it has died. */
  onFailure(record: ComponentRecord, error: Exception): void {
    const { phase, reporter } = this.#parts;
    const change = this.#changeStarting(record);
    // A failure while the hub stops is most likely the component giving up because it was told to.
    if (!phase.isOpen || change?.refuseFor(record, error)) {
      if (phase.isOpen) reporter.logged(error);
      if (record.state === "starting") record.cancel();
      return;
    }
    const hadStarted = record.state === "running";
    const isFirstStart = phase.isStartingUp || (!change && !hadStarted);
    if (!record.component.optional && (isFirstStart || change?.isGoingBack)) {
      return this.#halt(record, error);
    }
    this.#contain(record, { state: "failed", error, retryAt: this.#retries.grant(record) });
    if (hadStarted) this.#clearAway(record);
  }

  /** A component cannot start, since these that it needs are absent, off or down. */
  onBlocked(record: ComponentRecord, needs: string[]): void {
    const { phase, reporter } = this.#parts;
    const outage = this.#blockage(record, needs);
    const change = this.#changeStarting(record);
    if (outage.state === "waiting") {
      if (record.state !== "waiting") reporter.log?.info(outage.error.info);
      record.goDown(outage);
    } else if (change?.refuseFor(record, outage.error)) reporter.logged(outage.error);
    else if (!record.component.optional && (phase.isStartingUp || !change)) {
      this.#halt(record, outage.error);
    } else this.#contain(record, outage);
  }

  /** Fails a component that has yet to start, as when its module throws later. It says whether it did. */
  failBeforeStart(record: ComponentRecord, cause: unknown): boolean {
    const { phase, reporter } = this.#parts;
    const { name, state, lastObject } = record;
    if (state !== "idle" || lastObject !== undefined || phase.hasStarted) return false;
    this.onFailure(record, reporter.error(BuildError, name, `Cannot start ${quote(name)}`, cause));
    return true;
  }

  /** Logs the faults that a change has put in force. After the operator's, retries count from nought. */
  onCommit({ edits, restart = [], isRecovery }: Revision): void {
    for (const [name, wanted] of edits ?? []) {
      const fault = wanted?.fault;
      if (fault && fault.message !== this.#faults.get(name)) {
        this.#parts.reporter.loud.error(String(fault));
      }
      if (fault) this.#faults.set(name, fault.message);
      else this.#faults.delete(name);
    }
    for (const name of isRecovery ? [] : restart) this.#retries.reset(name);
  }

  onMove(record: ComponentRecord): void {
    this.#retries.follow(record);
  }

  close(): void {
    this.#retries.close();
  }

  #changeStarting(record: ComponentRecord): Change | undefined {
    const change = this.#parts.change();
    return record.state !== "running" || change?.hasStarted(record) ? change : undefined;
  }

  #halt(record: ComponentRecord, error: Exception): void {
    record.goDown({ state: "failed", error: this.#parts.reporter.logged(error) });
    this.#parts.halt(error);
  }

  #contain(record: ComponentRecord, outage: Outage): void {
    const isNews = record.outage?.error.message !== outage.error.message;
    if (isNews) this.#parts.reporter.loud.error(String(outage.error));
    record.goDown(outage);
  }

  /** Stops a dead instance and all that hold it. From now until then, calls to those wait. */
  #clearAway(record: ComponentRecord): void {
    const { records, gate, recover } = this.#parts;
    const { name, instance } = record;
    const hold = gate.hold(records.toStop([name]));
    recover(() => ({ stop: record.instance === instance ? [name] : [], isRecovery: true }))
      .finally(() => gate.release(hold));
  }

  #retry(record: ComponentRecord, retryAt: number): void {
    this.#parts.recover(() => ({
      restart: record.outage?.retryAt === retryAt ? [record.name] : [],
      isRecovery: true,
    }));
  }

  #blockage({ name, component }: ComponentRecord, needs: string[]): Outage {
    const { records, reporter } = this.#parts;
    const { plan } = records;
    const absent = needs.find((need) => plan.get(need) === undefined);
    if (absent !== undefined) {
      const info =
        `Cannot start ${quote(name)}: there is no component ${quote(absent)}, which it ` +
        `needs.${suggestComponent(plan, absent)}`;
      return { state: "failed", error: reporter.error(NotFoundError, name, info), isBlocked: true };
    }
    const all = needs.map((need) => records.get(need));
    const need = all.find(({ outage }) => outage?.retryAt === undefined) ?? all[0]!;
    const how = need.state === "failed" ? "has failed" : `is ${need.state}`;
    const info = `Cannot start ${quote(name)}: it needs ${quote(need.name)}, which ${how}`;
    // The first cause, and not the need's own error, which each link of a chain would wrap again.
    const cause = need.outage?.isBlocked ? need.outage.error.cause : need.outage?.error;
    const error = cause
      ? reporter.error(BuildError, name, info, cause)
      : reporter.error(BuildError, name, `${info}.`);
    const state = component.optional ? "waiting" : "failed";
    return { state, error, isBlocked: true, retryAt: need.outage?.retryAt };
  }
}
