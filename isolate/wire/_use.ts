// Tells whether anything has awaited a promise, or chained on it.

const listeners = new WeakMap<object, () => void>();
let isOurUse = false;

// `await` and `then` both read a promise's constructor. A subclass would cost `await` more ticks.
const WATCHED: object = /* @__PURE__ */ Object.create(Promise.prototype, {
  constructor: {
    get() {
      if (!isOurUse) listeners.get(this)?.();
      return Promise;
    },
  },
});

export function onUse(promise: Promise<unknown>, listener: () => void): void {
  listeners.set(Object.setPrototypeOf(promise, WATCHED), listener);
}

/** Hears how a promise settles, and handles its rejection, in a way that does not count as a use. */
export function thenQuietly(
  promise: Promise<unknown>,
  onValue?: (value: unknown) => void,
  onError: (error: unknown) => void = () => {},
): void {
  isOurUse = true;
  promise.then(onValue, onError);
  isOurUse = false;
}
