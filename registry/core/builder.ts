import { isClass, isObject, isThenable } from "../../internal/kinds.ts";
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
  /** Builds in place of the hook `construct`. */
  construct?: BuildHooks["construct"];
  /** What an error says after the plugin's name. */
  aside?: string;
  /** Is set to what the plugin made, before that is checked. An export that is the item was not made. */
  made?: unknown;
}

/** How deep a plugin may ask for itself before its arguments are compared. The stack holds several times this. */
const SUSPECT_DEPTH = 200;

/** The errors that only pass on the failure of a plugin which another plugin asked for. */
const relays = /* @__PURE__ */ new WeakSet<object>();

/** Turns a loaded plugin into an instance. It is synchronous unless the plugin, a hook or the type check is not. */
export class PluginBuilder {
  /** The registry sets this, once it exists. */
  hooks!: BuildHooks;
  #settings: Settings;
  #validate: Validator | undefined;

  constructor(readonly store: PluginStore) {
    const { type, item } = this.#settings = store.finder.settings;
    this.#validate = type && validator(item, type);
  }

  /** Makes an instance, and logs a failure. */
  build(plugin: Plugin, args: readonly unknown[], particulars?: Particulars): unknown {
    try {
      const item = this.make(plugin, args, particulars);
      return item instanceof Promise ? this.store.reporting(item) : item;
    } catch (error) {
      throw this.store.report(error);
    }
  }

  /** Constructs or calls the plugin, and applies the option `type` and the hook `found`. */
  make(plugin: Plugin, args: readonly unknown[], particulars?: Particulars): unknown {
    const { name, value } = plugin;
    let made;
    try {
      if (++plugin.depth >= SUSPECT_DEPTH) refuseEndlessBuild(plugin, args);
      made = plugin.literal || this.#settings.asIs
        ? value
        : (particulars?.construct ? particulars : this.hooks).construct!(name, value, ...args);
    } catch (cause) {
      this.#fail(plugin, args, particulars, cause);
    } finally {
      plugin.depth--;
    }
    if (!isThenable(made)) return this.#accept(plugin, made, particulars);
    return Promise.resolve(made).then(
      (item) => this.#accept(plugin, item, particulars),
      (cause) => this.#fail(plugin, args, particulars, cause),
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
    const other = this.hooks.found(name, item);
    return other instanceof Promise ? other.then((other) => other ?? item) : other ?? item;
  }

  /**
   * A plugin may fail because one that it asked a registry for did. However deep that goes, the
   * error's `cause` is the first failure, and only that one is logged.
   */
  #fail(
    plugin: Plugin,
    args: readonly unknown[],
    { aside = "" }: Particulars = {},
    thrown: unknown,
  ): never {
    const { item } = this.#settings;
    const cause = relays.has(thrown!) ? (thrown as Error).cause : thrown;
    const advice = adviceFor(thrown, plugin.value, args);
    const error = buildError(item, `${item} ${quote(plugin.name)}${aside}`, cause, advice);
    if (reported.has(thrown!)) {
      relays.add(error);
      reported.set(error, reported.get(thrown!));
    }
    throw error;
  }
}

/** A plugin that builds itself again and again from the same options will never finish. */
function refuseEndlessBuild(plugin: Plugin, args: readonly unknown[]): void {
  if (plugin.depth > SUSPECT_DEPTH + 1) return;
  const given = args.flatMap((arg) => isObject(arg) ? Object.values(arg) : [arg]);
  if (plugin.depth === SUSPECT_DEPTH) plugin.given = given;
  else if (
    given.every((value, at) => value === plugin.given![at]) && given.length === plugin.given!.length
  ) {
    throw new Error(`It asks for its own name without end. ${WRAP_ADVICE}`);
  }
}

function adviceFor(thrown: unknown, plugin: unknown, args: readonly unknown[]): string {
  return /^TypeError.*(?:undefined|not a function)/.test(
      String(thrown instanceof Error && thrown),
    ) &&
      !isClass(plugin) && Object(plugin).length > args.length
    ? '\n  It got too few arguments. If the function itself is the item, set "asIs".'
    : "";
}
