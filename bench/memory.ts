import { Depot, Factory, FileLogger, Registry } from "../mod.ts";
import { Hub } from "../hub/mod.ts";
import { IsolatedRegistry } from "../isolate/mod.ts";
import { plugin, sleep, tree } from "../tests/_helpers.ts";

async function heap(): Promise<number> {
  await sleep(0);
  (globalThis as unknown as { gc(): void }).gc();
  return Deno.memoryUsage().heapUsed / 2 ** 20;
}

async function watch(title: string, step: (n: number) => unknown): Promise<void> {
  const marks = [];
  for (let n = 1; n <= 1_000_000; n++) {
    await step(n);
    if (n === 100_000 || n === 1_000_000) marks.push((await heap()).toFixed(1).padStart(8));
  }
  console.log(`  ${title.padEnd(36)}${marks.join("")}`);
}

using dir = tree({ "clock.ts": plugin("x") });
const registry = new Registry({ path: dir.root });
const factory = new Factory(Date, {}, { fallback: [0] });
const depot = new Depot({ create: () => ({ [Symbol.dispose]() {} }), perScope: true });
using log = new FileLogger({ filename: dir.path("log"), keepOpen: true, buffer: 8192 });

console.log("\nHeap in MiB after a collection, at 100,000 and at 1,000,000");
await watch("look-ups", (n) => Promise.all([registry.item("clock"), factory.resolve(`key${n}`)]));
await watch("misses, each a different name", (n) => registry.item(`missing_${n}`).catch(() => {}));
await watch("scopes", () => depot.scope(() => depot.fetch("request")));
await watch(
  "objects that the caller owns",
  () => depot.create("a", {}, { dispose: false })[Symbol.dispose](),
);
await watch("log lines", (n) => log.info(`line ${n}`));

await using hub = new Hub({ path: dir.root, components: { clock: {} } });
await hub.start();
const heaps = [];
for (let n = 1; n <= 10_000; n++) {
  for (const enabled of [false, true]) await hub.configure("clock", { enabled });
  await hub.call("tick");
  if (n === 1000 || n === 10_000) heaps.push((await heap()).toFixed(1).padStart(8));
}
console.log("\nHeap in MiB after 1,000 and after 10,000");
console.log(`  ${"rounds of a component off and on".padEnd(36)}${heaps.join("")}`);

// A plugin has no `gc`, but V8 answers each large buffer with a full collection.
const PLUGIN = `export default () => ({
  call: (fn) => fn(),
  async heap() {
    for (let n = 0; n < 3; n++) await new Promise((go) => setTimeout(go, 10, new ArrayBuffer(2 ** 28)));
    return Deno.memoryUsage().heapUsed;
  },
})`;
await using isolated = new IsolatedRegistry<{ call(fn: () => number): number; heap(): number }>({
  items: { a: `data:text/javascript,${encodeURIComponent(PLUGIN)}` },
});
const remote = await isolated.item("a");
console.log("\nHeap in MiB of the host and of a plugin's process, after a tenth and after all");
for (
  const [title, count, step] of [
    ["100,000 calls with a callback", 100_000, (n: number) => remote.call(() => n)],
    [
      "10,000 instances",
      10_000,
      async (n: number) => (await isolated.item("a", () => n))[Symbol.asyncDispose](),
    ],
  ] as const
) {
  const marks = [];
  for (let n = 1; n <= count; n++) {
    await step(n);
    if (n === count / 10 || n === count) marks.push(await heap(), await remote.heap() / 2 ** 20);
  }
  console.log(`  ${title.padEnd(36)}${marks.map((mark) => mark.toFixed(1).padStart(8)).join("")}`);
}
