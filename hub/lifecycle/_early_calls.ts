import { deferred } from "../../internal/deferred.ts";
import { quote } from "../../internal/quote.ts";
import type { Start, Starts } from "./_starts.ts";

interface EarlyCall {
  caller: Start;
  hook: string;
  go(): void;
}

/**
 * The hook calls that are made from a `start`. Each waits for the components under way that may have
 * the hook and do not need the caller, so that timing never decides whom it reaches. A circle of such
 * waits is broken at the caller that is earliest in the configuration.
 */
export class EarlyCalls {
  #starts: Starts;
  #warn: (message: string) => void;
  #byHook = new Map<string, Set<EarlyCall>>();
  #byCaller = new Map<Start, Set<EarlyCall>>();
  #isReviewDue = false;

  constructor(starts: Starts, warn: (message: string) => void) {
    this.#starts = starts;
    this.#warn = warn;
  }

  mustWait(caller: Start, hook: string): boolean {
    return !this.#awaited(caller, hook).next().done;
  }

  wait(caller: Start, hook: string): Promise<void> {
    if (!this.mustWait(caller, hook)) return Promise.resolve();
    const { promise, resolve: go } = deferred();
    const call = { caller, hook, go };
    this.#byHook.set(hook, (this.#byHook.get(hook) ?? new Set<EarlyCall>()).add(call));
    this.#byCaller.set(caller, (this.#byCaller.get(caller) ?? new Set<EarlyCall>()).add(call));
    this.review();
    return caller.countdown.pauseFor(promise);
  }

  /** Lets go on those that now may. One review serves all the changes of a turn. */
  review(): void {
    if (this.#isReviewDue || this.#byHook.size === 0) return;
    this.#isReviewDue = true;
    queueMicrotask(() => {
      this.#isReviewDue = false;
      const due = [...this.#byHook].filter(([hook]) => !this.#hasBusyListener(hook));
      const calls = due.flatMap(([, calls]) => [...calls]);
      // A later caller that goes on may spare an earlier one from going on without it.
      calls.sort((a, b) => b.caller.position - a.caller.position);
      for (const call of calls) this.#releaseIfFree(call);
    });
  }

  /** Whether a start that waits for nobody may have the hook. Every call of it waits for that one. */
  #hasBusyListener(hook: string): boolean {
    for (const start of this.#starts.mayHave(hook)) {
      if (start.needs.size === 0 && !this.#byCaller.has(start)) return true;
    }
    return false;
  }

  #releaseIfFree(call: EarlyCall): void {
    const { caller, hook } = call;
    let leftOut: Start | undefined;
    let waiters: Set<Start> | undefined;
    for (const other of this.#awaited(caller, hook)) {
      waiters ??= new Set([caller]);
      if (!this.#waitsForAny(other, waiters, caller.position)) return;
      waiters.add(other);
      leftOut ??= other;
    }
    removeFrom(this.#byHook, hook, call);
    removeFrom(this.#byCaller, caller, call);
    if (leftOut) this.#warn(warning(caller, leftOut, hook, waiters!.size - 2));
    call.go();
  }

  *#awaited(caller: Start, hook: string): Generator<Start> {
    if (this.#starts.blocksAll(caller)) return;
    for (const start of this.#starts.mayHave(hook)) {
      if (!this.#starts.behind(caller).has(start)) yield start;
    }
  }

  /** Whether `from` waits for one of the targets, by needs and by the calls of those after `position`. */
  #waitsForAny(from: Start, targets: Set<Start>, position: number): boolean {
    const reached = new Set([from]);
    // By hook, those that may have it and that no call so far has been found to wait for.
    const rest = new Map<string, Start[]>();
    for (const start of reached) {
      if (targets.has(start)) return true;
      for (const need of start.needs) reached.add(need);
      if (start.position < position) continue;
      for (const { hook } of this.#byCaller.get(start) ?? []) {
        const behind = this.#starts.behind(start);
        const passed = [];
        for (const other of rest.get(hook) ?? this.#starts.mayHave(hook)) {
          if (behind.has(other)) passed.push(other);
          else if (targets.has(other)) return true;
          else reached.add(other);
        }
        rest.set(hook, passed);
      }
    }
    return false;
  }
}

function removeFrom<Key>(table: Map<Key, Set<EarlyCall>>, key: Key, call: EarlyCall): void {
  const calls = table.get(key)!;
  calls.delete(call);
  if (calls.size === 0) table.delete(key);
}

function warning(caller: Start, leftOut: Start, hook: string, more: number): string {
  const [first, second] = [quote(caller.name), quote(leftOut.name)];
  return `${first} and ${second} would wait for each other in hooks that they call from start. ` +
    `${first} is earlier in the configuration, so it calls ${quote(hook)} without ${second}` +
    `${more > 0 ? ` and ${more} more` : ""}. Call it from onReady to reach all.`;
}
