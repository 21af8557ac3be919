// Every wait that the configuration does not set, in milliseconds. None changes an answer in
// silence: each ends in an error or a warning. The pauses between retries are `backOff`'s.

/**
 * A `stop` that takes this long may be waiting for a call that cannot go on before it has ended. The
 * hub warns, and lets such calls go on or refuses them. It also warns of the calls and `onReady`
 * functions that a stop has waited for this long.
 */
const OVERDUE = 1000;

/** When a stop is overdue. That comes before its timeout, however short that is. */
export function overdueStop(stopTimeout: number): number {
  return Math.min(OVERDUE, stopTimeout / 2);
}

/**
 * A server that is not last may check itself in `onReady`, with a request that the change holds.
 * After this long the hub warns, and lets held calls go on.
 */
export function overdueReady(startTimeout: number): number {
  return startTimeout / 2;
}

/**
 * A recovery that calls are waiting for, or an operator's change of settings, lets an optional
 * component's retry have this long. That retry then fails, and is made again later. A healthy start is seldom called off this way.
 */
export const RIGHT_OF_WAY = 100;

/** The calls that are in a dead component may never end, so they are given up on, with a warning. */
export const DEAD_DRAIN = 1000;

/**
 * A `start` may ask for what comes after it without awaiting the answer. It has this long to show
 * that, by ending. Otherwise the request is an error.
 */
export const UNAWAITED = 100;

/**
 * A refused version that is closed by its `signal` frees its port a little later, and tells nobody.
 * So the last good version is started after a `pause`, and tried again while it fails `within` this
 * time. A later failure stops the hub.
 */
export const LETTING_GO = { pause: 20, within: 3000 };
