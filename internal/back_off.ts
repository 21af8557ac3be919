/** What has run for this many milliseconds is healthy, so its next death counts as the first. */
export const HEALTHY = 60_000;

/** The milliseconds before a retry: 100 before the first, and twice as many each time, up to 30 s. */
export function backOff(retry: number): number {
  return Math.min(100 * 2 ** (retry - 1), 30_000);
}
