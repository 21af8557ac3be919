import { invoker } from "../../factory/invoker.ts";
import { BuildError } from "../../internal/errors.ts";
import { isClass, isObject, isThenable } from "../../internal/kinds.ts";
import { messageOf, quote } from "../../internal/quote.ts";
import { type Validator, validator } from "../../internal/validate.ts";
import type { Settings } from "./settings.ts";
import { type Plugin, type PluginStore, reported, WRAP_ADVICE } from "./store.ts";

/** The two hooks of a registry that take part in a build. */
export interface BuildHooks {
  construct(name: string, plugin: unknown, ...args: unknown[]): unknown;
  found(name: string, item: unknown): unknown;
}

/** What only some builds have. */
export interface Particulars {
  /** A static method to call instead of the hook `construct`. */
  method?: string;
  /** The alias that the plugin was asked for by, for errors. */
  alias?: string;
}

/** If the stack overflows under so many builds of one plugin, that plugin is the reason. */
const ENDLESS_DEPTH = 100;

/** The errors that only pass on the failure of a plugin which another plugin asked for. */
const relays = /* @__PURE__ */ new WeakSet<object>();

/** Turns a loaded plugin into an instance. Each step is synchronous unless the plugin, a hook or the type check is not. */
export class PluginBuilder {
  #settings: Settings;
  #store: PluginStore;
  #hooks: BuildHooks;
  #validate: Validator | undefined;

  constructor(store: PluginStore, hooks: BuildHooks) {
    const settings = this.#settings = store.finder.settings;
    this.#store = store;
    this.#hooks = hooks;
    this.#validate = settings.type && validator(settings.item, settings.type);
  }

  /** Makes and accepts an instance, and logs a failure. */
  build(plugin: Plugin, args: readonly unknown[], particulars?: Particulars): unknown {
    try {
      const made = this.make(plugin, args, particulars);
      const item = made instanceof Promise
        ? made.then((item) => this.accept(plugin, item))
        : this.accept(plugin, made);
      if (!(item instanceof Promise)) return item;
      return item.catch((error) => Promise.reject(this.#store.report(error)));
    } catch (error) {
      throw this.#store.report(error);
    }
  }

  /** Whether the export is the item itself. */
  isAsIs(plugin: Plugin): boolean {
    return plugin.literal || this.#settings.asIs === true;
  }

  /** Constructs or calls the plugin. A failure is a `BuildError`. */
  make(plugin: Plugin, args: readonly unknown[], particulars?: Particulars): unknown {
    const { name, value } = plugin;
    const depth = ++plugin.depth;
    let made;
    try {
      if (this.isAsIs(plugin)) made = value;
      else if (!particulars?.method) made = this.#hooks.construct(name, value, ...args);
      else made = invoker(value, particulars.method, this.#settings.item)(args);
    } catch (cause) {
      throw this.#failure(name, particulars, cause, adviceFor(cause, value, args, depth));
    } finally {
      plugin.depth--;
    }
    if (!isThenable(made)) return made;
    return Promise.resolve(made).catch((cause) => {
      throw this.#failure(name, particulars, cause, adviceFor(cause, value, args, depth));
    });
  }

  /** Applies the option `type`, and then the hook `found`. */
  accept({ name }: Plugin, item: unknown): unknown {
    const checking = this.check(name, item);
    return checking ? checking.then(() => this.#finish(name, item)) : this.#finish(name, item);
  }

  check(name: string, item: unknown): void | Promise<void> {
    return this.#validate?.(item, () => `The ${this.#settings.item} ${quote(name)}`);
  }

  #finish(name: string, item: unknown): unknown {
    const other = this.#hooks.found(name, item);
    return other instanceof Promise ? other.then((other) => other ?? item) : other ?? item;
  }

  /**
   * A plugin may fail because one that it asked a registry for did. However deep that goes, the
   * error's `cause` is the first failure, and only that one is logged.
   */
  #failure(
    name: string,
    { alias = name }: Particulars = {},
    thrown: unknown,
    advice: string,
  ): Error {
    const { item } = this.#settings;
    const what = `${item} ${quote(name)}${alias === name ? "" : ` for the alias ${quote(alias)}`}`;
    const isRelay = isObject(thrown) && reported.has(thrown);
    const cause = isRelay && relays.has(thrown) ? thrown.cause : thrown;
    const error = new BuildError(item, `Cannot build ${what}: ${messageOf(cause)}${advice}`, {
      cause,
    });
    if (isRelay) {
      relays.add(error);
      reported.set(error, reported.get(thrown));
    }
    return error;
  }
}

function adviceFor(
  thrown: unknown,
  plugin: unknown,
  args: readonly unknown[],
  depth: number,
): string {
  if (thrown instanceof RangeError && depth > ENDLESS_DEPTH && /stack/i.test(thrown.message)) {
    return `\n  It asks for its own name again and again. ${WRAP_ADVICE}`;
  }
  const lacksArguments = typeof plugin === "function" && !isClass(plugin) &&
    plugin.length > args.length;
  return thrown instanceof TypeError && lacksArguments
    ? "\n  It was called with too few arguments. If the function is itself the item, as " +
      'middleware is, set the option "asIs".'
    : "";
}
