import { z } from "zod";
import { race, ratio, show, timed } from "./_measure.ts";
import { Widgets } from "../edge/mod.ts";

interface Node {
  type: string;
  children?: Node[];
  [option: string]: unknown;
}

class Box {
  static schema = z.object({ title: z.string(), gap: z.number().default(0) });
  static slots = { children: "many" } as const;
  constructor(readonly options: object) {}
}
class Gauge {
  static schema = z.object({ label: z.string(), percent: z.number().min(0).max(100) });
  constructor(readonly options: object) {}
}
const items = {
  box: { import: () => Promise.resolve({ default: Box }) },
  gauge: { import: () => Promise.resolve({ default: Gauge }) },
};

function documentOf(levels: number): Node {
  if (levels === 0) return { type: "gauge", label: "Disk", percent: 64 };
  return {
    type: "box",
    title: "A",
    children: Array.from({ length: 10 }, () => documentOf(levels - 1)),
  };
}

/** The same items with no library. It keeps each import, and has no limits, paths or copies. */
const loaded = new Map<string, Promise<{ default: typeof Box | typeof Gauge }>>();
async function byHand({ type, children, ...rest }: Node): Promise<object> {
  if (!loaded.has(type)) loaded.set(type, items[type as keyof typeof items].import());
  const Plugin = (await loaded.get(type)!).default;
  const result = await Plugin.schema["~standard"].validate(rest);
  if (result.issues) throw new Error(result.issues[0]!.message);
  if (children === undefined) return new Plugin(result.value);
  return new Plugin({ ...result.value, children: await Promise.all(children.map(byHand)) });
}

const site = Widgets.extend({ items });
const [small, large] = [documentOf(3), documentOf(4)];
if (JSON.stringify(await site.buildTree(small)) !== JSON.stringify(await byHand(small))) {
  throw new Error("The two walks build different trees.");
}
const repeated = (times: number, work: () => Promise<unknown>) => () =>
  timed(async () => {
    for (let n = 0; n < times; n++) await work();
  }, times);

const trees = await race({
  "an async walk by hand, 1,111 nodes": repeated(100, () => byHand(small)),
  "buildTree, 1,111 nodes": repeated(100, () => site.buildTree(small)),
  "buildTree, 11,111 nodes": repeated(10, () => site.buildTree(large, { maxNodes: 20_000 })),
}, 21);
show("A warm build of a document, with zod's schemas", trees);
const [hand, few, many] = Object.values(trees) as [number, number, number];
ratio("time by hand", few / hand);
ratio("time for ten times the nodes", many / few);

const child = site.extend().extend();
const options = { label: "Disk", percent: 64 };
const layers = await race({
  "the parent": repeated(200_000, () => site.item("gauge", options)),
  "its grandchild": repeated(200_000, () => child.item("gauge", options)),
});
show("A warm item", layers);
ratio("time of the parent", layers["its grandchild"]! / layers["the parent"]!);

async function heap(): Promise<number> {
  await new Promise((resolve) => setTimeout(resolve));
  Reflect.get(globalThis, "gc")();
  return Deno.memoryUsage().heapUsed;
}
/** Keeps one entry point's children alive while the other's are weighed. */
const kept = [];
console.log("\nBytes for a child that adds nothing");
for (const entry of ["edge", "registry"]) {
  const parent = (await import(`../${entry}/mod.ts`)).Widgets.extend({ items });
  const before = await heap();
  const children = Array.from({ length: 10_000 }, () => parent.extend());
  kept.push(children);
  const unused = await heap();
  for (const each of children) await each.item("gauge", options);
  const [idle, used] = [unused, await heap()].map((at) =>
    Math.round((at - before) / children.length)
  );
  console.log(`  /${entry}: ${idle}, and ${used} once it has given an item`);
}
