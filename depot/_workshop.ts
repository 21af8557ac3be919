import { InvalidError } from "../base/errors.ts";
import { isThenable } from "../base/_kinds.ts";
import { quote } from "../base/_quote.ts";
import type { Validator } from "../base/_validate.ts";
import { buildError } from "../base/_wrap.ts";
import { Build } from "./_build.ts";
import { context, within } from "./_context.ts";
import { type Shelf, Slots } from "./_shelf.ts";

export interface Order {
  depot: object;
  key: string;
  shelf: Shelf;
  make(): unknown;
  validate: Validator;
  /** Whether the result goes on the shelf under its key. */
  store: boolean;
}

/** Builds one object, checks it and shelves it. It is async only if the builder is. */
export function fulfil({ depot, key, shelf, make, validate, store }: Order): unknown {
  const { build: waiter, injections: [injection] } = context();
  const build = new Build(depot, key);
  build.awaitedBy(waiter);
  // Under `withInjection`, nobody else may share the build before it is known to be free of mocks.
  if (injection && !injection.kept.has(shelf)) injection.kept.set(shelf, new Slots());
  const slots = injection?.kept.get(shelf) ?? shelf;
  const what = () => `The object built for ${quote(key)}`;

  /** Says whether the build still had its place, which `remove` may have taken away. */
  function leave(): boolean {
    build.finish();
    return slots.pending.get(key) === build && slots.pending.delete(key);
  }

  function fail(cause: unknown): never {
    leave();
    throw buildError("depot", quote(key), cause);
  }

  function refuse(object: unknown, error: unknown): never {
    leave();
    // The wrong type is the news, not whether it could also be closed.
    shelf.track(shelf.dispose(object, key));
    throw error;
  }

  function shelve(object: unknown): unknown {
    const placed = leave();
    if (placed || !store) shelf.own(object, key, placed);
    if (shelf.closed) {
      throw new InvalidError(
        "depot",
        `The depot or scope was disposed of while ${quote(key)} was being built.`,
      );
    }
    if (placed) {
      const home = build.mocked || shelf.has(key) ? slots : shelf;
      home.ready.set(key, build.promise ?? object);
      home.built.set(key, object);
    }
    return object;
  }

  if (store) slots.pending.set(key, build);
  let made;
  try {
    made = within({ build }, make);
  } catch (cause) {
    fail(cause);
  }
  if (!isThenable(made)) {
    try {
      validateNow(validate, made, what);
    } catch (error) {
      refuse(made, error);
    }
    return shelve(made);
  }
  build.promise = Promise.resolve(made).then(async (object) => {
    try {
      await validate(object, what);
    } catch (error) {
      refuse(object, error);
    }
    return shelve(object);
  }, fail);
  shelf.track(build.promise);
  return build.promise;
}

export function validateNow(validate: Validator, object: unknown, what: () => string): void {
  const checking = validate(object, what);
  if (!checking) return;
  checking.catch(() => {});
  throw new InvalidError(
    "depot",
    `${what()} cannot be checked: an async type check works only with an async "create".`,
  );
}
