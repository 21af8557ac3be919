import { Factory } from "../factory/factory.ts";
import type { Builder, FactoryOptions } from "../factory/types.ts";
import { NotFoundError } from "../internal/errors.ts";
import { quote } from "../internal/quote.ts";
import type { Particulars, PluginBuilder } from "./core/builder.ts";
import { clock } from "./core/finder.ts";
import { mergedEntries, type Settings } from "./core/settings.ts";
import { type Plugin, withOriginals } from "./core/store.ts";
import type { ReloadingStore } from "./load/_reloading_store.ts";

/** The factory of one plugin, with the keys that it may have cached and when they were last known to be current. */
interface Kept {
  factory: Factory;
  keys: string[];
  checkedAt: number;
  particulars: Particulars;
}

/** Builds plugins by the rules of `Factory`, for `resolve`. */
export class Factories {
  #finder: ReloadingStore["finder"];
  #builder: PluginBuilder;
  #conf: Map<string, unknown>;
  #kept = new WeakMap<Plugin, Kept>();

  constructor(store: ReloadingStore, builder: PluginBuilder) {
    this.#finder = store.finder;
    store.onEvict = (plugin) => this.#evict(plugin);
    this.#builder = builder;
    this.#conf = new Map(confOf(store.finder.settings));
  }

  /** An alias with a configuration of its own is a second instance. */
  resolve(plugin: Plugin, asked: string): unknown {
    const { item, fallback, onError } = this.#finder.settings;
    const key = this.#conf.has(asked) ? asked : plugin.name;
    if (fallback === undefined && !this.#conf.has(key) && typeof onError !== "function") {
      const alias = asked === key ? "" : `, or its alias ${quote(asked)}`;
      throw new NotFoundError(
        "factory",
        `There is no configuration for ${item} ${quote(key)}${alias}, and no fallback. Give it a ` +
          '"conf", or call "item" to build it from your own arguments.',
      );
    }
    const kept = this.#kept.get(plugin) ?? this.#keep(plugin);
    if (kept.checkedAt !== clock) this.#catchUp(plugin, kept);
    kept.particulars.aside = asked === plugin.name ? "" : ` for the alias ${quote(asked)}`;
    return kept.factory.resolve(key);
  }

  /** Drops the instances of a plugin that have been cached. */
  #evict(plugin: Plugin): void {
    const kept = this.#kept.get(plugin);
    for (const key of kept?.keys ?? []) kept!.factory.evict(key);
  }

  /** Drops them if a layer has reloaded the plugin by name. */
  #catchUp(plugin: Plugin, kept: Kept): void {
    if (withOriginals(plugin).some(({ renewedAt = 0 }) => renewedAt > kept.checkedAt)) {
      this.#evict(plugin);
    }
    kept.checkedAt = clock;
  }

  #keep(plugin: Plugin): Kept {
    const finder = this.#finder;
    const { fallback, cache, onError } = finder.settings;
    // Where a layer has the alias, only a search could tell which plugin it stands for.
    const aliases = finder.aliasNames().filter((alias) =>
      finder.layers.length > 0 || finder.target(alias) === plugin.name
    );
    const keys = [plugin.name, ...aliases];
    const confs = new Map([...this.#conf].filter(([key]) => keys.includes(key)));
    const options = { fallback, cache, onError, silence: true } as FactoryOptions<Builder>;
    const particulars = {};
    const factory = factoryFor(this.#builder, plugin, confs, options, particulars);
    const kept = { factory, keys, checkedAt: clock, particulars };
    this.#kept.set(plugin, kept);
    return kept;
  }
}

/** A `Factory` for a plugin, whose last step runs the registry's hooks and type check. */
export function factoryFor(
  builder: PluginBuilder,
  plugin: Plugin,
  confs: unknown,
  options: FactoryOptions,
  particulars: Particulars,
): Factory {
  const target = typeof plugin.value === "function" ? plugin.value as Builder : () => plugin.value;
  // A closure rather than a field, because an eager factory builds before fields are set.
  return new class extends Factory {
    protected override build(_key: string, args: readonly unknown[]): unknown {
      return builder.build(plugin, args, { ...particulars });
    }
  }(target, confs as never, options as never);
}

/** A child has its parent's configurations under its own. */
export function confOf(settings: Settings): [string, unknown][] {
  const inherited = settings.parent ? confOf(settings.parent.settings) : [];
  return [...inherited, ...mergedEntries(settings, "conf")];
}
