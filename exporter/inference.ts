// Types that work out the result of an import from the text of its list.

/** @internal */
export type Split<Text, Gap extends string, Found = never> = Text extends
  `${infer Head}${Gap}${infer Tail}` ? Split<Tail, Gap, Found | Head>
  : Found | Text;

/** @internal */
export type Words<List> = List extends readonly (infer Item)[] ? Words<Item>
  : List extends string ? Exclude<Split<Split<Split<Split<List, " ">, ",">, "\n">, "\t">, "">
  : keyof List & string;

/** @internal */
export type Field<Options, Key> = Key extends keyof Options ? NonNullable<Options[Key]>
  : Record<never, never>;

/**
 * The options of an exporter and of its ancestors, nearest first.
 * @internal
 */
export type Lineage<Options> = Options extends { extends: infer Parents }
  ? [Options, ...Ancestors<Parents>]
  : [Options];

/** @internal */
export type Ancestors<Parents> = Parents extends readonly [{ options: infer First }, ...infer Rest]
  ? [...Lineage<First>, ...Ancestors<Rest>]
  : [];

/** @internal */
export type Merged<Line, Key> = Line extends [infer First, ...infer Rest]
  ? Field<First, Key> & Omit<Merged<Rest, Key>, keyof Field<First, Key>>
  : Record<never, never>;

/** @internal */
export type Listed<Line, Key> = Line extends [infer First, ...infer Rest]
  ? Words<Field<First, Key>> | Listed<Rest, Key>
  : never;

/** @internal */
export type Tags<Line> = Merged<Line, "tags">;

/** @internal */
export type Exportable<Line> =
  & Exclude<Listed<Line, "all" | "any"> | Words<Tags<Line>[keyof Tags<Line>]>, `:${string}`>
  & keyof Merged<Line, "symbols">;

/** @internal */
export type Expand<Line, Word, Seen = never> = Word extends Seen ? never
  : Word extends `:${infer Tag}`
    ? Tag extends keyof Tags<Line> ? Expand<Line, Words<Tags<Line>[Tag]>, Seen | Word>
    : Tag extends "default" ? Expand<Line, Listed<Line, "all">, Seen | Word>
    : Tag extends "all" ? Exportable<Line>
    : never
  : Word;

/** @internal */
export type Known<Line> = Line extends unknown[]
  ? Extract<Line[number], { fail: unknown }> extends never ?
      | Exportable<Line>
      | keyof Merged<Line, "hooks">
      | `:${keyof Tags<Line> & string | "all" | "default"}`
  : string
  : never;

/**
 * Is `List` itself if every word in it is known. Otherwise it is a message that names the unknown
 * words, which the compiler then shows.
 *
 * @internal
 */
export type Checked<List, Allowed> = string extends Words<List> ? List
  : [Exclude<Words<List>, Allowed>] extends [never] ? List
  : `Unknown name or tag: ${Exclude<Words<List>, Allowed> & string}`;

/** @internal */
export type Asked<Items> = [Words<Items>] extends [never] ? ":default" : Words<Items>;

/** @internal */
export type Intersection<Union> = (Union extends unknown ? (all: Union) => void : never) extends
  (all: infer All) => void ? All : never;

/** @internal */
export type HookSymbols<Hooks, Name> = Intersection<
  Name extends keyof Hooks
    ? Hooks[Name] extends (...args: never) => infer Result ? Extract<Result, object> : never
    : never
>;

/** @internal */
export type Imported<Line, Word> = string extends Word ? Record<string, unknown>
  : Expand<Line, Word> extends infer Name ? Flat<
      & Pick<Merged<Line, "symbols">, Name & keyof Merged<Line, "symbols">>
      & HookSymbols<Merged<Line, "hooks">, Name>
      & Record<
        Exclude<Name, keyof Merged<Line, "symbols"> | keyof Merged<Line, "hooks">> & string,
        unknown
      >
    >
  : never;

/** @internal */
export type Flat<T> = { -readonly [Key in keyof T]: T[Key] };
