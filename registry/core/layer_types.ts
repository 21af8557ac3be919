// Types that carry the names and options of every layer through `extend`.
import type { BuildArgs, Builder } from "../../factory/types.ts";
import type { LazyEntry, Table, TableEntry } from "../types.ts";
import type {
  Checked,
  ExportFor,
  ExportOf,
  Folded,
  ItemMethod,
  ItemOf,
  KeyOf,
  Listed,
  Lone,
  Or,
} from "./inference.ts";

/**
 * What the compiler knows of a registry, of a class that `defineRegistry` made, or of a table. It is
 * `open` if it may have names that the compiler does not know.
 * @internal
 */
export type Known<R> = "~types" extends keyof R
  ? Required<R>["~types"] extends
    (t: infer T, items: infer Items, path: infer Path, alias: infer Alias, asIs: infer AsIs) => void
    ? {
      T: T;
      items: Items;
      alias: string extends Alias ? never : Alias;
      asIs: AsIs;
      open: IsOpen<R, T, Items, Path>;
    }
  : never
  : {
    T: unknown;
    items: R extends Table ? R : Table;
    alias: never;
    asIs: boolean;
    open: R extends Table ? string extends keyof R ? true : false : true;
  };

/**
 * A class's own folder, such as `./widgets/`, does not count. Otherwise no name on `Widgets` could be checked.
 * @internal
 */
export type IsOpen<R, T, Items, Path> = R extends Builder
  ? string extends keyof Items ? unknown extends T ? false : true : false
  : undefined extends Path ? string extends keyof Items ? true : false
  : true;

/**
 * The entries whose names are known, by canonical name.
 * @internal
 */
export type Canonical<Items> = { [Key in Listed<Items> as Folded<Key>]: Items[Key & keyof Items] };

/** @internal */
export type IsWrap<Entry, Name> = Entry extends { export: string } ? false
  : Entry extends { import(): Promise<infer Module> }
    ? Module extends { wrap: Builder } ? unknown extends ExportOf<Module, Name> ? true : false
    : false
  : false;

/**
 * The original's entry, with the `schema` and `slots` that the wrap's module has of its own.
 * @internal
 */
export type WrappedBy<Original, Wrap> = Wrap extends { import(): Promise<infer Module> }
  ? [keyof Module & ("schema" | "slots")] extends [never] ? Original
  : Original & { "~wrap": Module }
  : Original;

/**
 * One table on top of another. A wrapped name keeps the original's entry, and so its types.
 * @internal
 */
export type Over<Upper, Lower> = {
  [
    Name in keyof Upper | keyof Lower as Name extends keyof Upper
      ? Upper[Name] extends false ? never
      : Name
      : Name
  ]: Name extends keyof Upper
    ? Name extends keyof Lower
      ? IsWrap<Upper[Name], Name> extends true ? WrappedBy<Lower[Name], Upper[Name]> : Upper[Name]
    : Upper[Name]
    : Lower[Name & keyof Lower];
};

/**
 * The tables and registries of a list, each on top of the next.
 * @internal
 */
export type Stacked<Layers, Lower> = Layers extends readonly [infer First, ...infer Rest]
  ? Over<Canonical<Known<First>["items"]>, Stacked<Rest, Lower>>
  : Lower;

/**
 * The names of the methods that `defineRegistry` adds, or `never`.
 * @internal
 */
export type KindOf<R> = "~kind" extends keyof R
  ? Required<R>["~kind"] extends
    (item: infer Item extends string, plural: infer Plural extends string) => void
    ? { item: Item; plural: Plural }
  : never
  : { item: never; plural: never };

/** @internal */
export type NamedMethods<
  Item extends string,
  Plural extends string,
  T,
  Items,
  Allowed = string,
  AsIs = false,
  Strict = false,
> =
  & Record<Item, ItemMethod<T, Items, Allowed, AsIs, Strict>>
  & Record<Plural, {
    /** Adds the entries of `table`, if you pass one, and returns this registry's own table. */
    (table?: Table | ReadonlyMap<string, TableEntry>): Record<string, TableEntry>;
  }>
  & { "~kind"?(item: Item, plural: Plural): void };

/**
 * The options of `extend`: those of the constructor, but for the kind's names.
 * @internal
 */
export type ChildOptions<Self, Options> =
  & Omit<Options, "item" | "plural">
  & Partial<Record<KindOf<Self>["plural"], Table>>;

/**
 * Refuses a key that `Allowed` lacks, which the compiler does not do for an inferred type.
 * @internal
 */
export type Exactly<Given, Allowed> = Given & Record<Exclude<keyof Given, keyof Allowed>, never>;

/**
 * The tables and the path that some options give, as one list.
 * @internal
 */
export type LayersIn<Options, Plural extends string> = [
  ...([Plural] extends [never] ? [] : Options extends Record<Plural, infer Items> ? [Items] : []),
  ...(Options extends { items: infer Items } ? [Items] : []),
  ...(Options extends { path: infer Path } ? Path extends readonly unknown[] ? Path : [Path] : []),
];

/**
 * The type arguments of the registry that `extend` makes.
 * @internal
 */
export type Child<
  Self,
  Options,
  Layers extends readonly unknown[] = LayersIn<Options, KindOf<Self>["plural"]>,
> = {
  T: Known<Self>["T"];
  items: Stacked<Layers, Canonical<Known<Self>["items"]>> extends infer Items extends Table ? Items
    : Table;
  path: true extends KnownOfEach<Self | Layers[number]>["open"] ? string
    : number extends Layers["length"] ? string
    : string | undefined;
  alias:
    & string
    & (
      | KnownOfEach<Self | Layers[number]>["alias"]
      | (Options extends { aliases: infer Aliases } ? Folded<keyof Aliases> : never)
    );
  asIs: Options extends { asIs: infer AsIs extends boolean } ? AsIs : Known<Self>["asIs"] & boolean;
};

/** @internal */
export type KnownOfEach<R> = R extends unknown ? Known<R> : never;

/**
 * What a child has beside the members of `Base`: the methods that are named after its kind, and a subclass's own.
 * @internal
 */
export type Extras<
  Self,
  Base,
  C extends Record<"T" | "items" | "path" | "alias" | "asIs", unknown>,
> =
  & ([KindOf<Self>["item"]] extends [never] ? unknown : NamedMethods<
    KindOf<Self>["item"],
    KindOf<Self>["plural"],
    C["T"],
    C["items"],
    StrictOthers<C["items"], C["path"], C["alias"]>,
    C["asIs"],
    true
  >)
  & Omit<
    Self extends abstract new (...args: never) => infer Instance ? Instance : Self,
    keyof Base | KindOf<Self>["item" | "plural"] | "~kind"
  >;

/**
 * The other names that may be written out on a registry that `extend` made.
 * @internal
 */
export type StrictOthers<Items, Path, Alias> = undefined extends Path
  ? [Listed<Items>] extends [never] ? string : Alias
  : string;

/**
 * The plugin names and aliases that the compiler knows for a registry or a table.
 *
 * @example
 * ```ts
 * import { type NameOf, Widgets } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const site = Widgets.extend({ items: { clock: Date, link: URL } });
 * const menu: NameOf<typeof site>[] = ["clock", "link"];
 * assertEquals(await site.list(), menu);
 * ```
 */
export type NameOf<R> = Listed<Known<R>["items"]> | (Known<R>["alias"] & string);

/**
 * The type of one plugin's class or function, in a registry or a table. Use it for the parameter of
 * a `wrap`. The name may have any spelling.
 *
 * @example
 * ```ts
 * import { type PluginOf, Widgets } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const pack = { greeting: (name: string) => `Hello, ${name}` };
 * const wrap = (greet: PluginOf<typeof pack, "greeting">) => (name: string) => `${greet(name)}!`;
 *
 * const tenant = Widgets.extend({ items: pack })
 *   .extend({ items: { greeting: { import: () => Promise.resolve({ wrap }) } } });
 * assertEquals(await tenant.widget("greeting", "world"), "Hello, world!");
 * ```
 */
export type PluginOf<R, Name extends NameOf<R> | IfSpelled<R, Name>> = ExportFor<
  Canonical<Known<R>["items"]>,
  Name,
  unknown
>;

/**
 * Lets a name through if it is another spelling of a known name.
 * @internal
 */
export type IfSpelled<R, Name> = Folded<Name> extends
  keyof Canonical<Known<R>["items"]> | Known<R>["alias"] ? string : never;

/**
 * What any plugin of a registry builds.
 * @internal
 */
export type AnyItem<R, K extends Known<R> = Known<R>> = unknown extends K["T"]
  ? Or<ItemOf<K["items"], Listed<K["items"]>, unknown, K["asIs"]>, unknown>
  : K["T"];

/**
 * The name for `mock`. As in `item`, a literal must be known if the registry can have no others.
 * @internal
 */
export type MockName<R, Name> = Checked<
  Name,
  Known<R>["items"],
  Known<R>["open"] extends true ? string
    : StrictOthers<Known<R>["items"], undefined, Known<R>["alias"]>
>;

/**
 * An entry that can take the place of a plugin.
 * @internal
 */
export type MockOf<R, Name, K extends Known<R> = Known<R>> =
  Widened<ItemOf<K["items"], Name, K["T"], K["asIs"]>> extends infer Item
    ? unknown extends Item ? TableEntry
    :
      | { readonly value: Item }
      | LazyEntry
      | false
      | ([K["asIs"]] extends [true] ? Item & Builder : BuilderOf<
        [KeyOf<K["items"], Name>] extends [never] ? never
          : BuildArgs<ExportFor<K["items"], Name, unknown>>,
        Item
      >)
    : never;

/** @internal */
export type BuilderOf<Args extends unknown[], Item> =
  | (new (...args: Args) => Item)
  | ((...args: Args) => Item | Promise<Item>);

/**
 * A function that is written in a table is taken to return only its one literal, which no mock could match.
 * @internal
 */
export type Widened<Item> = [Lone<Item>] extends [never] ? Item
  : Item extends string ? string
  : Item extends number ? number
  : Item extends boolean ? boolean
  : Item;
