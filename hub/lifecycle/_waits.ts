// Every wait that the configuration does not set, in milliseconds. The pauses before retries are in
// `internal/back_off.ts`.

export const SLOW = 100;
export const STUCK = 1000;

/** The calls that are in a dead component may never end, so they are given up on, with a warning. */
export const DEAD_DRAIN = 1000;

/**
 * A `start` may ask for what comes after it without awaiting the answer. It has this long to show
 * that, by ending. Otherwise the request is an error.
 */
export const UNAWAITED = 100;

/**
 * The pause between a refused version's end and the start of the last good one. A server that is
 * closed by its `signal` frees its port a turn or two of the event loop later, and tells nobody.
 */
export const LETTING_GO = 20;
