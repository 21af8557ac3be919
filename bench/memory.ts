import { Depot, Factory, FileLogger, Registry } from "../mod.ts";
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
await watch("log lines", (n) => log.info(`line ${n}`));
