import { outlastRequest } from "../../internal/context.ts";
import { BuildError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { dependencyOrder } from "../../internal/order.ts";
import { quote } from "../../internal/quote.ts";
import type { Reporter } from "../_reporter.ts";
import type { HubDepot } from "./_hub_depot.ts";
import { Instance } from "./_instance.ts";
import type { ComponentRecord } from "./_record.ts";
import type { Records } from "./_records.ts";
import type { Start, Starts } from "./_starts.ts";
import type { Traffic } from "./_traffic.ts";
import { Work } from "./_work.ts";

export interface StarterParts {
  hub: object;
  records: Records;
  starts: Starts;
  traffic: Traffic;
  depot: HubDepot;
  reporter: Reporter;
  /** Whether more should be started, which it should not after a failure that ends it all. */
  mayGoOn(): boolean;
  /** Decides what becomes of a component that has failed, or that lacks some of its needs. */
  failures: {
    onFailure(record: ComponentRecord, error: Exception): void;
    onBlocked(record: ComponentRecord, needs: string[]): void;
  };
}

/** Starts components, each as soon as all that it waits for have had their turn. */
export class Starter {
  #parts: StarterParts;
  /** The instances that are in their `start` or an `onReady` function. */
  #busy = new Set<Instance>();
  /** The instances whose `onReady` functions have all run. */
  #ready = new WeakSet<Instance>();

  constructor(parts: StarterParts) {
    this.#parts = parts;
  }

  /**
   * Starts these components and what they wait for. One that is down is tried only if it is in
   * `again`. It never rejects: the records say how it went.
   */
  async bringUp(names: string[], again?: Set<string>): Promise<void> {
    const { records, starts, depot } = this.#parts;
    const isDue = (name: string) => {
      const { state, outage, wanted } = records.get(name);
      const mayStart = state === "idle" || (!!outage && !wanted.fault && !!again?.has(name));
      return mayStart && !starts.get(name) && !depot.standsIn(name);
    };
    // In this order each finds those that it waits for already under way, and nothing recurses.
    const all = dependencyOrder(names, (name) => isDue(name) ? records.plan.waitsFor(name) : []);
    for (const name of all.filter(isDue)) outlastRequest(this.#launch(records.get(name)));
    await Promise.all(names.map((name) => starts.get(name)?.over));
  }

  /** Whether the component runs, and has an `onReady` function that is yet to be run. */
  hasReady(record: ComponentRecord): boolean {
    if (record.state !== "running" || !this.#parts.mayGoOn()) return false;
    if (!record.instance!.hasReady) this.#ready.add(record.instance!);
    return record.instance!.hasReady;
  }

  /** Runs the component's next `onReady` function. */
  async runReady(record: ComponentRecord, kind: "ready" | "changeReady"): Promise<void> {
    const instance = record.instance!;
    this.#busy.add(instance);
    try {
      await this.#runReady(instance, kind);
    } catch (cause) {
      this.#onDeath(
        record,
        instance,
        `Cannot start ${quote(record.name)}, whose onReady failed`,
        cause,
      );
    } finally {
      this.#busy.delete(instance);
    }
  }

  /** Tells those that are starting or getting ready to give up. */
  abortAll(): void {
    for (const instance of this.#busy) instance.abort();
  }

  async #launch(record: ComponentRecord): Promise<void> {
    const { records, starts, failures, mayGoOn } = this.#parts;
    const earlier = records.plan.waitsFor(record.name).flatMap((name) => starts.get(name) ?? []);
    const start = starts.add(record.name, record.component.position, earlier);
    const { outage } = record;
    try {
      await Promise.all(earlier.map(({ over }) => over));
      const hasFailedMeanwhile = record.outage !== outage;
      if (!mayGoOn() || hasFailedMeanwhile) return;
      const missing = records.plan.linked(record.name, "needs").filter((name) => !this.#isUp(name));
      if (missing.length > 0) failures.onBlocked(record, missing);
      else await this.#start(record, start);
    } finally {
      starts.end(start);
    }
  }

  async #start(record: ComponentRecord, start: Start): Promise<void> {
    const { hub, starts, reporter, failures } = this.#parts;
    const { name } = record;
    const instance: Instance = new Instance(record.wanted, {
      hub,
      reporter,
      onBuilt: (object) => starts.built(start, object),
      onReadyAdded: () => this.#runLateReady(record, instance),
      isInUse: (object) => record.instance !== undefined && record.instance.object === object,
      onDeath: (cause) =>
        this.#onDeath(record, instance, `The component ${quote(name)} failed`, cause),
    });
    const needs = this.#needsOf(record);
    const began = performance.now();
    record.begin(instance);
    this.#busy.add(instance);
    await instance.start(needs, start.countdown, {
      onStarted: () => {
        this.#busy.delete(instance);
        record.started(performance.now() - began);
        reporter.log?.info(`Started ${quote(name)}`);
      },
      onFailed: (cause) => {
        const error = reporter.error(BuildError, name, `Cannot start ${quote(name)}`, cause);
        this.#busy.delete(instance);
        failures.onFailure(record, error);
        instance.abort(error);
      },
    });
  }

  /** What an instance says once it is being stopped or has been replaced is of no account. */
  #onDeath(record: ComponentRecord, instance: Instance, info: string, cause: unknown): void {
    const { reporter, failures } = this.#parts;
    if (record.instance !== instance || record.state !== "running" || instance.isAborted) return;
    const error = reporter.error(BuildError, record.name, info, cause);
    failures.onFailure(record, error);
    instance.abort(error);
  }

  #isUp(name: string): boolean {
    const { records, depot } = this.#parts;
    return records.plan.isOn(name) &&
      (records.get(name).state === "running" || depot.hasMock(name));
  }

  /** A component's second argument: those that it needs or wants, by the names that it asked for. */
  #needsOf({ name, wanted }: ComponentRecord): object {
    const { records, depot } = this.#parts;
    const given = new Map<string, unknown>();
    records.forgetUses(name);
    for (const asked of [...wanted.needs, ...wanted.wants]) {
      const used = records.plan.named(asked);
      if (!this.#isUp(used)) continue;
      records.noteUse(name, used, true);
      given.set(asked, depot.objectOf(records.get(used)));
    }
    return Object.fromEntries(given);
  }

  async #runReady(instance: Instance, kind: "ready" | "changeReady"): Promise<void> {
    const { hub, traffic } = this.#parts;
    const work = new Work(hub, kind, instance);
    traffic.enter(work);
    try {
      await instance.runReady(work);
    } finally {
      traffic.leave(work);
    }
  }

  /** A function that comes after the component's turn is run by itself, and its failure only logged. */
  #runLateReady(record: ComponentRecord, instance: Instance): void {
    if (!this.#ready.has(instance)) return;
    const { reporter } = this.#parts;
    queueMicrotask(async () => {
      if (record.instance !== instance || !this.hasReady(record)) return;
      await this.#runReady(instance, "ready").catch((cause) => {
        const info = `The onReady of ${quote(record.name)} failed`;
        reporter.loud.error(String(reporter.error(Exception, record.name, info, cause)));
      });
    });
  }
}
