// Types that carry the names, arguments and results of a table's plugins to the caller.
import type { BuildArgs, Builder, Built } from "../../factory/types.ts";
import type { LazyEntry } from "../types.ts";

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

/** @internal */
export type Lone<Union, All = Union> = Union extends unknown ? [All] extends [Union] ? Union : never
  : never;

/** @internal */
export type ByName<Module, Name> = Or<Named<Module, Name>, Named<Module, LastPart<Name>>>;

/** @internal */
export type ErrorClass = abstract new (...args: never) => Error;

/** @internal */
export type Rivals<Module, Name, Kind> = {
  [Key in keyof Module]: Letters<Key> extends `${string}${Letters<LastPart<Name>>}`
    ? Extract<Module[Key], Kind>
    : never;
}[keyof Module];

/** @internal */
export type OnlyClass<Module, Name, Objects = Extract<Module[keyof Module], object>> =
  Classes<[Objects] extends [ErrorClass] ? Objects : Exclude<Objects, ErrorClass>> extends infer All
    ? [Rivals<Module, Name, (...args: never) => unknown>] extends [never] ? Lone<All>
    : Rivals<Module, Name, Lone<All>>
    : never;

/** @internal */
export type Chosen<Module, Name> = ByName<Module, Name> extends infer Matches
  ? Or<Classes<Matches>, Or<Matches, Or<OnlyClass<Module, Name>, unknown>>>
  : never;

/**
 * The plugin among the exports of a CommonJS module, which has each of them by name too.
 * @internal
 */
export type Member<Module, Default, Name> = keyof Default extends keyof Module
  ? [Lone<keyof Default>] extends [never] ? Classes<ByName<Default, Name>>
  : Or<Extract<ByName<Default, Name>, Builder>, Classes<Default[keyof Default]>>
  : never;

/**
 * The same choice as `chooseExport` makes at run time.
 * @internal
 */
export type ExportOf<Module, Name> = Module extends { default: infer Default }
  ? Default extends Builder ? Default
  : Default extends { default: infer Inner } ? Inner
  : Or<Member<Module, Default, Name>, Default>
  : Chosen<Module, Name>;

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
export type Replaced<Text, Mark extends string, By extends string> = Text extends
  `${infer Head}${Mark}${infer Tail}` ? `${Head}${By}${Replaced<Tail, Mark, By>}`
  : Text & string;

/**
 * Starts a word at each capital that follows a small letter or a digit, or that a small letter follows.
 * @internal
 */
export type Words<Text, Last = "", Done extends string = ""> = Text extends
  `${infer Char}${infer Rest}` ? Words<
    Rest,
    Char,
    `${Done}${Char extends Lowercase<Char> ? ""
      : Last extends "" | "_" | "." ? ""
      : Last extends Lowercase<Last & string> ? "_"
      : Rest extends Capitalize<Rest> ? ""
      : "_"}${Lowercase<Char>}`
  >
  : Done;

/**
 * The canonical name, as `foldName` makes it at run time.
 * @internal
 */
export type Folded<Name> =
  Replaced<Replaced<Replaced<Without<Name, "@">, "-", "_">, "::", ".">, "/", "."> extends
    infer Plain extends string ? Plain extends Lowercase<Plain> ? Plain : Words<Plain>
    : never;

/**
 * The key of the table that a name stands for, however the name is spelled.
 * @internal
 */
export type KeyOf<Items, Name> = string extends Name ? never
  : Name extends Listed<Items> ? Name
  : Folded<Name> extends Listed<Items> ? Folded<Name>
  : never;

/**
 * What `load` gives. With a type argument, the compiler no longer sees `asIs`, and takes it to be set.
 * @internal
 */
export type Exported<T, AsIs> = [AsIs] extends [false] ? unknown : T;

/**
 * Lets a caller cast what `load` gives to a class or a function, which it is where `asIs` is not set.
 * @internal
 */
export type IfBuilder<Cast> = Cast extends Builder ? Cast : never;

/** @internal */
export type ExportFor<Items, Name, Otherwise> = Name extends unknown
  ? [KeyOf<Items, Name>] extends [never] ? Otherwise
  : Plugins<Items>[KeyOf<Items, Name> & keyof Items] extends infer Plugin
    ? unknown extends Plugin ? Otherwise : Plugin
  : never
  : never;

/** @internal */
export type ArgsOf<Items, Name, AsIs = false> = Name extends unknown
  ? [KeyOf<Items, Name>] extends [never] ? unknown[]
  : [AsIs] extends [true] ? []
  : Items[KeyOf<Items, Name> & keyof Items] extends { value: unknown } ? []
  : BuildArgs<ExportFor<Items, Name, unknown>>
  : never;

/** @internal */
export type ItemOf<Items, Name, Otherwise, AsIs = false> = Name extends unknown
  ? [KeyOf<Items, Name>] extends [never] ? Otherwise
  : Items[KeyOf<Items, Name> & keyof Items] extends { value: infer Value } ? Value
  : ExportFor<Items, Name, unknown> extends infer Plugin
    ? unknown extends Plugin ? Otherwise : [AsIs] extends [true] ? Plugin : Awaited<Built<Plugin>>
  : never
  : never;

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
  : Folded<Name> extends Listed<Items> | Allowed ? Name
  : Listed<Items>;

/** @internal */
export type ItemConfig = { type?: string; [option: string]: unknown };

/**
 * What `item` takes in place of a name. It is checked only on a registry that `extend` made.
 * @internal
 */
export type ConfigFor<Type, Items, Allowed, Strict> = Strict extends true
  ? { type?: Checked<Type, Items, Allowed> } & ConfigOf<Items, NoInfer<Type>>
  : ItemConfig;

/** @internal */
export type ConfigOf<Items, Type> = [Type] extends [never] ? { [option: string]: unknown }
  : ArgsOf<Items, Type> extends infer Args extends unknown[]
    ? Args extends [] ? object : unknown extends Args[0] ? { [option: string]: unknown } : Args[0]
  : never;

/** @internal */
export type ItemArgs<Name, Type, Items, AsIs, Strict> = Strict extends true
  ? [Type] extends [never] ? ArgsOf<Items, Name, AsIs>
  : ArgsOf<Items, Type, AsIs> extends [unknown?, ...infer Rest] ? Rest
  : []
  : ArgsOf<Items, Name, AsIs>;

/**
 * The type of a method such as `widget`. It is one signature, because editors offer no names for
 * overloads. Its comment is on the signature, because a property of a mapped type cannot have one.
 * @internal
 */
export type ItemMethod<T, Items, Allowed, AsIs, Strict> = {
  /**
   * Loads a plugin and builds a new instance, as `item` does. A class is constructed with `new`,
   * and a function is called and awaited. Needs `--allow-read` for a plugin in a folder.
   *
   * For a plugin in a table, the compiler checks the name and the arguments. A type argument turns
   * those checks off. This method never applies the plugin's `schema`. For that, use `buildTree`.
   *
   * @param name The plugin's name in any spelling, or `{ type, ...options }`.
   * @param args The arguments for the class or the function.
   * @throws {NotFoundError} If there is no such plugin.
   * @throws {LoadError} If the plugin exists, but cannot be loaded.
   * @throws {BuildError} If the class or the function throws.
   * @throws {InvalidError} If the name is not valid, or the instance fails the option `type`.
   *
   * @example
   * ```ts
   * import { Widgets } from "@x/factory";
   * import { assertEquals } from "@std/assert";
   *
   * const site = Widgets.extend({ items: { hello: ({ to }: { to: string }) => `Hello, ${to}` } });
   * assertEquals(await site.widget("hello", { to: "world" }), "Hello, world");
   * ```
   */
  <
    R = T,
    Name extends string = string,
    Type extends string = never,
  >(
    name?: Checked<Name, Items, Allowed> | ConfigFor<Type, Items, Allowed, Strict>,
    ...args: ItemArgs<Name, Type, Items, AsIs, Strict>
  ): Promise<ItemOf<Items, Strict extends true ? Or<Type, Name> : Name, NoInfer<R>, AsIs>>;
};
