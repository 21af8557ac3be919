import { AsyncResource } from "node:async_hooks";
import { setImmediate } from "node:timers/promises";

/**
 * Runs `fn` with timers on a virtual clock, which jumps to the next one whenever nothing else is left
 * to do. As real timers do, each keeps the async context in which it was set.
 */
export async function onVirtualClock<T>(fn: (now: () => number) => Promise<T>): Promise<T> {
  const real = { setTimeout, clearTimeout };
  const timers = new Map<number, { at: number; run(): void }>();
  let [now, count, isOver] = [0, 0, false];
  Object.assign(globalThis, {
    setTimeout(callback: () => void, ms = 0) {
      timers.set(++count, { at: now + ms, run: AsyncResource.bind(callback) });
      return count;
    },
    clearTimeout: (id: number) => void timers.delete(id),
  });
  try {
    const result = fn(() => now).finally(() => isOver = true);
    result.catch(() => {});
    for (await setImmediate(); !isOver; await setImmediate()) {
      const [next] = [...timers].sort(([, a], [, b]) => a.at - b.at);
      if (next === undefined) throw new Error(`It waits for ever, from ${now} ms on`);
      timers.delete(next[0]);
      now = next[1].at;
      next[1].run();
    }
    return await result;
  } finally {
    Object.assign(globalThis, real);
  }
}

/** A test on the virtual clock. It fails if it waits out anything near a hub's default timeout. */
export function clockTest(name: string, fn: (now: () => number) => Promise<unknown>): void {
  Deno.test(name, () =>
    onVirtualClock(async (now) => {
      await fn(now);
      if (now() >= 20_000) throw new Error(`It took ${now()} ms`);
    }));
}
