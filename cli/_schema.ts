import { type Command, printJson, quietly } from "./_command.ts";
import { findingFlags, openRegistry } from "./_plugins.ts";

export const schema: Command = {
  usage: "<dir>...",
  summary: "Print the JSON Schema of a document that is made of these plugins. It loads them all.",
  arity: [1, Infinity],
  ...findingFlags(),
  async run(directories, flags) {
    const registry = await openRegistry(directories, flags);
    printJson(await quietly(() => registry.treeSchema()));
    return 0;
  },
};
