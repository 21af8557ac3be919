import { InvalidError } from "../internal/errors.ts";
import { isThenable } from "../internal/kinds.ts";
import { quote } from "../internal/quote.ts";
import type { Validator } from "../internal/validate.ts";
import { buildError } from "../internal/wrap.ts";
import { Build } from "../internal/builds.ts";
import { context, outlastRequest } from "../internal/context.ts";
import { type Scope, Store } from "./_scope.ts";

export interface BuildRequest {
  key: string;
  scope: Scope;
  make(): unknown;
  validate: Validator;
  /**
   * What happens to the result. "stored": kept under its key and disposed of. "owned": only
   * disposed of. "given": left to the caller.
   */
  fate: "stored" | "owned" | "given";
}

/** Builds one object, checks it and stores it. It is async only if the builder is. */
export function runBuild({ key, scope, make, validate, fate }: BuildRequest): unknown {
  const injection = context().injections[0];
  const build = new Build(scope.depot, key);
  // Under `withInjection`, the build may use a mock. Other callers may share it only once it has
  // finished without one.
  if (injection && !injection.kept.has(scope)) injection.kept.set(scope, new Store());
  const holder = injection?.kept.get(scope) as Store | undefined ?? scope;
  const what = () => `The object built for ${quote(key)}`;

  /**
   * Ends the build. Returns whether it was still pending under its key, from which `remove` may
   * have taken it.
   */
  function leave(): boolean {
    build.finish();
    return holder.pending.get(key) === build && holder.pending.delete(key);
  }

  function fail(cause: unknown): never {
    leave();
    throw buildError("depot", quote(key), cause);
  }

  function refuse(object: unknown, error: unknown): never {
    leave();
    scope.discard(object, build);
    throw error;
  }

  function keep(object: unknown): unknown {
    const placed = leave();
    if (scope.state !== "open" && (scope.state !== "draining" || !build.needed)) {
      if (placed || fate !== "stored") scope.discard(object, build);
      throw new InvalidError(
        "depot",
        `The depot or scope was disposed of while ${quote(key)} was being built.`,
      );
    }
    if (placed || fate === "owned") scope.own(object, key, placed);
    if (placed) {
      const home = build.mocked || scope.has(key) ? holder : scope;
      home.ready.set(key, build.promise ?? object);
      home.built.set(key, object);
    }
    return object;
  }

  if (fate === "stored") holder.pending.set(key, build);
  let made;
  try {
    made = build.run(make, fate === "stored" ? scope.chain : undefined);
  } catch (cause) {
    fail(cause);
  }
  if (!isThenable(made)) {
    try {
      validateNow(validate, made, what);
    } catch (error) {
      refuse(made, error);
    }
    return keep(made);
  }
  build.promise = Promise.resolve(made).then(async (object) => {
    try {
      await validate(object, what);
    } catch (error) {
      refuse(object, error);
    }
    return keep(object);
  }, fail);
  scope.track(build.promise, build);
  // Other requests also wait for an async type check, so the check must outlast this request too.
  return fate === "stored" ? outlastRequest(build.promise) : build.promise;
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
