import { currentBuild } from "../internal/builds.ts";
import { type Context, context, everInjected, isPartOf, within } from "../internal/context.ts";
import { deferred } from "../internal/deferred.ts";
import { InvalidError } from "../internal/errors.ts";
import { Exception } from "../internal/exception.ts";
import { isThenable } from "../internal/kinds.ts";
import { check, FUNCTION } from "../internal/options.ts";
import { quote } from "../internal/quote.ts";
import { atMost } from "../internal/timeout.ts";
import { failAfter } from "../internal/using.ts";
import { type Disposer, Scope } from "./_scope.ts";
import type { DepotScope } from "./types.ts";

/** How many milliseconds `close` waits for scopes by default. */
const SCOPE_TIMEOUT = 5000;

/**
 * The scope of one `scope` call. It ends when its function has ended and every hold is released.
 */
class CallScope extends Scope {
  holds = 1;
  onEnd: (() => void) | undefined;

  constructor(root: Scope, dispose: Disposer | undefined, readonly open: Set<CallScope>) {
    super(root.depot, dispose, context().scopes);
    open.add(this);
  }

  /**
   * Drops one hold, and ends the scope if that was the last. It returns a promise only if a build
   * or a disposer is async.
   */
  release(): void | Promise<void> {
    if (--this.holds > 0 || this.state !== "open") return;
    this.state = "draining";
    const errors = this.building().length > 0
      ? drain(this).then(() => this.dispose())
      : this.dispose();
    return isThenable(errors) ? errors.then((errors) => this.#ended(errors)) : this.#ended(errors);
  }

  /** Holds this scope and the scopes around it, because its objects may use theirs. */
  hold(): Disposable & AsyncDisposable {
    if (this.state !== "open") throw disposed("scope");
    const held = (this.chain as CallScope[]).filter((scope) => scope.state === "open");
    for (const scope of held) scope.holds++;
    const release = async (): Promise<void> => {
      const errors: unknown[] = [];
      for (const scope of held.splice(0)) {
        await (async () => await scope.release())().catch((error) => errors.push(...error.errors));
      }
      throwIfAny(errors);
    };
    return {
      // A synchronous dispose cannot report the failure, and an unhandled rejection would end a
      // server.
      [Symbol.dispose]: () => void release().catch((error) => console.error(error)),
      [Symbol.asyncDispose]: release,
    };
  }

  #ended(errors: Exception[]): void {
    this.open.delete(this);
    this.onEnd?.();
    throwIfAny(errors);
  }
}

/** Opens a depot's scopes, and waits for them and for its builds when the depot closes. */
export class OpenScopes {
  #open = new Set<CallScope>();

  constructor(readonly root: Scope, readonly dispose: Disposer | undefined) {}

  run<R>(fn: (scope: DepotScope) => R): Promise<Awaited<R>> {
    const scope = new CallScope(this.root, this.dispose, this.#open);
    return within({ scopes: scope.chain }, () => this.#runIn(scope, fn));
  }

  async #runIn<R>(scope: CallScope, fn: (scope: DepotScope) => R): Promise<Awaited<R>> {
    let result;
    const inside = context();
    try {
      result = fn({ hold: () => scope.hold(), bind: (fn) => bindTo(scope, inside, fn) });
      if (isThenable(result)) result = await result;
    } catch (error) {
      return failAfter(error, () => scope.release());
    }
    const ending = scope.release();
    if (ending) await ending;
    return result as Awaited<R>;
  }

  /**
   * Whether the caller is a scope or build that `close` waits for, or a disposer that `close` runs.
   */
  callerIsInside(): boolean {
    const [{ scopes }, build] = [context(), currentBuild()];
    return scopes.some((scope) => this.#open.has(scope as CallScope)) ||
      build?.nearestOf(this.root.depot) !== undefined || isPartOf((work) => work === this.root);
  }

  async close(timeout: number | undefined): Promise<void> {
    const { root } = this;
    root.state = "draining";
    // Wait one turn, so that a builder which is calling `close` right now is tracked first.
    await Promise.resolve();
    const own = context().scopes;
    const others = () => [...this.#open].filter((scope) => !own.includes(scope));
    const builds = () => [root, ...this.#open].flatMap(othersBuilds);
    const scopesOver = until(() =>
      others().map((scope) => {
        const ended = deferred();
        scope.onEnd = ended.resolve;
        return ended.promise;
      })
    );
    const buildsOver = () => until(() => builds().map(([over]) => over));
    if (timeout !== undefined) await atMost(scopesOver.then(buildsOver), timeout);
    else await atMost(scopesOver, SCOPE_TIMEOUT).then(buildsOver);

    const errors = gaveUp(others(), builds().map(([, build]) => build.key));
    for (const scope of [...this.#open].reverse()) errors.push(...await scope.dispose());
    this.#open.clear();
    throwIfAny([...errors, ...await root.dispose()]);
  }
}

export function disposed(what: string): InvalidError {
  return new InvalidError(
    "depot",
    `This ${what} has been disposed of, and cannot be used any more.`,
  );
}

function bindTo<This, Args extends unknown[], R>(
  scope: Scope,
  inside: Context,
  fn: (this: This, ...args: Args) => R,
): typeof fn {
  check("depot", "What is bound", fn, FUNCTION);
  // Also bind the scopes that were opened inside this one, such as another depot's.
  const { scopes, injections } = context().scopes.includes(scope) ? context() : inside;
  const bound: typeof fn = function (...args) {
    // The caller's build is kept, so that a loop through a listener is still seen.
    return within(everInjected ? { scopes, injections } : { scopes }, () => fn.apply(this, args));
  };
  // Keep `length`, because Express recognises an error handler by its number of parameters.
  return Object.defineProperties(bound, { length: { value: fn.length }, name: { value: fn.name } });
}

/**
 * Returns the scope's running builds except the caller's own. A builder that closes its depot
 * cannot wait for itself.
 */
function othersBuilds(scope: Scope): ReturnType<Scope["building"]> {
  return scope.building().filter(([, build]) => !currentBuild()?.isPartOf(build));
}

function drain(scope: Scope): Promise<void> {
  return until(() => othersBuilds(scope).map(([over]) => over));
}

/**
 * Waits until `left` returns no promise. It asks again each time, because the awaited work may
 * start more.
 */
async function until(left: () => Promise<unknown>[]): Promise<void> {
  for (let waits; (waits = left()).length > 0;) await Promise.all(waits);
}

function gaveUp(scopes: Scope[], keys: string[]): Exception[] {
  const held = [...new Set(scopes.flatMap((scope) => [...scope.ready.keys()]))].map(quote).join(
    ", ",
  );
  const open = `${scopes.length} open ${scopes.length === 1 ? "scope" : "scopes"}`;
  return [
    ...keys.map((key) => `the build of ${quote(key)}`),
    ...scopes.length === 0 ? [] : [held ? `${open}, with ${held}` : open],
  ].map((what) => new Exception("depot", `Gave up waiting for ${what}.`));
}

function throwIfAny(errors: unknown[]): void {
  if (errors.length > 0) throw new AggregateError(errors, errors.map(String).join("\n"));
}
