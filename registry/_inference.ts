// Types that carry the names, arguments and results of a table's plugins to the caller.
import type { BuildArgs, Built } from "../factory/types.ts";
import type { LazyEntry } from "./types.ts";

/** @internal */
export type Without<Text, Mark extends string> = Text extends `${infer Head}${Mark}${infer Tail}`
  ? `${Head}${Without<Tail, Mark>}`
  : Text & string;

/** @internal */
export type Letters<Name> = Lowercase<Without<Without<Without<Name, "_">, "-">, ".">>;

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
export type Loaded<Entry, Name> = Entry extends { import(): Promise<infer Module> }
  ? Entry extends { export: infer Key } ? Module[Key & keyof Module] : ExportOf<Module, Name>
  : Entry extends { value: infer Value } ? Value
  : Entry extends string | URL | readonly unknown[] | false ? unknown
  : Entry;

/**
 * Mapped, so that each entry is only ever paired with its own name. Left to pair them itself, the
 * compiler tries every name with every entry, and runs out of memory on a large manifest.
 * @internal
 */
export type Plugins<Items> = { [Name in keyof Items]: Loaded<Items[Name], Name> };

/** @internal */
export type PluginOf<Items, Name, Otherwise> = Name extends Listed<Items>
  ? unknown extends Plugins<Items>[Name] ? Otherwise : Plugins<Items>[Name]
  : Otherwise;

/** @internal */
export type ArgsOf<Items, Name> = Name extends Listed<Items>
  ? Items[Name] extends { value: unknown } ? [] : BuildArgs<Plugins<Items>[Name]>
  : unknown[];

/** @internal */
export type ItemOf<Items, Name, Otherwise> = Name extends Listed<Items>
  ? Items[Name] extends { value: infer Value } ? Value
  : unknown extends Plugins<Items>[Name] ? Otherwise
  : Awaited<Built<Plugins<Items>[Name]>>
  : Otherwise;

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
 * Lets through any name of type `string`, and a literal only if it is listed or among `Allowed`.
 * @internal
 */
export type Checked<Name, Items, Allowed> = string extends Name ? Name | Listed<Items>
  : Name extends Listed<Items> | Allowed ? Name
  : Listed<Items>;

/** @internal */
export type ItemConfig = { type?: string; [option: string]: unknown };

/**
 * The type of `item`. It is one signature, since editors offer no names when it has overloads.
 * @internal
 */
export type ItemMethod<T, Items, Allowed> = <R = T, Name extends string = string>(
  name?: Checked<Name, Items, Allowed> | ItemConfig,
  ...args: ArgsOf<Items, Name>
) => Promise<ItemOf<Items, Name, NoInfer<R>>>;
