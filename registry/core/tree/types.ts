import type { BuildArgs } from "../../../factory/types.ts";
import type { Exception } from "../../../internal/exception.ts";
import type { ExportFor, Listed, Or, Replaced } from "../inference.ts";
import type { Known } from "../layer_types.ts";

/**
 * The keys that lead from the root of a document to one part, such as `["children", 2, "title"]`.
 */
export type TreePath = (string | number)[];

/** One fault of a document. */
export interface TreeIssue {
  /** Where the fault is. For a name that is unknown, the path ends in `"type"`. */
  path: TreePath;
  /** What is wrong. It names no file, so it may be shown to whoever sent the document. */
  message: string;
  /** For a name that is unknown, the nearest names. */
  suggestions?: string[];
}

/**
 * An error that `buildTree` throws, or passes to `standIn`. In a `catch` block, write
 * `(error as TreeError).issues`. The error's own message may name files, so keep it from visitors.
 */
export interface TreeError extends Exception {
  /** The faults, if the document or a node has any. */
  readonly issues?: TreeIssue[];
  /** Where the node is, if the error is about one node. */
  readonly path?: TreePath;
}

/**
 * How large a document may be. The document is measured before any schema runs, and the check ends
 * at the first limit that is passed. It also ends at an object that contains itself. A `__proto__`
 * key is always a fault. The length of a string has no limit.
 */
export interface TreeLimits {
  /**
   * How many levels deep the document may be. Each level of nodes counts, and so does each level of
   * lists and objects in an option. Default: 100.
   */
  maxDepth?: number;
  /**
   * How many nodes the document may have, strings included. All options together may have 100 times
   * as many keys and list items. Default: 10,000.
   */
  maxNodes?: number;
}

/** Options for `buildTree`. */
export interface BuildTreeOptions extends TreeLimits {
  /** More arguments for each plugin, after its options, such as the request or your services. */
  args?: readonly unknown[];
  /**
   * Returns a replacement for a node that is unknown or invalid, or whose plugin fails. The rest of
   * the document is then built. It may be async. If it throws, `buildTree` throws that error.
   *
   * The children of an unknown or invalid node are not built. After 200 bad nodes, the rest are not
   * logged and get no suggestions. A document that is over a limit gets no stand-in.
   */
  standIn?: (error: TreeError, node: unknown) => unknown;
}

/**
 * The keys of a plugin's options that hold nodes. A `"many"` slot holds a list of nodes, and a
 * `"one"` slot holds one node.
 *
 * A plugin declares `slots`, and a Standard Schema named `schema` for its other options. A plugin
 * with no schema accepts any options. For each of the two, the registry takes the first of these:
 *
 * 1. The class's own static property.
 * 2. The module's export.
 * 3. An inherited static property.
 * 4. That of the original, if the plugin is a wrap.
 *
 * The schema sees the node without `type` and without the slots, so no option can be named `type`.
 * A slot that is absent or `null` is empty: a `"many"` slot is `[]`, and a `"one"` slot is left
 * out. A slot has no default, and cannot be nested inside an option. For tabs that each have a
 * body, make each tab a node.
 */
export type Slots = Readonly<Record<string, "many" | "one">>;

/** What `describeItem` returns for a plugin. */
export interface ItemDescription {
  /** The canonical name, after aliases. */
  name: string;
  /** The name as its file, the table or its package has it. */
  spelling: string;
  /**
   * What the plugin does. It comes from a generated manifest, the plugin's `deno.json` or
   * `package.json`, its doc comment or its schema. `@x/factory/edge` reads no files, so it has only
   * the first and the last of those.
   */
  description: string | undefined;
  /** The keys that hold nodes. */
  slots: Slots;
  /**
   * The JSON Schema of the plugin's other options, from the plugin's schema library. zod and
   * ArkType provide one, and Valibot does through `toStandardJsonSchema`. It is absent if the
   * library provides none, as for `z.date()`.
   */
  jsonSchema?: Record<string, unknown>;
}

/**
 * A document that is made of the plugins of a registry or a table. Give this type to a document
 * that you write in code, and the compiler checks it.
 *
 * @example
 * ```ts
 * import { type TreeOf, Widgets } from "@x/factory/edge";
 * import { assertEquals } from "@std/assert";
 *
 * const gauge = ({ percent }: { percent: number }) => `${percent}%`;
 * const site = Widgets.extend({ items: { gauge } });
 *
 * const page: TreeOf<typeof site> = { type: "gauge", percent: 64 };
 * assertEquals(await site.buildTree(page), "64%");
 * ```
 */
export type TreeOf<R> =
  | string
  | (NodeOf<Known<R>["items"], Known<R>["alias"]> & { $schema?: string });

/** @internal */
export type NodeOf<Items, Alias> = Or<
  | { [Name in Listed<Items>]: NodeFor<Items, Alias, Name> }[Listed<Items>]
  | ([Alias] extends [never] ? never : { type: Alias; [option: string]: unknown }),
  { type: string; [option: string]: unknown }
>;

/** @internal */
export type NodeFor<Items, Alias, Name, Held = Declared<Items, Name, "slots">> =
  & { type: Name | Replaced<Name, "_", "-"> }
  & Without<OptionsOf<Items, Name>, SlotsIn<Held>>
  & { [Key in SlotsIn<Held>]?: Filling<Held[Key & keyof Held], Items, Alias> | null };

/** @internal */
export type SlotsIn<Held> = [Held] extends [never] ? never : keyof Held;

/** @internal */
export type Filling<Kind, Items, Alias> =
  | ("many" extends Kind ? readonly (string | NodeOf<Items, Alias>)[] : never)
  | ("one" extends Kind ? string | NodeOf<Items, Alias> : never);

/** @internal */
export type Without<Options, Keys> = unknown extends Options ? { [option: string]: unknown }
  : Options extends object ? { [Key in keyof Options as Exclude<Key, Keys | "type">]: Options[Key] }
  : never;

/**
 * The input of the plugin's schema, or else the plugin's first parameter.
 * @internal
 */
export type OptionsOf<Items, Name, Schema = Declared<Items, Name, "schema">> = [Schema] extends
  [never]
  ? BuildArgs<ExportFor<Items, Name, unknown>> extends infer Args extends unknown[]
    ? Args extends [] ? object : Args[0]
  : never
  : Schema extends { "~standard": { types?: { input: infer Input } } } ? Input
  : unknown;

/**
 * An export of the plugin's wrap, or else a static of the plugin, or else an export of its module, or `never`.
 * @internal
 */
export type Declared<Items, Name, Key extends string, Entry = Items[Name & keyof Items]> =
  Entry extends { "~wrap": Record<Key, infer Wrapped> } ? Wrapped
    : ExportFor<Items, Name, unknown> extends Record<Key, infer Static> ? Static
    : Entry extends { import(): Promise<Record<Key, infer Exported>> } ? Exported
    : never;
