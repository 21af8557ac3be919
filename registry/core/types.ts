// The public types of the core, which both entry points export.
export type { NameOf, PluginOf } from "./layer_types.ts";
export type { CoreRegistry, PathRegistry, PathWithLayers } from "./registry.ts";
export type {
  BuildTreeOptions,
  ItemDescription,
  Slots,
  TreeError,
  TreeIssue,
  TreeLimits,
  TreeOf,
  TreePath,
} from "./tree/types.ts";
