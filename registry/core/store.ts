import { isObject } from "../../internal/kinds.ts";
import { describe, escapeControls, quote } from "../../internal/quote.ts";
import { withTimeout } from "../../internal/timeout.ts";
import type { TableEntry } from "../types.ts";
import { chooseExport, type Export, type Module } from "./exports.ts";
import { clock, type CoreFinder, Layer } from "./finder.ts";
import type { Found, Origin, Source } from "./source.ts";

/** A plugin that has been loaded. A registry shares this object with its children. */
export interface Plugin {
  name: string;
  found: Found;
  /** The table or the place that had it. */
  source: Source;
  module?: Module;
  value: unknown;
  /** Whether it is a `{ value }`, which is never called or constructed. */
  literal?: boolean;
  /** Set if `value` is a module's `wrap`. It holds what that has made of each original. */
  wrapped?: WeakMap<Plugin, Promise<Plugin>>;
  /** Set if a `wrap` made this plugin of another. */
  original?: Plugin;
  /** Set once a document has used it. It throws if the next version has a bad `schema` or `slots`. */
  checkShape?: (store: PluginStore, next: Plugin) => unknown;
  /** When a reload last asked for its cached instances to be dropped. */
  renewedAt?: number;
  /** How many of its builds are on the call stack, and what one of the deepest was given. */
  depth: number;
  given?: unknown[];
}

/** A plugin's export, with the module that has it. */
export type Imported = Export & Pick<Plugin, "module" | "literal">;

/** What a name stands for: nothing, one plugin, or wraps that have no original in this registry. */
export type Loaded = Plugin[];

export interface Entry {
  loading: Promise<Loaded>;
  /** The last result, once there is one. */
  loaded?: Loaded;
  /** What was imported for the name from this registry's own sources. Only a reload imports it again. */
  own: Plugin[];
  /** The last import that has begun. A search that starts again meanwhile joins it. */
  latest?: { found: Found; source: Source; importing: Promise<Plugin> };
  /** When the search began. A later change of a layer makes it out of date. */
  at: number;
}

/** One name has very many spellings, and they may come from requests. */
const MAX_SPELLINGS = 16_384;

export const WRAP_ADVICE = 'To build on what it overrides, export "wrap".';

/** The store of each finder. */
export const stores: WeakMap<CoreFinder, PluginStore> = /* @__PURE__ */ new WeakMap();
/** The errors that registries have reported, each with the log that has it. */
export const reported: WeakMap<object, unknown> = /* @__PURE__ */ new WeakMap();

/** Loads each plugin once and keeps it. A plugin of a layer is loaded and kept by that layer. */
export class PluginStore {
  /** By canonical name. Only what is there is remembered. */
  protected entries: Map<string, Entry> | undefined;
  /** What has been loaded, by the very text that it was asked for with. */
  #bySpelling: Map<unknown, Plugin> | undefined;
  #checkedAt = 0;

  constructor(readonly finder: CoreFinder) {
    stores.set(finder, this);
  }

  /** The plugin, if it has been asked for in just this way and nothing has changed since. */
  known(spelling: unknown): Plugin | undefined {
    if (this.#checkedAt !== clock) {
      if (this.finder.lastChange() > this.#checkedAt) this.#bySpelling = undefined;
      this.#checkedAt = clock;
    }
    return this.#bySpelling?.get(spelling);
  }

  /** Finds and loads a plugin. It gives nothing for a name that is not there, and logs no failure. */
  async get(spelling: unknown): Promise<Plugin | undefined> {
    const known = this.known(spelling);
    if (known) return known;
    const { finder } = this;
    const began = clock;
    const plugin = (await this.load(await finder.identify(spelling))).at(-1);
    if (plugin?.wrapped) throw this.nothingToWrap(plugin);
    if (plugin && finder.lastChange() <= began) {
      if (this.#bySpelling?.size === MAX_SPELLINGS) this.#bySpelling = undefined;
      (this.#bySpelling ??= new Map()).set(spelling, plugin);
    }
    return plugin;
  }

  load(name: string): Promise<Loaded> {
    const entries = this.entries ??= new Map();
    const old: Entry | undefined = entries.get(name);
    if (old && old.at >= this.finder.lastChange(0)) return old.loading;
    const { log, item, loadTimeout } = this.finder.settings;
    log?.debug(`Looking for ${item} ${quote(name)}`);
    const { own = [], latest, loaded } = old ?? {};
    const entry = { own, latest, loaded, at: clock } as Entry;
    const take = (found: Found, source: Source) => {
      const kept = entry.latest?.source === source
        ? entry.latest.importing
        : own.find((plugin) => plugin.source === source);
      if (kept) return kept;
      const importing = importPlugin(this, name, found, loadTimeout).then((imported) => {
        const plugin = this.pluginOf(name, found, source, imported);
        this.say("Loaded", name, found);
        if (!source.isMock) own.push(plugin);
        return plugin;
      });
      if (!source.isMock) entry.latest = { found, source, importing };
      return importing;
    };
    const settle = (loaded: Loaded = []) => {
      if (loaded.length === 0 && entries.get(name) === entry) entries.delete(name);
      return entry.loaded = loaded;
    };
    entries.set(name, entry);
    return entry.loading = this.search(name, take, loadTimeout).then(settle, (error) => {
      settle();
      throw error;
    });
  }

  /** The names that are loaded or loading. */
  names(): string[] {
    return [...this.entries?.keys() ?? []];
  }

  /** Forgets a plugin, so that it is found and imported anew. */
  drop(name: string): void {
    this.entries?.delete(name);
    this.finder.touch();
  }

  /** Has a name searched for again. What is found in the same source is not imported again. */
  recheck(name: string): void {
    const entry = this.entries?.get(name);
    if (entry) entry.at = -1;
    this.finder.touch();
  }

  /** Puts an entry in the place of a plugin, and gives the way to take it out again. */
  mock(name: string, entry: TableEntry): () => void {
    const remove = this.finder.addMock(new Map([[name, entry]]));
    this.recheck(name);
    return () => {
      remove();
      this.recheck(name);
    };
  }

  /** Hears that the table or the path has changed. */
  changed?(): void;

  /** Logs a failure, unless this log has it already, and gives it back to be thrown. */
  report<E>(error: E): E {
    const { log } = this.finder.settings;
    if (reported.has(error!) && reported.get(error!) === log) return error;
    if (isObject(error)) reported.set(error, log);
    log?.error(escapeControls(String(error)));
    return error;
  }

  /** Logs the failure of some work, if it fails. */
  reporting<T>(work: Promise<T>): Promise<T> {
    return work.catch((error) => Promise.reject(this.report(error)));
  }

  /** Imports a module. Without a runtime, only an entry's own function can. */
  importModule(
    { origin }: Found,
    timeout: number | undefined,
  ): Promise<unknown> {
    return limited(Promise.resolve((origin as Origin & { kind: "lazy" }).import()), timeout);
  }

  /** Goes down the tables and sources as far as a plugin that is no wrap, and applies the wraps to it. */
  protected async search(
    name: string,
    take: (found: Found, source: Source) => Plugin | Promise<Plugin | undefined>,
    timeout: number | undefined,
  ): Promise<Loaded> {
    const wraps: Plugin[] = [];
    for (const { source, answer } of this.finder.answers(name)) {
      const found = answer instanceof Promise ? await answer : answer;
      if (found === undefined) continue;
      if (!this.finder.mayLoad(found)) break;
      const loaded = source instanceof Layer
        ? await this.fromLayer(source, name, found, timeout)
        : [await take(found, source)];
      let plugin = loaded[0];
      if (plugin === undefined) continue;
      if (plugin.wrapped) {
        wraps.push(...loaded as Loaded);
        continue;
      }
      for (const wrap of wraps.reverse()) plugin = await this.#apply(wrap, plugin);
      return [plugin];
    }
    return wraps;
  }

  /** Makes a plugin of what has been imported. */
  protected pluginOf(name: string, found: Found, source: Source, imported: Imported): Plugin {
    const { value, module, literal, isWrap, hidesWrap } = imported;
    if (hidesWrap) {
      (this.finder.settings.log ?? console).warn(
        `The "wrap" of ${quote(name)} is ignored, because its module exports a class.`,
      );
    }
    return {
      name,
      found,
      source,
      depth: 0,
      value,
      module,
      literal,
      wrapped: isWrap && new WeakMap(),
    };
  }

  protected nothingToWrap({ found }: Plugin): Error {
    return this.finder.loadError(
      found,
      'It exports "wrap", but no plugin of that name lies below it.',
    );
  }

  protected say(verb: string, name: string, found: Found | undefined): void {
    const { log, item } = this.finder.settings;
    log?.info(
      escapeControls(`${verb} ${item} ${quote(name)}${found ? ` from ${found.location}` : ""}`),
    );
  }

  protected async fromLayer(
    { finder }: Layer,
    name: string,
    _found: Found,
    _timeout: number | undefined,
  ): Promise<Loaded> {
    return await stores.get(finder)!.load(await finder.identify(name));
  }

  #apply(wrap: Plugin, original: Plugin): Promise<Plugin> {
    const { wrapped, value: wrapper, found } = wrap;
    const apply = async (): Promise<Plugin> => {
      const made = (wrapper as (original: unknown) => unknown)(original.value);
      const value = made instanceof Promise ? await made : made;
      if (value === undefined) throw new Error('Its "wrap" returned nothing.');
      return { ...wrap, value, original, literal: original.literal, wrapped: undefined };
    };
    if (!wrapped!.has(original)) {
      const applying = apply().catch((cause) => {
        wrapped!.delete(original);
        throw this.finder.loadError(found, cause);
      });
      wrapped!.set(original, applying);
    }
    return wrapped!.get(original)!;
  }
}

/** A plugin, then the original that it wraps, and so on. */
export function withOriginals(plugin: Plugin): Plugin[] {
  return plugin.original ? [plugin, ...withOriginals(plugin.original)] : [plugin];
}

/** Imports a plugin's module, if it has one, and chooses the export. It throws a `LoadError`. */
export async function importPlugin(
  importer: Pick<PluginStore, "finder" | "importModule">,
  name: string,
  found: Found,
  timeout: number | undefined,
): Promise<Imported> {
  const { origin } = found;
  if (origin.kind === "value") return origin;
  try {
    const module = await importer.importModule(found, timeout);
    if (!isObject(module)) {
      throw new Error(`Its import function gave ${describe(module)}, not a module.`);
    }
    const chosen = (origin as { export?: string }).export;
    return Object.assign(chooseExport(module, name, chosen), { module });
  } catch (cause) {
    throw importer.finder.loadError(found, cause);
  }
}

/** Applies `loadTimeout` to an import, of which `spent` milliseconds have passed. */
export function limited<T>(work: Promise<T>, timeout: number | undefined, spent = 0): Promise<T> {
  if (timeout === undefined) return work;
  return withTimeout(
    work,
    Math.max(0, timeout - spent),
    () => new Error(`It timed out: it did not load within ${timeout} ms ("loadTimeout").`),
  );
}
