// The one place that answers "may this call go on, and to whom?".
import { InvalidError } from "../../internal/errors.ts";
import { Exception } from "../../internal/exception.ts";
import { quote } from "../../internal/quote.ts";
import type { Reporter } from "../_reporter.ts";
import type { Roster } from "../hooks/_roster.ts";
import type { EarlyCalls } from "./_early_calls.ts";
import { Hold } from "./_hold.ts";
import type { HubDepot } from "./_hub_depot.ts";
import { Patience } from "./_patience.ts";
import type { Phase } from "./_phase.ts";
import type { ComponentRecord } from "./_record.ts";
import type { Start, Starts } from "./_starts.ts";
import type { Traffic } from "./_traffic.ts";
import { Work } from "./_work.ts";

/**
 * Who is calling. `start` stands for the `onReady` of a change too, which the change waits for as it
 * does for a start. `awaited` is a call that a change waits for, or one that is made inside it.
 */
export type Caller = "outsider" | "awaited" | "start" | "stop";

/** What a caller may do about one component. */
export type Verdict = "go" | "skip" | "wait" | "refuse";

/** A call that cannot go on yet. It must ask again after `wait`. */
export interface Delay {
  /** Words for what it waits for. */
  reason: string;
  wait(): Promise<unknown>;
}

export interface GateParts {
  hub: object;
  phase: Phase;
  traffic: Traffic;
  starts: Starts;
  earlyCalls: EarlyCalls;
  roster: Roster;
  depot: HubDepot;
  reporter: Reporter;
  /** Starts the hub for a call that finds it unstarted. */
  start(): Promise<void>;
  /** Hears that an answer given earlier may no longer hold. */
  onChange(): void;
}

export class Gate {
  readonly patience: Patience = new Patience(() => this.#parts.traffic.wake());
  #parts: GateParts;
  #holds = new Set<Hold>();

  constructor(parts: GateParts) {
    this.#parts = parts;
  }

  /** Whether every caller gets the same answer, until `onChange`. */
  get isCalm(): boolean {
    const { phase, starts } = this.#parts;
    return phase.isOpen && phase.hasStarted && this.#holds.size === 0 && starts.size === 0;
  }

  get isChanging(): boolean {
    return this.#holds.size > 0;
  }

  /** Holds back new calls that would reach these components, until `release`. */
  hold(records: ComponentRecord[], hold: Hold = new Hold()): Hold {
    for (const record of records) hold.add(record);
    this.#holds.add(hold);
    this.#parts.onChange();
    return hold;
  }

  release(hold: Hold): void {
    // A change that a stop has cut short is never finished, so what it held stays out of reach.
    if (this.#parts.phase.isOpen) this.#holds.delete(hold);
    this.#parts.onChange();
    this.#parts.traffic.wake();
  }

  caller(): Caller {
    const works = Work.of(this.#parts.hub);
    if (works.some(({ kind }) => kind === "stop")) return "stop";
    if (works.some(({ kind }) => kind === "start" || kind === "changeReady")) return "start";
    return works.some((work) => this.#isAwaited(work)) ? "awaited" : "outsider";
  }

  /** Whether the caller is work that the queue waits for, and so cannot wait for the queue. */
  isInside(): boolean {
    const caller = this.caller();
    return caller === "start" || caller === "stop";
  }

  /** The start that the running code is a part of, if any. */
  callersStart(): Start | undefined {
    const work = Work.of(this.#parts.hub).find(({ kind }) => kind === "start");
    return work && this.#parts.starts.get(work.owner!.name);
  }

  /**
   * The components that a call of the hook reaches now, or what it must wait for. It throws if the
   * call may not go on. A call that is under way passes over those that it has `reached`.
   */
  admit(hook: string, hasWaited: boolean, reached?: Set<string>): ComponentRecord[] | Delay {
    const { roster } = this.#parts;
    const caller = this.caller();
    const delay = this.#delayForStarts(hook, caller, hasWaited);
    if (delay) return delay;

    const isDue = (record: ComponentRecord) => !reached?.has(record.name);
    const having = [...roster.of(hook)].filter(isDue);
    const mayWait = caller === "outsider" || caller === "awaited";
    const served = mayWait ? [...this.#holds].flatMap((hold) => hold.listeners(hook)) : [];
    const concerned = [...having, ...served.filter(isDue)];
    const verdicts = new Map(concerned.map((record) => [record, this.verdict(record, caller)]));
    for (const [record, verdict] of verdicts) {
      if (verdict === "refuse") throw this.#refusal(hook, record);
    }
    if ([...verdicts.values()].includes("wait")) return this.delay();
    return having.filter((record) => verdicts.get(record) === "go");
  }

  verdict(record: ComponentRecord, caller: Caller): Verdict {
    if (this.#parts.depot.hasMock(record.name)) return "go";
    const { isOpen } = this.#parts.phase;
    const isHeld = this.#isHeld(record.name);
    if (record.state === "running") {
      if (!isHeld || caller !== "outsider") return "go";
      if (!isOpen) return "refuse";
      return this.patience.isLenient ? "go" : "wait";
    }
    // What does not run for a `stop` has stopped before it.
    if (caller === "stop") return "skip";
    const { state, outage, component } = record;
    const isDown = this.isDown(record);
    // What does not run for a `start` comes after it. A retry would come after it too.
    if (caller === "start") return isDown && !component.optional ? "refuse" : "skip";
    // It has died by itself, before the change that holds it could stop it.
    if (isDown && record.instance && component.optional) return "skip";
    if (isHeld) return isOpen ? "wait" : "refuse";
    if (state === "off" || component.optional) return "skip";
    return isOpen && (!isDown || outage!.retryAt !== undefined) ? "wait" : "refuse";
  }

  /** Whether the component is waiting or failed, and not about to be tried again. */
  isDown({ name, outage }: ComponentRecord): boolean {
    return outage !== undefined && !this.#parts.starts.get(name);
  }

  /** A wait until a change has ended, or lets calls through. */
  delay(): Delay {
    const { traffic, hub } = this.#parts;
    const owner = Work.owner(hub);
    if (this.patience.isStuck(owner)) {
      const info = `This call of ${quote(owner!.name)} cannot go on before that has stopped, and ` +
        "its stop may be waiting for the call.";
      throw new InvalidError("hub", info);
    }
    return { reason: "a restart", wait: () => traffic.park(Work.of(hub)) };
  }

  /** Who has a hook is not known until each component has been built. */
  #delayForStarts(hook: string, caller: Caller, hasWaited: boolean): Delay | undefined {
    const { phase, earlyCalls, depot, start } = this.#parts;
    if (caller === "stop") return undefined;
    if (caller === "start") {
      if (!phase.isOpen) throw phase.refusal();
      const own = this.callersStart();
      if (hasWaited || own === undefined) return undefined;
      if (phase.hasStarted && !earlyCalls.mustWait(own, hook)) return undefined;
      return { reason: "the hub to start", wait: () => earlyCalls.wait(own, hook) };
    }
    if (phase.hasStopped) throw phase.refusal();
    if (phase.hasStarted && depot.lapsedMocks().length === 0) return undefined;
    if (!phase.isOpen) throw phase.refusal();
    return { reason: "the hub to start", wait: start };
  }

  #refusal(hook: string, { name, outage }: ComponentRecord): Exception {
    const { phase, reporter } = this.#parts;
    if (!phase.isOpen) return phase.refusal();
    const info = `The hook ${quote(hook)} cannot be called without ${
      quote(name)
    }, which has failed`;
    return reporter.error(Exception, name, info, outage!.error);
  }

  #isHeld(name: string): boolean {
    for (const hold of this.#holds) if (hold.covers(name)) return true;
    return false;
  }

  #isAwaited(work: Work): boolean {
    if (this.#holds.size === 0 || !this.#parts.traffic.isAwaitable(work)) return false;
    return work.ahead().some((name) => this.#isHeld(name));
  }
}
