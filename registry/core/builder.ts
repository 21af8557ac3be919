import { invoker } from "../../factory/invoker.ts";
import { isClass, isThenable } from "../../internal/kinds.ts";
import { quote } from "../../internal/quote.ts";
import { type Validator, validator } from "../../internal/validate.ts";
import { buildError } from "../../internal/wrap.ts";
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
  /** Is set to what the plugin made, before that is checked. An export that is the item was not made. */
  made?: unknown;
}

/** If the stack overflows under so many builds of one plugin, that plugin is the reason. */
const ENDLESS_DEPTH = 100;

/** The errors that only pass on the failure of a plugin which another plugin asked for. */
const relays = /* @__PURE__ */ new WeakSet<object>();

/** Turns a loaded plugin into an instance. It is synchronous unless the plugin, a hook or the type check is not. */
export class PluginBuilder {
  #settings: Settings;
  #store: PluginStore;
  #hooks: BuildHooks;
  #validate: Validator | undefined;

  constructor(store: PluginStore, hooks: BuildHooks) {
    const { type, item } = this.#settings = store.finder.settings;
    this.#store = store;
    this.#hooks = hooks;
    this.#validate = type && validator(item, type);
  }

  /** Makes an instance, and logs a failure. */
  build(plugin: Plugin, args: readonly unknown[], particulars?: Particulars): unknown {
    try {
      const item = this.make(plugin, args, particulars);
      return item instanceof Promise ? this.#store.reporting(item) : item;
    } catch (error) {
      throw this.#store.report(error);
    }
  }

  /** Constructs or calls the plugin, and applies the option `type` and the hook `found`. */
  make(plugin: Plugin, args: readonly unknown[], particulars?: Particulars): unknown {
    const { name, value } = plugin;
    const depth = ++plugin.depth;
    let made;
    try {
      if (plugin.literal || this.#settings.asIs) made = value;
      else if (!particulars?.method) made = this.#hooks.construct(name, value, ...args);
      else made = invoker(value, particulars.method, this.#settings.item)(args);
    } catch (cause) {
      this.#fail(name, particulars, cause, adviceFor(cause, value, args, depth));
    } finally {
      plugin.depth--;
    }
    if (!isThenable(made)) return this.#accept(plugin, made, particulars);
    return Promise.resolve(made).then(
      (item) => this.#accept(plugin, item, particulars),
      (cause) => this.#fail(name, particulars, cause, adviceFor(cause, value, args, depth)),
    );
  }

  check(name: string, item: unknown): void | Promise<void> {
    return this.#validate?.(item, () => `The ${this.#settings.item} ${quote(name)}`);
  }

  #accept({ name, value }: Plugin, item: unknown, particulars?: Particulars): unknown {
    if (particulars && item !== value) particulars.made = item;
    const checking = this.check(name, item);
    return checking ? checking.then(() => this.#finish(name, item)) : this.#finish(name, item);
  }

  #finish(name: string, item: unknown): unknown {
    const other = this.#hooks.found(name, item);
    return other instanceof Promise ? other.then((other) => other ?? item) : other ?? item;
  }

  /**
   * A plugin may fail because one that it asked a registry for did. However deep that goes, the
   * error's `cause` is the first failure, and only that one is logged.
   */
  #fail(name: string, { alias = name }: Particulars = {}, thrown: unknown, advice: string): never {
    const { item } = this.#settings;
    const what = `${item} ${quote(name)}${alias === name ? "" : ` for the alias ${quote(alias)}`}`;
    const cause = relays.has(thrown!) ? (thrown as Error).cause : thrown;
    const error = buildError(item, what, cause, advice);
    if (reported.has(thrown!)) {
      relays.add(error);
      reported.set(error, reported.get(thrown!));
    }
    throw error;
  }
}

function adviceFor(
  thrown: unknown,
  plugin: unknown,
  args: readonly unknown[],
  depth: number,
): string {
  if (thrown instanceof RangeError && depth > ENDLESS_DEPTH) {
    return `\n  It asks for its own name without end. ${WRAP_ADVICE}`;
  }
  return /^TypeError.*(?:undefined|not a function)/.test(
      String(thrown instanceof Error && thrown),
    ) &&
      !isClass(plugin) && Object(plugin).length > args.length
    ? '\n  It got too few arguments. If the function itself is the item, set "asIs".'
    : "";
}
