import type { BuildArgs } from "../../../factory/types.ts";
import type { Exception } from "../../../internal/exception.ts";
import type { ExportFor, Listed, Or, Replaced } from "../inference.ts";
import type { Known } from "../layer_types.ts";

/** The way from the root of a document to a part of it, such as `["children", 2, "title"]`. */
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

/** An error that `buildTree` throws, or gives to `standIn`. */
export interface TreeError extends Exception {
  /** The faults, if the document or a node has any. */
  readonly issues?: TreeIssue[];
  /** Where the node is, if the error is about one node. */
  readonly path?: TreePath;
}

/** How large a document may be. */
export interface TreeLimits {
  /** How many levels deep nodes, and the lists and objects in their options, may go. Default 100. */
  maxDepth?: number;
  /** How many nodes there may be. Their options may hold 100 times as many values. Default 10,000. */
  maxNodes?: number;
}

/** Options for `buildTree`. */
export interface BuildTreeOptions extends TreeLimits {
  /** More arguments for each plugin, after its options: the request, or its services. */
  args?: readonly unknown[];
  /** Gives what takes the place of a node that is unknown or invalid, or whose plugin fails. It may be async. */
  standIn?: (error: TreeError, node: unknown) => unknown;
}

/** The keys of a plugin's options that hold nodes: a list of them, or one. */
export type Slots = Readonly<Record<string, "many" | "one">>;

/** What `describeItem` says of a plugin. */
export interface ItemDescription {
  /** The canonical name, after aliases. */
  name: string;
  /** The name as its file, the table or its package has it. */
  spelling: string;
  /** What it does, from its manifest, its doc comment or its schema. */
  description: string | undefined;
  /** The keys that hold nodes. */
  slots: Slots;
  /** The JSON Schema of its other options. It is absent if the plugin's schema gives none. */
  jsonSchema?: Record<string, unknown>;
}

/**
 * A document that is made of the plugins that the compiler knows of a registry or a table.
 *
 * @example
 * ```ts
 * import { type TreeOf, Widgets } from "@x/factory/edge";
 *
 * const site = Widgets.extend({ items: { gauge: (options: { percent: number }) => options } });
 * const page: TreeOf<typeof site> = { type: "gauge", percent: 64 };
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
