import { Build, cachedObjects, currentBuild } from "../internal/builds.ts";
import { hasContext } from "../internal/context.ts";
import { isObject } from "../internal/kinds.ts";

/**
 * Tracks the running builds of one caching factory, so that a loop of builds throws instead of
 * hanging.
 */
export class CachedBuilds {
  #pending = new Map<string, Build>();

  /** `onBusy` is called whenever a build starts or ends, with whether any build is running. */
  constructor(readonly onBusy: (busy: boolean) => unknown) {}

  /**
   * If a builder asks for a key that is being built, this returns the promise to wait for. It
   * throws if that would be a loop.
   */
  join(key: string, cached: unknown): unknown {
    const pending = this.#pending.get(key);
    if (pending === undefined) return undefined;
    return currentBuild()?.request(
      "factory",
      this,
      key,
      pending.promise === cached ? pending : undefined,
    );
  }

  /** Runs a build outside every depot's scope, because the cached result outlives those scopes. */
  run(
    key: string,
    make: () => unknown,
    settle: (made: Promise<unknown>) => Promise<unknown>,
  ): unknown {
    const build = new Build(this, key);
    const leave = (object?: unknown): unknown => {
      build.finish();
      if (this.#pending.get(key) === build) this.#pending.delete(key);
      this.onBusy(this.#pending.size > 0);
      if (isObject(object)) cachedObjects.add(object);
      return object;
    };
    this.#pending.set(key, build);
    this.onBusy(true);
    let made;
    try {
      made = hasContext() ? build.run(make, []) : make();
    } catch (error) {
      leave();
      throw error;
    }
    if (!(made instanceof Promise)) return leave(made);
    return build.promise = settle(made.then(leave, (error) => Promise.reject((leave(), error))));
  }
}
