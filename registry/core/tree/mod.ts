// What a registry needs for documents. The full registry imports this file at first use.
export { buildTree } from "./build.ts";
export { checkTree } from "./check.ts";
export { describeItem, treeSchema } from "./describe.ts";
