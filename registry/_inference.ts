// Types that carry the names, arguments and results of a table's plugins to the caller.
import type { BuildArgs, Built } from "../factory/types.ts";
import type { LazyEntry } from "./types.ts";

/** @internal */
export type Letters<Name> = Name extends `${infer Head}${"_" | "-" | "."}${infer Tail}`
  ? Letters<`${Head}${Tail}`>
  : Lowercase<Name & string>;

/** @internal */
export type LastPart<Name> = Name extends `${string}.${infer Tail}` ? LastPart<Tail> : Name;

/** @internal */
export type Named<Module, Name> = {
  [Key in keyof Module]: Letters<Key> extends Letters<Name> ? Module[Key]
    : never;
}[keyof Module];

/** @internal */
export type Classes<Exports> = Extract<Exports, abstract new (...args: never) => unknown>;

/** @internal */
export type Or<First, Second> = [First] extends [never] ? Second : First;

/**
 * The same choice as `pickExport` makes at run time.
 * @internal
 */
export type ExportOf<Module, Name> = Module extends { default: infer Default } ? Default
  : Or<Named<Module, Name>, Named<Module, LastPart<Name>>> extends infer Matches
    ? Or<Classes<Matches>, Or<Matches, Or<Classes<Module[keyof Module]>, unknown>>>
  : never;

/** @internal */
export type PluginOf<Entry, Name> = Entry extends { import(): Promise<infer Module> }
  ? Entry extends { export: infer Key } ? Module[Key & keyof Module] : ExportOf<Module, Name>
  : Entry extends { value: infer Value } ? Value
  : Entry extends string | URL | readonly unknown[] | false ? unknown
  : Entry;

/** @internal */
export type ArgsOf<Entry, Name> = Entry extends { value: unknown } ? []
  : BuildArgs<PluginOf<Entry, Name>>;

/** @internal */
export type ItemOf<Entry, Name, T> = Entry extends { value: infer Value } ? Value
  : unknown extends PluginOf<Entry, Name> ? T
  : Awaited<Built<PluginOf<Entry, Name>>>;

/**
 * The names that the compiler knows of.
 * @internal
 */
export type Listed<Items> = string extends keyof Items ? never : keyof Items & string;

/**
 * The other names that may be written out. A manifest with no path has only its aliases.
 * @internal
 */
export type Others<Items, Path, Alias> = undefined extends Path
  ? [Listed<Items>] extends [never] ? string
  : Items[keyof Items] extends LazyEntry ? (string extends Alias ? never : Alias)
  : string
  : string;

/**
 * Lets through any name of type `string`, and a literal only if it is among `Allowed`.
 * @internal
 */
export type Unlisted<Name, Items, Allowed> = string extends Name ? Name
  : Name extends Listed<Items> ? never
  : Name extends Allowed ? Name
  : Listed<Items>;

/**
 * The overloads of `item`.
 * @internal
 */
export interface ItemMethod<T, Items, Allowed> {
  /** Builds a plugin of the table, with its own arguments and type. */
  <Name extends Listed<Items>>(
    name: Name,
    ...args: ArgsOf<Items[Name], Name>
  ): Promise<ItemOf<Items[Name], Name, T>>;
  /** Builds the plugin that `type` names, with the rest of the object as its first argument. */
  <R = T>(
    config: { type?: string; [option: string]: unknown },
    ...args: unknown[]
  ): Promise<NoInfer<R>>;
  /** Builds a plugin by any other name, or the default one. */
  <R = T, Name extends string = string>(
    name?: Unlisted<Name, Items, Allowed>,
    ...args: unknown[]
  ): Promise<NoInfer<R>>;
}
