import { type Deferred, deferred } from "../../internal/deferred.ts";
import { isObject } from "../../internal/kinds.ts";
import { quote } from "../../internal/quote.ts";

/** A component that is on its way up. */
export class Start {
  readonly controller = new AbortController();
  /** Gives the component once it is built, and nothing if it never is. */
  readonly built = deferred<unknown>();
  readonly over = deferred();
  /** The components that it cannot start without. */
  readonly needs: Set<string>;
  /** Its hook calls that wait for others, each with the way to make it go on without. */
  readonly calls = new Set<{ hook: string; target: string; skip: Deferred<"skip"> }>();

  constructor(readonly name: string, needs: string[]) {
    this.needs = new Set(needs);
  }
}

/** Knows which starting component waits for which, so that timing never decides who gets a hook. */
export class Starts {
  readonly all = new Map<string, Start>();

  /** `order` gives the names in the order of the configuration. */
  constructor(readonly order: () => string[], readonly warn: (message: string) => void) {}

  /** Notes that `start` asked the hub for another component. */
  need(start: Start, name: string): void {
    start.needs.add(name);
    this.#untangle(start);
  }

  /** Waits for each component under way that has the hook and can start without the caller. */
  async waitForHook(caller: Start, hook: string): Promise<void> {
    const seen = new Set([caller]);
    // One that is waited for may ask the hub for another.
    for (
      let others;
      (others = [...this.all.values()].filter((each) => !seen.has(each))).length > 0;
    ) {
      await Promise.all(
        others.map((target) => (seen.add(target), this.#waitFor(caller, target, hook))),
      );
    }
  }

  async #waitFor(caller: Start, target: Start, hook: string): Promise<void> {
    const call = { hook, target: target.name, skip: deferred<"skip">() };
    const has = (built: unknown) => isObject(built) && hook in built;
    // A component that is built already is looked at first, so that one without the hook is no rival.
    const early = await Promise.race([target.built.promise, Promise.resolve(call)]);
    if (early !== call && !has(early)) return;
    caller.calls.add(call);
    this.#untangle(caller);
    const waiting = target.built.promise.then((built) =>
      has(built) ? target.over.promise : undefined
    );
    await Promise.race([waiting, call.skip.promise]);
    caller.calls.delete(call);
  }

  /** Breaks each circle of waiting at the hook call of the component that is first in the configuration. */
  #untangle(from: Start): void {
    for (let circle; (circle = this.#circle(from));) {
      const links = circle.flatMap((start, index) => {
        const next = circle![(index + 1) % circle!.length]!.name;
        return start.needs.has(next) ? [] : { start, next };
      });
      // Needs alone are a loop of the depot's, which it reports.
      if (links.length === 0) return;
      const order = links.length > 1 ? this.order() : [];
      const { start, next } = links.sort((a, b) =>
        order.indexOf(a.start.name) - order.indexOf(b.start.name)
      )[0]!;
      for (const call of start.calls) {
        if (call.target !== next) continue;
        start.calls.delete(call);
        call.skip.resolve("skip");
        if (links.length === 1) continue;
        this.warn(
          `${quote(start.name)} and ${
            quote(next)
          } would wait for each other in hooks that they call ` +
            `from start. ${quote(start.name)} is earlier in the configuration, so it calls ` +
            `${quote(call.hook)} without ${quote(next)}. Call it from onReady to reach all.`,
        );
      }
    }
  }

  /** The components along a way from this one back to itself. Needs are followed before calls are. */
  #circle(from: Start): Start[] | undefined {
    const cameFrom = new Map<Start, Start | undefined>([[from, undefined]]);
    const [byNeed, byCall] = [[from], [] as [Start, Start][]];
    while (byNeed.length > 0 || byCall.length > 0) {
      const edges: [Start, Start | undefined][] = [];
      const start = byNeed.pop();
      if (start === undefined) edges.push(byCall.shift()!);
      else {
        for (const name of start.needs) edges.push([start, this.all.get(name)]);
        for (const { target } of start.calls) {
          if (this.all.has(target)) byCall.push([start, this.all.get(target)!]);
        }
      }
      for (const [last, next] of edges) {
        if (next === from) {
          const circle = [];
          for (let at: Start | undefined = last; at; at = cameFrom.get(at)) circle.unshift(at);
          return circle;
        }
        if (next && !cameFrom.has(next)) byNeed.push((cameFrom.set(next, last), next));
      }
    }
  }
}
