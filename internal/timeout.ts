/**
 * Rejects with the caller's own error if the work takes longer than `ms`, if that is given. The
 * `deadline` of `@std/async` will not do: its timer lets the process exit while the work hangs.
 */
export function withTimeout<T>(
  work: Promise<T>,
  ms: number | undefined,
  late: () => Error,
): Promise<T> {
  if (ms === undefined) return work;
  return new Promise((resolve, reject) => {
    const timer = deadline(() => reject(late()), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Waits until the work is over, however it ends, or until the time is. */
export function atMost(work: Promise<unknown>, ms: number): Promise<unknown> {
  return withTimeout(work, ms, () => new Error("It timed out.")).catch(() => {});
}

/** Sets the timer of a time limit. At the top level of a module workerd allows none, and sets its own limit. */
export function deadline(
  onLate: () => void,
  ms: number,
): ReturnType<typeof setTimeout> | undefined {
  try {
    return setTimeout(onLate, ms);
  } catch {
    return undefined;
  }
}
